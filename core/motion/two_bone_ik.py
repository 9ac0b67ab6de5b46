"""Two-bone inverse kinematics in closed form, over the frames of a clip at once."""

import numpy as np

from ..arrays import Floats
from . import rotations as rot
from .body.limbs import Limb
from .filters import runs, smoothstep
from .kinematics import to_world
from .skeleton import Skeleton

# Near full stretch a knee moves without bound for a small move of the foot. Over this last share of the limb's
# length the reach is eased, so the knee never snaps straight.
_SOFT_SHARE = 0.02
_HAS_PLANE = 0.5  # the sine of a bend from which a limb keeps wholly to its own plane
_BENT = 0.1  # the sine of a bend that shows; a twist bone has less
_BISECTIONS = 15  # to a ten-thousandth of a leg
_WIDE_SWING = (1.0, 2.0)  # radians: between these, the shortest swing begins to twist a limb about itself


def reach(
    skeleton: Skeleton,
    translations: Floats,
    rotations: Floats,
    limbs: list[Limb],
    targets: Floats,
    soft: bool = True,
    world: tuple[Floats, Floats] | None = None,
    yaws: Floats | None = None,
) -> Floats:
    """Local rotations, (frames, joints, 4), that put each limb's end at its target, (frames, limbs, 3).

    The knee bends in the plane that it already bends in, turned about the vertical by ``yaws`` (frames, limbs). That
    plane is carried from frame to frame, so no limb flips. The foot keeps its rotation in the world. A limb that is
    too short points at its target, and one whose end is not attached to it is left as it is. If ``soft``, a limb stops
    a little short of a target that would straighten it. ``world`` is the pose's ``to_world``, if that is at hand.
    """
    attached = [at for at, limb in enumerate(limbs) if limb.attached]
    limbs, targets = [limbs[at] for at in attached], targets[:, attached]
    if not limbs:
        return rotations.copy()
    positions, turned = world or to_world(skeleton, translations, rotations)
    upper, middle, end = ([getattr(limb, part) for limb in limbs] for part in ("upper", "middle", "end"))
    thigh, shin = positions[:, middle] - positions[:, upper], positions[:, end] - positions[:, middle]
    wanted = targets - positions[:, upper]
    distance = rot.length(wanted)
    if soft:
        lengths = np.column_stack([limb_lengths(skeleton, positions, limb) for limb in limbs])
        distance = _eased(distance, rot.length(np.add(thigh, shin)), lengths)
    solved, at_hock = rotations.copy(), rot.identity(*distance.shape)
    at_knee = _bend(thigh, shin, turned[:, upper], distance)
    if zigzags := {at: hock for at, limb in enumerate(limbs) for hock in _hocks(skeleton, positions, limb)}:
        which, hocks = list(zigzags), list(zigzags.values())
        chains = np.array([[upper[at], middle[at], hock, end[at]] for at, hock in zigzags.items()])
        bones = np.diff(positions[:, chains], axis=2)
        at_knee[:, which], at_hock[:, which] = _fold(bones, turned[:, chains[:, :2]], distance[:, which])
        shin[:, which] = bones[:, :, 1] + rot.rotate(at_hock[:, which], bones[:, :, 2])
        _turn(solved, turned, hocks, at_hock[:, which])
    own, wanted = rot.unit(thigh + rot.rotate(at_knee, shin)), rot.unit(wanted)
    at_hip = rot.swing(own, wanted)
    twists = _carried(at_hip, own, wanted) + (0 if yaws is None else yaws[:, attached] * wanted[..., 1])
    if twists.any():
        at_hip = rot.multiply(rot.from_rotvec(twists[..., None] * wanted), at_hip)
    at_end = rot.inverse(rot.multiply(at_hip, rot.multiply(at_knee, at_hock)))
    _turn(solved, turned, upper + middle + end, np.concatenate([at_hip, at_knee, at_end], axis=1))
    return solved


def limb_lengths(skeleton: Skeleton, positions: Floats, limb: Limb) -> Floats:
    """(frames,): how far a limb could reach on each frame of the joints' world ``positions``."""
    pivots = [limb.upper, limb.middle, *_hocks(skeleton, positions, limb), limb.end]
    return rot.length(np.diff(positions[:, pivots], axis=1)).sum(axis=1)


def _hocks(skeleton: Skeleton, positions: Floats, limb: Limb) -> list[int]:
    """The joint between a limb's knee and its end that is most bent, if any is."""
    path = skeleton.path_to(limb.end)
    if not (between := path[path.index(limb.middle) + 1 : -1]):
        return []
    upper, lower = (rot.unit(positions[:, between] - positions[:, [joint]]) for joint in (limb.middle, limb.end))
    bends = rot.length(rot.cross(upper, lower)).mean(axis=0)
    return [between[int(bends.argmax())]] if bends.max() > _BENT else []


