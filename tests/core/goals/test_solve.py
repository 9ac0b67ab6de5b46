from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from motionmind.core.goals.above import Above
from motionmind.core.goals.body_limits import limb_terms
from motionmind.core.goals.goal import FIRM, Term
from motionmind.core.goals.place import Pinned, Place
from motionmind.core.goals.pose import Figure, Freedom, Handle, Pose
from motionmind.core.goals.solve import least_squares, meet_goals
from motionmind.core.goals.steady import KeepsHeading, Steady
from motionmind.core.goals.turn import Turn
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.two_bone_ik import reach
from support.creatures import bug, dog, person
from support.skeletons import X, Y, Z
from support.walks import jolts, spins


def figure_of(clip):
    body = find_body(clip)
    return Figure(clip, body.size, body.legs, body.arms)


def walking(character, frames):
    walk = character.clips[1]
    return figure_of(walk.take(np.arange(frames) % (len(walk) - 1)))


def random_term(rng, frames, width, order):
    count = rng.integers(order + 1, frames + 1)
    columns = np.sort(rng.choice(width, rng.integers(1, width + 1), replace=False))
    values, jacobian = rng.normal(size=(count, 2)), rng.normal(size=(count, 2, len(columns)))
    weights = rng.uniform(0, 5, (count - order, 2))
    return Term(values, columns, jacobian, weights, order, rng.integers(frames - count + 1))


@pytest.mark.parametrize(("frames", "width"), [(3, 1), (3, 4), (4, 2), (5, 3), (14, 1), (14, 5)])
def test_the_banded_solve_agrees_with_dense_least_squares(frames, width, rng):
    terms = [random_term(rng, frames, width, order) for order in (0, 1, 2) * 2]
    (anchor, smooth), values = rng.uniform(0.1, 2, (2, width)), rng.normal(size=(frames, width))
    values[[0, -1]] = 0

    def residuals(inner):
        step = np.pad(inner.reshape(-1, width), ((1, 1), (0, 0)))
        parts = [np.sqrt(anchor) * (values + step)]
        parts.append(np.sqrt(smooth) * np.diff(np.pad(values + step, ((1, 1), (0, 0))), 2, axis=0))
        for term in terms:
            own = step[term.first : term.first + len(term.values), term.columns]
            moved = term.values + np.einsum("fnc,fc->fn", term.jacobian, own)
            parts.append(np.sqrt(term.weights) * np.diff(moved, term.order, axis=0))
        return np.concatenate([part.ravel() for part in parts])

    at_zero = residuals(np.zeros((frames - 2) * width))
    matrix = np.column_stack([residuals(unit) - at_zero for unit in np.eye((frames - 2) * width)])
    dense = np.linalg.lstsq(matrix, -at_zero, rcond=None)[0].reshape(-1, width)
    assert_allclose(least_squares(terms, anchor, smooth, values), np.pad(dense, ((1, 1), (0, 0))), atol=1e-9)


FIGURE = walking(person(), 4)
JOINT = FIGURE.clip.skeleton.names.index
HAND, FOOT, TOE, HEAD, SPINE = map(JOINT, ("LeftHand", "LeftFoot", "LeftToeBase", "Head", "Spine"))
HANDLES = [Handle(joint, Freedom.SHIFT) for joint in (0, HAND, FOOT)]
HANDLES += [Handle(FOOT, Freedom.YAW), *(Handle(joint, Freedom.TURN) for joint in (SPINE, HEAD, HAND))]


def assert_derivatives(measure, steps, atol=1e-5):
    """``measure`` gives a pose's values (frames, n), the columns that move them, and its Jacobian by those."""

    def moved(*more):
        pose = Pose(FIGURE, HANDLES)
        for step in (steps, *more):
            pose.move(step)
        return pose

    _, columns, jacobian = measure(moved())
    claimed = np.zeros((*jacobian.shape[:-1], steps.shape[1]))
    claimed[..., columns] = jacobian
    nudges = 1e-6 * np.eye(steps.shape[1])[:, None].repeat(len(steps), axis=1)
    differences = np.stack([measure(moved(nudge))[0] - measure(moved(-nudge))[0] for nudge in nudges], axis=-1)
    assert np.abs(differences).max() > 0
    assert_allclose(claimed, differences / 2e-6, atol=atol)


