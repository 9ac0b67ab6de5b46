from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def mocap():
    """The folder of real captures, which is not part of this repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "mocap"
    if not folder.is_dir():
        pytest.skip("real motion capture is not in ../shared/mocap")
    return folder


@pytest.fixture
def rng():
    return np.random.default_rng(7)
