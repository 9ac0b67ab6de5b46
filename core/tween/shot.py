"""A clip with its gaps, read once for all the steps of a tween: its context, its own curves, and its binding."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats
from ..errors import MotionMindError
from ..gait.contacts import Feet
from ..gait.in_place import in_place_velocity
from ..motion import rotations as rot
from ..motion.body.limbs import Limb
from ..motion.clip import Clip
from ..motion.root_motion import body_joints, travelling
from ..style.binding import StyleBinding
from ..style.model import TweenModel
from ..style.pose_space import HEADING, turned
from .choose_method import Options
from .context import context_frames, gap_in
from .gap import Gap
from .guides import GapGuides, Pin
from .level import levelled
from .marker_pin import MarkerPin
from .own_curves import with_own_curves
from .settings import TweenSettings


@dataclass(frozen=True, eq=False)
class Shot:
    model: TweenModel
    settings: TweenSettings
    gaps: list[tuple[int, int]]
    context: Bools  # the frames that show how the body moves beside the gaps
    keyed: Bools  # those of them that are the animator's, and not an earlier tween's
    binding: StyleBinding
    own: Clip  # with the animator's own curves through each gap
    stepped: list[bool]  # for each gap, whether those only stand in for a jump
    rooted: Clip  # ``own`` from the hips down
    level: Clip  # ``rooted`` on a level floor, if there is a ground
    chosen: Bools  # the joints of ``rooted`` that may change
    root_velocity: Floats  # (3,), in leg lengths a second, if the shot is a cycle in place
    on_style: Clip  # ``level`` on the style's skeleton, travelling at that
    rows: Floats  # ``on_style``, encoded

    def free_limbs(self, limbs: Mapping[Limb, Limb]) -> dict[Limb, Limb]:
        """Those of the binding's that IK may move."""
        free = (own for own in limbs if own.attached and self.chosen[[own.upper, own.middle, own.end]].all())
        return {own: limbs[own] for own in free}

    def pins(self, index: int) -> list[Pin]:
        """Those inside a gap, on joints of ``rooted``. One on a joint above the hips becomes one on the hips."""
        inside = (pin.between(*self.gaps[index]) for pin in self.settings.pins)
        return [self._on_body(pin, self.gaps[index][0]) for pin in inside if pin]

    def speeds_beside(self, index: int) -> Floats:
        """(joints,): how fast each of ``level`` is just outside a gap, in leg lengths a second; 0 if unknown."""
        a, b = self.gaps[index]
        steps = [(key, at) for key, at in ((a, a - 1), (b, b + 1)) if 0 <= at < len(self.context) and self.context[at]]
        if not steps:
            return np.zeros(len(self.chosen))
        positions = self.level.take(np.ravel(steps)).world()[0]
        return rot.length(positions[::2] - positions[1::2]).max(axis=0) / self.binding.scale / self.level.frame_time

    def guides(self, index: int) -> GapGuides:
        return self.settings.gaps.get(self.gaps[index], GapGuides())

    def options(self, index: int) -> Options:
        guides, settings = self.guides(index), self.settings
        allowed = ~np.isin(np.arange(self.model.database.sources.max() + 1), list(settings.left_out | guides.left_out))
        seed = settings.seed if guides.seed is None else guides.seed
        return Options(allowed, seed, settings.beam_width, bool(guides.use))

    def gap(self, index: int) -> Gap:
        """One gap as the library sees it, with its guides."""
        a, b = self.gaps[index]
        gap = gap_in(self.model.database, self.on_style, self.rows, self.keyed, a, b, self.stepped[index])
        pins, path = self.pins(index), self.guides(index).path
        if not pins and path is None:
            return gap
        positions, turns = (each[0] for each in self.rooted.take([a]).world())
        if path is not None:
            path = self._seen_from(a, np.insert(path, 1, 0, axis=1) - positions[0])[:, ::2]
        marked = (self._marker_pin(pin, gap, a, b, positions, turns) for pin in pins if pin.positions is not None)
        return replace(gap, pins=tuple(marked), path=path)

    def _seen_from(self, key: int, vectors: Floats) -> Floats:
        """World vectors of the clip, in leg lengths and the heading of a key."""
        handed = [-1 if self.own.skeleton.mirrored else 1, 1, 1]
        return turned(vectors * handed / self.binding.scale, -self.rows[key, HEADING])

    def _marker_pin(self, pin: Pin, gap: Gap, a: int, b: int, positions: Floats, turns: Floats) -> MarkerPin:
        """The marker at the pin's joint, or the nearest above it, is to move from the first key as the joint is."""
        assert pin.positions is not None
        space, skeleton = gap.space, self.rooted.skeleton
        joint, partners = skeleton.names.index(pin.joint), {own: theirs for theirs, own in self.binding.joints.items()}
        above = [partners[each] for each in skeleton.path_to(joint)[1:] if partners.get(each) in space.markers]
        marker = space.markers.index(above[-1]) if above else None
        start = np.zeros(3) if marker is None else space.marker_positions(gap.known[gap.first])[marker]
        travel = turned((pin.frames - a)[:, None] * self.own.frame_time * self.root_velocity, -self.rows[a, HEADING])
        headings = None
        if joint == 0 and pin.rotations is not None:
            headings = rot.yaw(rot.multiply(pin.rotations, rot.inverse(turns[0]))) * (-1 if skeleton.mirrored else 1)
        places = start + travel + self._seen_from(a, pin.positions - positions[joint])
        return MarkerPin(marker, (pin.frames - a) * gap.steps / (b - a), places, headings, pin.on_ground)

    def _on_body(self, pin: Pin, key: int) -> Pin:
        if pin.joint in self.rooted.skeleton.names:
            return pin
        joint, hips = self.own.skeleton.names.index(pin.joint), self.binding.hips
        positions, turns = (each[0] for each in self.own.take([key]).world())
        turn = rot.IDENTITY if pin.rotations is None else rot.multiply(pin.rotations, rot.inverse(turns[joint]))
        places = None if pin.positions is None else pin.positions + rot.rotate(turn, positions[hips] - positions[joint])
        rotations = None if pin.rotations is None else rot.multiply(turn, turns[hips])
        return replace(pin, joint=self.own.skeleton.names[hips], positions=places, rotations=rotations, on_ground=True)