def _turn(rotations: Floats, turned: Floats, joints: list[int], turns: Floats) -> None:
    """Add ``turns`` in the world to the local ``rotations`` of joints whose world rotations were ``turned``."""
    own = turned[:, joints]
    rotations[:, joints] = rot.multiply(rotations[:, joints], rot.relative(own, rot.multiply(turns, own)))


def _fold(bones: Floats, frames: Floats, distance: Floats) -> tuple[Floats, Floats]:
    """The turns at the knee and the hock that give three ``bones`` (frames, limbs, 3, 3) that length from end to end.

    An animal's leg is a zigzag, whose foot may lie in line with its thigh, where a knee alone has no plane to bend in.
    So both joints open or close together, by a share that is found by bisection. ``frames`` are the upper bones'.
    """
    bends = rot.to_rotvec(rot.swing(bones[:, :, :2], bones[:, :, 1:]))
    closing = bends + rot.rotate(frames, rot.rotate(rot.inverse(frames), bends).mean(axis=0))  # though it be straight
    folds = distance < rot.length(bones.sum(axis=2))
    most = np.maximum(np.pi - rot.length(bends).max(axis=-1), 0) / (rot.length(closing).max(axis=-1) + 1e-9)
    whole = np.where(folds[..., None, None], closing * most[..., None, None], -bends)
    shares = np.zeros_like(distance)
    for step in 0.5 ** np.arange(1, _BISECTIONS):
        turns = rot.from_rotvec((shares + step)[..., None, None] * whole)
        lower = rot.rotate(turns[:, :, 0], bones[:, :, 1] + rot.rotate(turns[:, :, 1], bones[:, :, 2]))
        shares += step * ((rot.length(bones[:, :, 0] + lower) > distance) == folds)
    turns = rot.from_rotvec(shares[..., None, None] * whole)
    return turns[:, :, 0], turns[:, :, 1]


def _bend(thigh: Floats, shin: Floats, frame: Floats, distance: Floats) -> Floats:
    """The turn of each shin that puts its end at that ``distance`` from the hip. ``frame`` is the thigh's rotation."""
    thigh_length, shin_length = rot.length(thigh), rot.length(shin)
    cosine = (distance**2 - thigh_length**2 - shin_length**2) / np.maximum(2 * thigh_length * shin_length, 1e-12)
    cosine, along = np.clip(cosine, -1, 1)[..., None], rot.unit(thigh)
    sine, normal = np.sqrt(1 - cosine**2), rot.cross(along, rot.unit(shin))
    # A nearly straight limb has no plane to speak of, so what bend it gains goes the way that it usually bends.
    usual = rot.rotate(frame, rot.unit(rot.rotate(rot.inverse(frame), normal).mean(axis=0)))
    ahead, bent = rot.dot(normal, usual), rot.length(normal)[..., None]
    # Where it passes through straight and back, but is to be bent, it stays on that side and does not snap across.
    for limb in np.flatnonzero((ahead < 0).any(axis=0)):
        for start, stop in runs(ahead[:, limb] < 0):
            own = slice(start, stop), limb
            if (
                start
                and stop < len(ahead)
                and sine[[start, stop - 1], limb].max() > _BENT
                and bent[own].max() < _HAS_PLANE
            ):
                normal[own] -= 2 * ahead[own][:, None] * usual[own]
    hinge = normal + usual * (np.maximum(sine - bent, 0) * np.maximum(1 - bent / _HAS_PLANE, 0) + 1e-9)
    return rot.swing(shin, cosine * along + sine * rot.unit(rot.cross(hinge, along)))


def _carried(swings: Floats, own: Floats, wanted: Floats) -> Floats:
    """(frames, limbs): the twists that undo what the ``swings`` from ``own`` to ``wanted`` add from frame to frame.

    They add up to whole turns, so the first and the last frame get none.
    """
    angles = 2 * np.arccos(np.minimum(swings[..., 0], 1))
    wide = smoothstep((np.maximum(angles[:-1], angles[1:]) - _WIDE_SWING[0]) / (_WIDE_SWING[1] - _WIDE_SWING[0]))
    if not wide.any():
        return np.zeros_like(angles)
    onward = rot.multiply(rot.swing(wanted[:-1], wanted[1:]), rot.multiply(swings[:-1], rot.swing(own[1:], own[:-1])))
    slips = wide * rot.dot(rot.to_rotvec(rot.multiply(onward, rot.inverse(swings[1:]))), wanted[1:])
    left = np.angle(np.exp(1j * slips.sum(axis=0)))
    return np.pad(np.cumsum(slips - left * wide / (wide.sum(axis=0) + 1e-12), axis=0), ((1, 0), (0, 0)))


def _eased(wanted: Floats, current: Floats, longest: Floats) -> Floats:
    start = np.maximum(current, (1 - _SOFT_SHARE) * longest)
    room = np.maximum(longest - start, 1e-12)
    return np.where(wanted > start, start + room * np.tanh((wanted - start) / room), wanted)
