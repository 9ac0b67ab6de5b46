"""Names for the kinds of array that the core passes around, and picking from them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Arrays = dict[str, np.ndarray]  # by name, as a file stores them


def smallest(values: Floats, count: int, in_order: bool = True) -> Ints:
    """The indices of up to ``count`` of the least finite values, smallest first if ``in_order``."""
    best = np.argpartition(values, count)[:count] if count < len(values) else np.arange(len(values))
    if in_order:
        best = best[np.argsort(values[best], kind="stable")]
    return best[np.isfinite(values[best])]
