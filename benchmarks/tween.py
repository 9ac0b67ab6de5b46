"""Tween in Style on gaps cut from real motion: its error beside the usual methods.

Errors are mean world-space distances of joints from the true motion of clips that were not learned, over SLERP's.
"""

import argparse
from pathlib import Path

import numpy as np
from _baselines import NearestNeighbour, cubic, slerped

from motionmind.assets.samples import sample_library
from motionmind.core.formats.bvh import read_bvh
from motionmind.core.gait.contacts import sole_joints
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.leading_rest_pose import without_leading_rest_pose
from motionmind.core.tween.fill import fill_gaps

LENGTHS, GAPS_OF_EACH = (5, 15, 30, 60), 30


def corpora(mocap):
    if mocap is None:
        clips = sample_library(5)
        yield "Built-in samples", [clip for at, clip in enumerate(clips) if at % 5], clips[::5]
        return
    for name in ("locomotion", "dance"):
        folders = (sorted((mocap / "cmu" / name / part).rglob("*.bvh")) for part in ("train", "test"))
        yield f"CMU {name}", *([without_leading_rest_pose(read_bvh(file).clip) for file in files] for files in folders)


def methods(train, model):
    return {
        "Velocity-matched cubic": cubic,
        "Nearest neighbour": NearestNeighbour(train),
        "MotionMind": lambda clip, gaps: fill_gaps(held(clip, gaps), model, gaps).clip,
    }


def held(clip, gaps):
    """Each gap holds its first key, as a stepped one does."""
    frames = np.arange(len(clip))
    for a, b in gaps:
        frames[a + 1 : b] = a
    return clip.take(frames)


def cuts(clips, length):
    """Excerpts with one gap each and three true frames on either side, evenly spread."""
    every = [(clip, a) for clip in clips for a in range(0, len(clip) - length - 8, length + 4)]
    chosen = np.unique(np.linspace(0, len(every) - 1, GAPS_OF_EACH).astype(int))
    return [every[at][0].take(slice(every[at][1], every[at][1] + length + 8)) for at in chosen]


def measures(method, excerpts):
    """Summed error, speed about the body's centre, and speed of the slowest foot."""
    totals = np.zeros(3)
    for truth in excerpts:
        gaps = [(3, len(truth) - 4)]
        got = (method(slerped(truth, gaps), gaps) if method else truth).world()[0]
        steps, feet = np.diff(got[3:-3], axis=0), np.concatenate(sole_joints(find_body(truth)))
        totals += [
            np.linalg.norm(got - truth.world()[0], axis=-1).sum(),
            np.linalg.norm(steps - steps.mean(axis=1, keepdims=True), axis=-1).sum(),
            np.linalg.norm(steps[:, feet], axis=-1).min(axis=1).sum(),
        ]
    return totals


def model_of(clips):
    return learn_style(clips).tween


def print_errors(name, train, test):
    excerpts = [cuts(test, length) for length in LENGTHS]
    plain, true = ([measures(method, own) for own in excerpts] for method in (slerped, None))
    print(f"\n| {name} | {' | '.join(f'{length} frames' for length in LENGTHS)} | Liveliness at 60 |")
    print("|---" * (len(LENGTHS) + 2) + "|")
    for label, method in methods(train, model_of(train)).items():
        got = [measures(method, own) for own in excerpts]
        errors = " | ".join(f"{own[0] / slerp[0]:.3f}" for own, slerp in zip(got, plain, strict=True))
        print(f"| {label} | {errors} | {got[-1][1] / true[-1][1]:.2f} |", flush=True)


def print_long_gaps(train, test):
    """No clip is as long as the gap, so only the planner can fill it."""
    pieces = [clip.take(slice(a, a + 45)) for clip in train for a in range(0, len(clip) - 20, 45)]
    excerpts = cuts([clip for clip in test if "jump" not in clip.group and "wave" not in clip.group], 75)
    plain, true = measures(slerped, excerpts), measures(None, excerpts)
    print("\n| 75-frame gaps from 45-frame clips | Error | Liveliness | Skating, over SLERP's |\n|---|---|---|---|")
    for label, method in methods(pieces, model_of(pieces)).items():
        if label != "Nearest neighbour":
            got = measures(method, excerpts)
            print(f"| {label} | {got[0] / plain[0]:.3f} | {got[1] / true[1]:.2f} | {got[2] / plain[2]:.2f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="the folder that holds cmu/; the built-in samples without it")
    sets = list(corpora(parser.parse_args().mocap))
    for each in sets:
        print_errors(*each)
    print_long_gaps(*sets[0][1:])


if __name__ == "__main__":
    main()