@pytest.fixture
def steps(rng):
    return rng.normal(0, 0.05, Pose(FIGURE, HANDLES).values.shape)


def test_every_joint_moves_as_its_jacobian_says(steps):
    joints = list(range(len(FIGURE.clip.skeleton)))
    assert_derivatives(lambda pose: (pose.positions, *pose.jacobian(joints)), 5 * steps)


@pytest.mark.parametrize(
    "make",
    [
        lambda pose: Place(HAND, np.zeros((4, 3)), np.ones(1)),
        lambda pose: Pinned(HEAD, 1, pose.positions[1:3, HEAD] - 0.1),
        lambda pose: Above(HEAD, lambda places: np.full(4, 9.0)),
        lambda pose: Turn(HEAD, 0, pose.turned[:, HEAD].copy()),
        lambda pose: Turn(HEAD, 0, rot.relative(pose.turned[:, HEAD - 1], pose.turned[:, HEAD]), local=True),
        lambda pose: Turn(FOOT, 0, rot.identity(4), heading_only=True),
    ],
    ids=["place", "pin", "above", "turn", "local turn", "heading"],
)
def test_each_goal_changes_as_its_jacobian_says(make, steps):
    pose = Pose(FIGURE, HANDLES)
    pose.move(steps)
    goal = make(pose)
    assert_derivatives(lambda pose: next(goal.terms(pose))[:3], steps)


def test_a_shift_changes_the_cost_of_slipping_as_it_does_for_each_joint(rng):
    grip, rolls = rng.uniform(0.1, 1, (3, 2, 3)), rng.normal(0, 0.01, (3, 2, 3))
    pose = Pose(FIGURE, [Handle(FOOT, Freedom.SHIFT)])
    term, step = next(Steady([FOOT, TOE], grip, rolls).terms(pose)), rng.normal(0, 0.05, (4, 3))

    def costs(shift):
        slips = np.diff(pose.positions[:, [FOOT, TOE]] + shift[:, None], axis=0) - rolls
        claimed = np.diff(term.values + (term.jacobian @ shift[..., None])[..., 0], axis=0)
        return np.array([np.sum((grip / pose.frame_time * slips) ** 2), np.sum(term.weights * claimed**2)])

    assert_allclose(*(costs(step) - costs(0 * step)))


def test_the_bend_of_a_knee_changes_as_its_jacobian_says(steps):
    steps[:, 1] -= 0.2  # the hips come down, so that the leg is within its reach
    assert_derivatives(lambda pose: list(limb_terms(pose, FIGURE.legs[0]))[-1][:3], steps)


def test_a_foot_that_grips_does_not_pivot():
    clip = person().pose.take([0] * 31)
    clip.rotations[:, 0] = rot.about_up(0.3 * np.sin(np.linspace(0, np.pi, 31)) ** 2)
    turned = meet_goals(figure_of(clip), [KeepsHeading(FOOT, np.full(30, 10.0))]).world()[1][:, FOOT]
    assert rot.angle_between(turned, turned[0]).max() < 0.01


def test_goals_that_are_met_already_change_nothing():
    figure = walking(person(), 30)
    places = figure.clip.world()[0] / figure.size
    met = meet_goals(figure, [Place(FOOT, places[:, FOOT], np.array(FIRM)), Pinned(HEAD, 9, places[9:20, HEAD])])
    assert_allclose(met.world()[0], figure.clip.world()[0], atol=1e-9)


@pytest.mark.parametrize("shift", [(0.1, -0.15, 0.1), (9, 9, 9)], ids=["within reach", "hopeless"])
def test_sixty_pins_on_neighbouring_frames_are_met_like_one(shift):
    figure = walking(person(), 120)
    places = figure.clip.world()[0][30:90, HEAD] / figure.size + shift
    one = meet_goals(figure, [Pinned(HEAD, 30, places)])
    sixty = meet_goals(figure, [Pinned(HEAD, 30 + at, place[None]) for at, place in enumerate(places)])
    assert np.isfinite(sixty.world()[0]).all()
    assert_allclose(sixty.world()[0], one.world()[0], atol=1e-6)
    assert_allclose(sixty.world()[0][[0, -1]], figure.clip.world()[0][[0, -1]], atol=1e-9)
    if max(shift) < 1:
        assert_allclose(sixty.world()[0][30:90, HEAD] / figure.size, places, atol=0.005)


