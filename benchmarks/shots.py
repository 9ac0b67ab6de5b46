"""The planner on standing-to-standing shots, and what the width of its search and each of its prices add.

Slide is the slowest foot joint's travel, over the shot's distance plus one leg length. Jolt is the joints' peak mean
acceleration, in leg lengths a second squared. Strain is the distance that the route missed the second key by, in leg
lengths, which the steps had to make up. Surprise is the mean negative log-likelihood, in nats, of the result's moves
by the joints' graphs, and of its poses by the influence tree.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from _shots import SHOTS, blocked, standing_pose
from tween import corpora

from motionmind.core.gait.contacts import sole_joints
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion.body.detection import find_body
from motionmind.core.style.graph_building import learn_motion_graph
from motionmind.core.style.joint_graphs import move_frames
from motionmind.core.tween.choose_method import plan_problem
from motionmind.core.tween.fill import fill_gaps
from motionmind.core.tween.plan.search import find_route
from motionmind.core.tween.settings import TweenSettings
from motionmind.core.tween.shot import read_shot


def variants(model):
    def priced(**flags):
        return replace(model, motion_graph=learn_motion_graph(model.database, model.graphs, **flags))

    usual = TweenSettings()
    yield "MotionMind", model, usual
    yield "a search eight times as wide", model, replace(usual, beam_width=8 * usual.beam_width)
    yield "a greedy search", model, replace(usual, beam_width=1)
    yield "without the joint graphs' costs", priced(joint_graphs=False), usual
    yield "without the influence tree's", priced(influence=False), usual
    yield "without either", priced(joint_graphs=False, influence=False), usual


def measures(model, settings, pose, body, shot):
    clip, gaps = blocked(pose, body.size, *shot)
    filled, read = fill_gaps(clip, model, gaps, settings), read_shot(clip, model, gaps, settings)
    route = find_route(plan_problem(model, read.gap(0), read.options(0)), clip.duration)
    positions = filled.clip.world()[0] / body.size
    steps = np.linalg.norm(np.diff(positions[:, np.concatenate(sole_joints(body))], axis=0), axis=-1)
    graphs, space, move = model.graphs, model.space, move_frames(clip.frame_time)
    codes, joints = graphs.quantised(space.rotations(space.encode(filled.on_style))), np.arange(len(space.skeleton))
    return [
        filled.proposals[0].method == "plan" and not filled.proposals[0].lacking,
        100 * steps.min(axis=1).sum() / (np.hypot(*shot[:2]) + 1),
        np.linalg.norm(np.diff(positions, 2, axis=0), axis=-1).mean(axis=1).max() / clip.frame_time**2,
        np.hypot(*route.miss[:2]) if route else np.hypot(*shot[:2]),
        np.average(graphs.transition_costs[joints, codes[:-move], codes[move:]].mean(axis=0), weights=space.leverage),
        np.average(
            graphs.influence_costs[joints, codes[:, graphs.parents], codes].mean(axis=0), weights=space.leverage
        ),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="the folder that holds cmu/; the built-in samples without it")
    mocap = parser.parse_args().mocap
    name, train, _ = next(corpora(mocap))
    pose = standing_pose(mocap)
    print(f"\n| {name}, {len(SHOTS)} shots | Planned | Slide, % | Jolt | Strain | Surprise: moves | poses |")
    print("|---" * 7 + "|")
    for label, model, settings in variants(learn_style(train).tween):
        rows = np.array([measures(model, settings, pose, find_body(pose), shot) for shot in SHOTS.values()])
        means = "{:.1f} | {:.1f} | {:.2f} | {:.2f} | {:.2f}".format(*rows[:, 1:].mean(axis=0))
        print(f"| {label} | {rows[:, 0].sum():.0f} | {means} |", flush=True)


if __name__ == "__main__":
    main()
