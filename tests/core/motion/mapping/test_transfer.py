from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

from motionmind.core.errors import MotionMindError
from motionmind.core.formats.bvh import read_bvh
from motionmind.core.gait.contacts import Feet, find_contacts
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.clip import Clip
from motionmind.core.motion.kinematics import to_local
from motionmind.core.motion.mapping.automatic import map_bones
from motionmind.core.motion.mapping.bone_map import BoneMap
from motionmind.core.motion.mapping.transfer import Transfer
from support import skeletons as make

WALK, CRAWL = make.humanoid(30), make.crawling(30)
STRANGER = make.in_family(
    make.with_dummy_root(make.a_posed(make.with_twist_bones(make.humanoid(30, spine=5, legs=1.3, arms=0.9)))), "unreal"
).scaled(100)


def limb_directions(clip):
    body = find_body(clip)
    return rot.unit(np.diff(clip.world()[0][:, [[x.upper, x.middle, x.end] for x in body.legs + body.arms]], axis=2))


def assert_same_motion(found, expected, atol):
    for ours, theirs in zip(points(found), points(expected), strict=True):
        assert_allclose(ours, theirs, atol=atol)


def points(clip):
    positions, turned = clip.world()
    return positions, positions + rot.rotate(turned, clip.skeleton.tips)


# A rest pose that does not stand is estimated from the motion, to within a few centimetres.
@pytest.mark.parametrize(
    ("disguise", "metres"),
    [
        (make.a_posed, 1e-6),
        (lambda clip: make.facing(clip, np.pi), 1e-6),
        (lambda clip: make.nameless(make.facing(make.a_posed(clip, 1.5), 1)), 1e-6),
        (make.with_dummy_root, 1e-6),
        (make.along_x, 0.04),
        (lambda clip: make.nameless(make.rerolled(clip)), 0.04),
    ],
    ids=["A-pose", "faces back", "nameless, arms down, askew", "dummy root", "along X", "nameless, rerolled"],
)
def test_the_rest_pose_makes_no_difference(disguise, metres):
    transfer = Transfer(WALK, disguise(WALK))
    for clip in (WALK, CRAWL):
        assert_same_motion(transfer.carry(clip), disguise(clip), metres)
        assert_same_motion(transfer.reversed().carry(disguise(clip)), clip, metres)


def test_knees_that_only_lock_backwards_do_not_turn_the_legs_round():
    locked = make.humanoid(1)
    for name in ("LeftLeg", "RightLeg"):
        locked.rotations[0, locked.skeleton.names.index(name)] = rot.from_rotvec(-0.1 * make.X)
    carried = Transfer(WALK, make.along_x(locked)).carry(WALK)
    thigh = WALK.skeleton.names.index("LeftUpLeg")
    assert rot.angle_between(carried.rotations, make.along_x(WALK).rotations)[:, thigh].max() < 0.15


def test_limbs_point_alike_and_travel_scales_with_the_legs():
    carried = Transfer(WALK, STRANGER).carry(CRAWL)
    assert_allclose(limb_directions(carried), limb_directions(CRAWL), atol=1e-9)
    assert_allclose(np.diff(carried.world()[0][:, 1, 2]), 130 * np.diff(CRAWL.translations[:, 0, 2]), atol=0.05)


def test_a_rest_pose_is_example_enough():
    carried = Transfer(WALK, Clip.at_rest(STRANGER.skeleton, 1, 1.0)).carry(WALK)
    assert_allclose(limb_directions(carried), limb_directions(WALK), atol=1e-9)
    assert carried.frame_time == WALK.frame_time
    assert_allclose(carried.world()[0], STRANGER.world()[0], atol=3)


def test_there_and_back_is_exact_for_any_poses(rng):
    clip = replace(STRANGER, rotations=rot.unit(rng.normal(size=STRANGER.rotations.shape)))
    transfer = Transfer(STRANGER, make.along_x(WALK))
    back = transfer.reversed().carry(transfer.carry(clip), base=clip)
    assert_allclose(back.rotations, clip.rotations, atol=1e-9)
    assert_allclose(back.translations, clip.translations, atol=1e-9)