BODIES = {"two bones": (person(), "LeftFoot"), "three bones": (dog(), "LeftFoot"), "sprawled": (bug(3), "LeftClaw1")}


def with_foot_led(clip, foot, shifts):
    """The clip solved for a foot that is shifted by so many leg lengths, and how far it misses on each frame."""
    figure = figure_of(clip)
    places = clip.world()[0][:, foot] / figure.size + shifts
    met = meet_goals(figure, [Place(foot, places, np.array(FIRM))])
    return met, np.linalg.norm(met.world()[0][:, foot] / figure.size - places, axis=1)


@pytest.mark.parametrize("axis", [X, -X, Z], ids=["back", "ahead", "sideways"])
@pytest.mark.parametrize(("character", "foot"), BODIES.values(), ids=BODIES)
def test_no_leg_flips_as_its_foot_is_led_right_round_the_hip(character, foot, axis):
    clip, foot, shares = character.pose.take([0] * 121), character.joint(foot), np.linspace(0, 1, 121)
    body = find_body(clip)
    hip = next(leg.upper for leg in body.legs if leg.end == foot)
    span = np.subtract(*clip.world()[0][0, [foot, hip]]) / body.size
    turns = rot.from_rotvec(np.outer(2 * np.pi * shares - np.sin(2 * np.pi * shares), axis))
    led = rot.rotate(turns, span) * (1 - 0.15 * np.sin(np.pi * shares[:, None]) ** 2)
    met, misses = with_foot_led(clip, foot, led - span)
    assert misses.max() < 0.01
    assert spins(met).max() < 3 * np.pi  # the foot itself goes round at up to π a second


@pytest.mark.parametrize(("character", "foot"), BODIES.values(), ids=BODIES)
def test_no_knee_snaps_as_its_foot_is_led_out_of_reach_and_back(character, foot):
    clip, foot = character.pose.take([0] * 61), character.joint(foot)
    body, shifts = find_body(clip), np.outer(np.sin(np.linspace(0, np.pi, 61)) ** 2, [0.5, 0, 0.5])
    legs, targets = [leg for leg in body.legs if leg.end == foot], clip.world()[0][:, foot] + body.size * shifts
    snapping = reach(clip.skeleton, clip.translations, clip.rotations, legs, targets[:, None], soft=False)
    assert jolts(with_foot_led(clip, foot, shifts)[0]).max() < jolts(replace(clip, rotations=snapping)).max() / 2


def test_a_knee_that_passes_through_straight_stays_on_its_side_when_it_is_bent():
    clip, knee = person().pose.take([0] * 61), JOINT("LeftLeg")
    wave = np.sin(np.linspace(0, np.pi, 61)) ** 2
    rotations = clip.rotations.copy()
    rotations[:, knee - 1], rotations[:, knee] = (
        rot.from_rotvec(np.outer(0.4 - 0.85 * wave**4, k * X)) for k in (-0.5, 1)
    )
    met, misses = with_foot_led(replace(clip, rotations=rotations), FOOT, np.outer(0.15 * wave, Y))
    hips, knees, ankles = met.world()[0][:, [knee - 1, knee, FOOT], 2].T
    assert misses.max() < 0.01 and (knees > (hips + ankles) / 2 + 0.05).all() and spins(met).max() < 2


def test_a_leg_of_three_bones_opens_its_hock_to_reach_further():
    clip, foot = dog().pose.take([0] * 61), dog().joint("LeftFoot")
    shifts = np.outer(np.sin(np.linspace(0, np.pi, 61)) ** 2, -0.055 * Y) / find_body(clip).size
    met, misses = with_foot_led(clip, foot, shifts)
    assert misses.max() < 0.01 and spins(met).max() < 1
    assert rot.angle_between(met.rotations[30, foot - 1], clip.rotations[30, foot - 1]) > 0.2
