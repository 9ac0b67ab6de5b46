"""A rig, analysed once, with one action on it: what reading a clip and writing one both start from."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np
from bpy.types import Action, Object

from ...core.arrays import Floats
from ..curves.actions import assigned_action, find_slotted_action
from ..curves.extent import rotation_modes
from .armature_arrays import Rig
from .clip_space import Binding, bind
from .find_character import find_character
from .playback import EvaluatedPoses, Playback, posed
from .stand_in import StandIn, stand_in

_MOST_KEPT = 1000  # frames; a tween writes on frames that it has just read

PoseCache = dict[float, tuple[EvaluatedPoses, int]]  # by frame or by fingerprint: some poses, and which of them


class Evaluator:
    """Gives a rig's poses on any frames, by forward kinematics or from Blender's evaluation of a copy.

    It points into Blender, and must not be used again once a clip has been written through it.
    """

    def __init__(
        self, playback: Playback, including: Collection[str], cleanup: ExitStack, cache: PoseCache | None = None
    ) -> None:
        """Evaluators that share a ``cache`` ask Blender once for equal values. Only the rig's keys may differ."""
        self.playback, self.rig, self.character = playback, playback.rig, find_character(playback.rig, including)
        self.needs_depsgraph = playback.needs_depsgraph()
        self._cleanup, self._frames = cleanup, np.array(playback.range)
        self._copy: StandIn | None = None
        self._kept: PoseCache = {}
        self._shared = cache
        self._bindings: dict[bool, Binding] = {}

    def expect(self, frames: Floats) -> None:
        """Say, before asking for any pose, which frames beyond the action's range will be asked for."""
        self._frames = np.concatenate([self._frames, frames])

    @property
    def stand_in(self) -> StandIn:
        """The copy of the rig that Blender evaluates, made on first use."""
        if self._copy is None:
            self._copy = self._cleanup.enter_context(stand_in(self.playback, self.character, self._frames))
        return self._copy

    def poses(self, frames: Floats) -> EvaluatedPoses:
        """Where the action puts every node. With a depsgraph, the channel values are left at zero."""
        return _cached(self._kept, frames.tolist(), frames, self._evaluated)

    def forget(self) -> None:
        """Call this when the keys of the actions have changed."""
        self._kept.clear()
        for slotted in self.playback.actions.values():
            slotted.action.update_tag()

    def binding(self, object_joint: bool) -> Binding:
        """The conversion to and from a clip, whose root is the object if ``object_joint``."""
        if object_joint not in self._bindings:
            self._bindings[object_joint] = bind(
                self.playback, self.character, lambda frames: self.poses(frames).world, object_joint
            )
        return self._bindings[object_joint]

    def _evaluated(self, frames: Floats) -> EvaluatedPoses:
        if not self.needs_depsgraph:
            return posed(self.rig, self.playback.channel_values(frames))
        if self._shared is None:
            return self.stand_in.poses(frames)
        return _cached(self._shared, self.playback.fingerprints(frames), frames, lambda new: self.stand_in.poses(new))


def _cached(
    cache: PoseCache, keys: Sequence[float], frames: Floats, evaluate: Callable[[Floats], EvaluatedPoses]
) -> EvaluatedPoses:
    """The poses on ``frames``. Only those whose keys are not in the cache are evaluated."""
    if len(cache) > _MOST_KEPT:
        cache.clear()
    if missing := [at for at, key in enumerate(keys) if key not in cache]:
        poses = evaluate(frames[missing])
        cache |= {keys[at]: (poses, row) for row, at in enumerate(missing)}
    rows = [cache[key] for key in keys]
    values, world = np.array([one.values[at] for one, at in rows]), np.array([one.world[at] for one, at in rows])
    outer = {node: np.array([one.outer[node][at] for one, at in rows]) for node in rows[0][0].outer}
    return EvaluatedPoses(values, world, outer)


@contextmanager
def evaluating(
    armature: Object,
    action: Action | None = None,
    slot: str | None = None,
    alone: bool = False,
    including: Collection[str] = (),
) -> Iterator[Evaluator]:
    """Yield an ``Evaluator`` of the assigned action, with the NLA strips that it builds on.

    Another action, or with ``alone`` any, plays by itself, in its own time and its own rotation modes. Bones named in
    ``including`` are joints even if they are not the body.
    """
    rig = Rig(armature)
    slotted = find_slotted_action(armature, action, slot)
    alone = alone or slotted != assigned_action(armature)
    if alone and (modes := rotation_modes(armature, slotted)):
        rig = Rig(armature, modes)
    with ExitStack() as cleanup:
        yield Evaluator(Playback(rig, slotted, alone), including, cleanup)