def read_shot(clip: Clip, model: TweenModel, gaps: list[tuple[int, int]], settings: TweenSettings) -> Shot:
    named = {pin.joint for pin in settings.pins} | (settings.joints or set())
    if unknown := named - set(clip.skeleton.names):
        raise MotionMindError(f"{clip.name or 'The clip'}: has no bone {min(unknown)!r}. Check the name.")
    space, context = model.space, context_frames(clip, gaps)
    # A gap's motion is chosen by the animator's keys alone, so that it is the same whether or not its neighbours are
    # solved with it. It then meets the motion that they have.
    keyed = context_frames(clip, [*gaps, *settings.filled]) if settings.filled else context
    binding = StyleBinding(clip.take(np.flatnonzero(keyed)), model.example, space.body, settings.bone_map)
    chosen = np.array([settings.joints is None or name in settings.joints for name in clip.skeleton.names])
    carriers = clip.skeleton.path_to(binding.hips)
    chosen[carriers] = chosen[carriers].any()  # the hips and what carries them move as one
    own, stepped = with_own_curves(clip, gaps, keyed, chosen, binding.hips)
    rooted = binding.rooted(own)
    level = levelled(rooted, list(binding.legs), settings.ground, context) if settings.ground else rooted
    on_style = binding.to_style(level)
    positions = on_style.world()[0]
    root_velocity = in_place_velocity(Feet.of(positions, space.body, clip.frame_time), keyed)
    on_style, chosen = travelling(on_style, root_velocity), chosen[body_joints(clip.skeleton, binding.hips)]
    chosen = np.append(chosen, chosen[list(rooted.skeleton.parents[len(chosen) :])])  # added feet
    return Shot(
        model, settings, gaps, context, keyed, binding, own, stepped, rooted, level, chosen, root_velocity,
        on_style, space.encode(on_style, None if root_velocity.any() else positions),
    )  # fmt: skip