def test_unmapped_joints_keep_the_curves_of_the_base(rng):
    target = make.with_joint(make.with_dummy_root(make.a_posed(WALK)), "Finger", "LeftHand", (0.1, 0, 0))
    free = [0, target.skeleton.names.index("Finger")]
    target.rotations[:, free] = rot.unit(rng.normal(size=(30, 2, 4)))
    before = target.rotations.copy()
    carried = Transfer(WALK, target).carry(CRAWL, base=target)
    assert np.array_equal(carried.rotations[:, free], before[:, free])
    assert np.array_equal(target.rotations, before)
    assert_allclose(limb_directions(carried), limb_directions(CRAWL), atol=1e-9)


def test_a_longer_spine_shares_the_bend():
    bow = make.humanoid(1, spine=1)
    bow.rotations[0, :2] = rot.from_rotvec(np.array([[0, 0, 0], [1.0, 0, 0]]))
    bends = rot.to_rotvec(Transfer(bow, make.humanoid(spine=4)).carry(bow).rotations[0, 1:5])[:, 0]
    assert_allclose(bends, 0.25, atol=0.05)


@pytest.mark.parametrize("clip", [WALK, make.quadruped(), make.tail(), make.tail(joints=1)])
def test_the_same_skeleton_gets_the_same_numbers(clip):
    carried = Transfer(clip, clip.take([3]).scaled(10)).carry(clip)
    assert np.array_equal(carried.rotations, clip.rotations)
    assert_allclose(carried.translations, 10 * clip.translations, atol=1e-9)


@pytest.mark.parametrize("disguise", [make.along_x, make.with_dummy_root, lambda clip: make.facing(clip, 2)])
def test_a_quadruped_is_carried_to_another_rest_pose(disguise):
    dog = make.quadruped()
    assert_allclose(Transfer(dog, disguise(dog)).carry(dog).world()[0], disguise(dog).world()[0], atol=0.06)


def test_a_corrected_map_is_obeyed():
    target = make.a_posed(WALK)
    bone_map = map_bones(WALK, target).corrected(None, "LeftForeArm")
    carried = Transfer(WALK, target, bone_map).carry(WALK)
    assert_allclose(np.abs(carried.rotations[:, target.skeleton.names.index("LeftForeArm"), 0]), 1)
    assert_allclose(limb_directions(carried)[:, :, 0], limb_directions(WALK)[:, :, 0], atol=1e-9)


def test_a_written_map_joins_what_cannot_be_matched():
    tail, dog = make.tail(joints=3), make.quadruped()
    bone_map = BoneMap(tuple(zip(tail.skeleton.names, ("Tail", "Tail1", "Tail2"), strict=True)))
    joints = [dog.skeleton.names.index(name) for _, name in bone_map.pairs]
    carried = Transfer(tail, dog, bone_map).carry(tail, base=dog)
    ours, theirs = (rot.unit(np.diff(p, axis=1)) for p in (carried.world()[0][:, joints], tail.world()[0]))
    assert_allclose(rot.dot(ours[:, 0], ours[:, 1]), rot.dot(theirs[:, 0], theirs[:, 1]), atol=1e-5)
    assert np.array_equal(carried.translations, dog.translations)


def test_feet_that_are_children_of_the_root_follow_the_legs():
    rooted = make.with_dummy_root(WALK)
    old = rooted.skeleton
    parents = tuple(0 if name.endswith("Foot") else p for name, p in zip(old.names, old.parents, strict=True))
    skeleton = replace(old, parents=parents)
    offsets = to_local(skeleton, old.rest_positions(), rot.identity(len(old)))[0]
    loose = Clip(replace(skeleton, offsets=offsets), *to_local(skeleton, *rooted.world()), WALK.frame_time)
    assert_allclose(Transfer(WALK, loose).carry(CRAWL).world()[0][:, 1:], CRAWL.world()[0], atol=1e-6)


def test_a_clip_of_another_skeleton_is_refused():
    with pytest.raises(MotionMindError, match="not on the source skeleton"):
        Transfer(WALK, STRANGER).carry(STRANGER)


def test_real_rigs_keep_limb_directions_and_contacts(mocap):
    clips = [read_bvh(path).clip for path in sorted(mocap.glob("as_found/*.bvh"))]
    for source, target in pairwise([*clips, clips[0]]):
        source = source.resampled(1 / 30)
        carried = Transfer(source, target).carry(source)
        assert rot.dot(limb_directions(carried), limb_directions(source)).min() > 0.999
        ours, theirs = (find_contacts(Feet.of(clip.world()[0], find_body(clip), 1 / 30)) for clip in (source, carried))
        assert np.mean(ours == theirs) > 0.85
