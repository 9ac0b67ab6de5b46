"""A rig's switches: the properties that change what its controls do, such as IK to FK, or a hand's parent."""

import numpy as np

from ...core.arrays import Bools, Floats
from ..curves.actions import SlottedAction
from ..curves.data_paths import get_value, is_custom
from ..curves.keyframes import evaluate_curve
from .armature_arrays import Rig

SwitchState = tuple[tuple[str, float], ...]  # the data path and value of each switch

JUST_BEFORE = 0.02  # frames; far enough from a key for Blender not to take it for the key


def _turns_on_or_off(path: str) -> bool:
    return "constraints[" in path and path.endswith((".influence", ".weight", ".mute", ".enabled"))


def switch_properties(rig: Rig) -> set[str]:
    """The data paths of the custom properties that turn a constraint on or off."""
    data = rig.armature.animation_data
    drivers = (curve.driver for curve in (data.drivers if data else ()) if _turns_on_or_off(curve.data_path))
    targets = (target for driver in drivers for variable in driver.variables for target in variable.targets)
    return {target.data_path for target in targets if target.id == rig.armature and is_custom(target.data_path)}


class Switches:
    """The values of a rig's switches at ``times`` of an action."""

    def __init__(self, rig: Rig, slotted: SlottedAction, times: Floats) -> None:
        properties, self._times = switch_properties(rig), times
        self._curves = {
            curve.data_path: curve
            for curve in slotted.playing_curves()
            if (curve.data_path in properties or _turns_on_or_off(curve.data_path))
            and get_value(rig.armature, curve.data_path) is not None
        }
        self._keyed = {path: evaluate_curve(curve, times) for path, curve in self._curves.items()}
        values = ((path, get_value(rig.armature, path)) for path in properties - self._keyed.keys())
        self._fixed = {path: float(value) for path, value in values if isinstance(value, float | int)}

    def states(self) -> dict[SwitchState, Bools]:
        """Each setting of the switches, with its frames. A frame in a fade belongs to the settings at both its ends."""
        found: dict[SwitchState, Bools] = {}
        for rounded in (lambda values: np.floor(values + 1e-3), lambda values: np.ceil(values - 1e-3)):
            columns = [values if np.ptp(values) < 1e-6 else rounded(values) for values in self._keyed.values()]
            table = np.column_stack([np.zeros(len(self._times)), *columns]).round(5) + 0.0
            for row in np.unique(table, axis=0):
                state = tuple(sorted((self._fixed | dict(zip(self._keyed, row[1:].tolist(), strict=True))).items()))
                found[state] = found.get(state, False) | (table == row).all(axis=1)
        return found

    def steps(self) -> list[int]:
        """The indices of the times on which a switch jumps."""
        jumps = np.zeros(len(self._times), bool)
        for path, curve in self._curves.items():
            if np.ptp(self._keyed[path]) > 0:
                jumps |= np.abs(evaluate_curve(curve, self._times - JUST_BEFORE) - self._keyed[path]) > 0.2
        return np.flatnonzero(jumps & (self._times > self._times.min())).tolist()
