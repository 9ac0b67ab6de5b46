"""Makes a copy of a rig quicker to evaluate: a face and fingers cost more than the body, and do not move it."""

from collections.abc import Collection, Iterable, Iterator

import bpy
from bpy.types import Object, PoseBone

from ..curves.actions import bone_path
from ..curves.data_paths import get_value, is_custom, set_value
from .armature_arrays import Rig
from .character import Character


def prune(double: Object, rig: Rig, character: Character) -> None:
    """Take the constraints and drivers off the bones of ``double`` that the character does not depend on."""
    if double.override_library:  # Blender would refuse
        return
    idle = [bone for name, bone in double.pose.bones.items() if rig.node[name] not in character.needed]
    paths = tuple(bone.path_from_id() + "." for bone in idle)  # not their custom properties, which drivers may read
    drivers = double.animation_data.drivers if double.animation_data else ()
    for curve in [curve for curve in drivers if curve.data_path.startswith(paths)]:
        double.animation_data.drivers.remove(curve)
    for bone in idle:
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)


def freeze_switches(double: Object, rig: Rig, keyed: Collection[str]) -> None:
    """Replace the drivers that set a constraint from custom properties that are not ``keyed`` by their values."""
    drivers = double.animation_data.drivers if double.animation_data and not double.override_library else ()
    changing, frozen = {*keyed, *(curve.data_path for curve in drivers)}, []
    for curve in (curve for curve in drivers if ".constraints[" in curve.data_path):
        variables = curve.driver.variables
        targets = [one.targets[0] for one in variables if one.type == "SINGLE_PROP"]
        still = all(one.id == double and is_custom(one.data_path) and one.data_path not in changing for one in targets)
        if still and 0 < len(targets) == len(variables) and "frame" not in curve.driver.expression:
            frozen.append(curve)
    shown = rig.armature.evaluated_get(bpy.context.evaluated_depsgraph_get()) if frozen else None
    for curve in frozen if shown and shown.is_evaluated else ():
        path, index = curve.data_path, curve.array_index
        if isinstance(value := get_value(shown, path, index), float | int):
            double.animation_data.drivers.remove(curve)
            set_value(double, path, index, value)


def dependencies(rig: Rig, nodes: Iterable[int]) -> frozenset[int]:
    """These bones, and all that can move them."""
    waiting = [rig.names[node] for node in nodes]
    waiting += (name for one in rig.objects.values() for name in (one.parent_bone, *_targets(one)))
    # IK moves the bones above its owner, so the owner matters although nothing depends on it.
    waiting += [rig.names[at] for at, own in rig.constraints.items() if any(c.type.endswith("IK") for c in own)]
    waiting += _read_by_drivers(rig)
    needed = set()
    while waiting:
        name = waiting.pop()
        if name and name in rig.node and name not in needed:
            needed.add(name)
            owner = rig.owners[rig.node[name]]
            waiting += [rig.names[rig.parents[rig.node[name]]], *_targets(owner)]
            if owner.bone.bbone_segments > 1:  # a constraint may follow its curve, which its handles shape
                handles = (owner.bone.bbone_custom_handle_start, owner.bone.bbone_custom_handle_end, *owner.children)
                waiting += [handle.name for handle in handles if handle]
    return frozenset(rig.node[name] for name in needed)


def _targets(owner: Object | PoseBone) -> Iterator[str]:
    """The names of the bones that an owner's constraints read."""
    for constraint in owner.constraints:
        for part in (constraint, *getattr(constraint, "targets", ())):
            yield from (getattr(part, slot, "") for slot in ("subtarget", "pole_subtarget", "space_subtarget"))


def _read_by_drivers(rig: Rig) -> Iterator[str]:
    data = rig.armature.animation_data
    for variable in (one for curve in (data.drivers if data else ()) for one in curve.driver.variables):
        for target in variable.targets:
            yield target.bone_target
            if target.data_path.startswith("pose.bones") and not target.data_path.endswith('"]'):
                yield from [rig.names[rig.node_at.get(bone_path(target.data_path), 0)]]
