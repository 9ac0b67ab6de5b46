"""Legs are what a body stands on, whatever they are called and however they hang."""

from dataclasses import replace

import numpy as np
import pytest

from motionmind.core.motion import rotations as rot
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.body.loose_limbs import with_limbs_hung
from motionmind.core.motion.body.stumps import with_feet, without_feet
from motionmind.core.motion.clip import Clip
from support import disguises
from support.creatures import bird, bug, chain, dog, person, raptor, shark
from support.skeletons import FRAME_TIME, build, nameless, with_dummy_root

CHARACTERS = {"person": person(), "dog": dog(), "raptor": raptor(), "bird": bird(), "beetle": bug(3), "spider": bug(4)}
characters = pytest.mark.parametrize("character", CHARACTERS.values(), ids=CHARACTERS)


def ankles(clip):
    """The side of each leg, by its ankle's name, as they are found without any names."""
    return {clip.skeleton.names[leg.end]: leg.side for leg in find_body(nameless(clip)).legs}


def with_sides(*names):
    return {name: "left" if name.startswith("Left") else "right" for name in names}


@characters
def test_nameless_legs_are_found_with_their_sides(character):
    assert ankles(character.clips[1]) == with_sides(*character.feet)


def test_a_beetle_that_lies_along_x_has_its_legs_in_pairs_across_it():
    found = ankles(bug(3).clips[1].in_axes(rot.about_up(-np.pi / 2)))
    assert found == with_sides(*bug(3).feet)


def test_a_bird_whose_knees_bend_backwards_faces_where_its_toes_point():
    rows = chain("", Hips=(0, 0.45, 0), Neck=(0, 0.1, 0.1), Head=(0, 0.1, 0))
    rows += chain("Hips", LeftShin=(0.1, -0.05, 0), LeftHock=(0, -0.17, -0.12), LeftFoot=(0, -0.2, 0.14))
    rows += chain("LeftFoot", LeftToe=(0, -0.01, 0.1))
    assert ankles(Clip.at_rest(build(rows), 1, FRAME_TIME)) == with_sides("LeftFoot", "RightFoot")


@pytest.mark.parametrize("change", [lambda clip: clip, nameless], ids=["named", "nameless"])
def test_a_leg_of_three_bones_goes_from_the_hip_to_the_paw(change):
    legs = {leg.named(dog().pose.skeleton.names) for leg in find_body(change(dog().clips[1])).legs}
    assert {("LeftThigh", "LeftShin", "LeftFoot"), ("RightThigh", "RightShin", "RightFoot")} < legs


def test_a_long_toe_that_lies_on_the_floor_is_no_part_of_the_leg():
    rows = chain("", Hips=(0, 0.6, 0), Chest=(0, 0, 0.8), Head=(0, 0.2, 0.3))
    for trunk in ("Hips", "Chest"):
        bones = {"Thigh": (0.3, 0, 0), "Shin": (0, -0.25, -0.27), "Hock": (0, -0.21, 0.09), "Paw": (0, -0.11, 0.15)}
        rows += chain(trunk, **{f"Left{trunk}{part}": at for part, at in (bones | {"Claw": (0, 0, 0.19)}).items()})
    paws = (f"{side}{trunk}Paw" for side in ("Left", "Right") for trunk in ("Hips", "Chest"))
    assert ankles(Clip.at_rest(build(rows), 1, FRAME_TIME)) == with_sides(*paws)


@characters
def test_a_leg_without_a_foot_is_given_one_where_its_foot_was(character):
    whole, clip = character.clips[1], disguises.no_feet(character, None).clips[1]
    shod = with_feet(clip)
    added = shod.world()[0][:, len(clip.skeleton) :]
    feet = whole.world()[0][:, sorted(map(character.joint, character.feet))]
    np.testing.assert_allclose(added, feet, atol=1e-9)
    np.testing.assert_array_equal(without_feet(shod, clip.skeleton).world()[0], clip.world()[0])


@pytest.mark.parametrize("character", [*CHARACTERS.values(), shark()], ids=[*CHARACTERS, "shark"])
def test_toes_fins_and_leaf_bones_are_given_no_feet(character):
    for one in (character, disguises.leaf_bones(character, None)):
        for clip in (one.pose, nameless(one.pose)):
            assert len(with_feet(clip).skeleton) == len(clip.skeleton)


@pytest.mark.parametrize("has_root", [False, True], ids=["from nothing", "from the root"])
@pytest.mark.parametrize(
    ("character", "tops"),
    [(person(), ("UpLeg",)), (person(), ("UpLeg", "Shoulder")), (dog(), ("Thigh", "Arm")), (raptor(), ("BackUpLeg",))],
    ids=["thighs", "thighs and shoulders", "a dog's", "a raptor's"],
)
def test_limbs_without_parents_are_hung_where_they_belong(character, tops, has_root):
    whole = (with_dummy_root(character.pose) if has_root else character.pose).skeleton
    loose = np.isin(whole.names, [side + top for side in ("Left", "Right") for top in tops])
    parents = tuple(np.where(loose, 0 if has_root else -1, whole.parents).tolist())
    offsets = np.where(loose[:, None], whole.rest_positions(), whole.offsets)
    assert with_limbs_hung(replace(whole, parents=parents, offsets=offsets)) == list(whole.parents)
    assert with_limbs_hung(whole) == list(whole.parents)
