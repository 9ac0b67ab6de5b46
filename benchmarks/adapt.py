"""The paper's experiment: six tasks each of walking, running and jumping, with and without the style terms."""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from motionmind.assets.samples import sample_clip, sample_library
from motionmind.core.adapt.footholds import own_footholds
from motionmind.core.adapt.solve import AdaptSettings, adapt_clip
from motionmind.core.adapt.source_contacts import find_source_contacts
from motionmind.core.adapt.terms.physics import GRAVITY, centre_of_mass
from motionmind.core.formats.motion_files import find_clip_files
from motionmind.core.gait.contacts import sole_joints
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.ground import Ground
from motionmind.core.progress import finish
from motionmind.core.score.compare import compare
from motionmind.core.score.stick_figure import find_figure
from motionmind.core.score.training import learn_score_model
from motionmind.motionmind_addon.subprocess.library_files import reading_steps

EXAMPLES = {
    "walk": ("35_04", "07_06", "39_05", "08_03", "16_21", "35_12"),
    "run": ("09_04", "16_36", "09_07", "16_55", "16_45", "09_11"),
    "jump": ("16_05", "16_06", "16_07") * 2,
}
TASKS = ("ramp up", "ramp down", "stairs up", "stairs down", "rough", "footholds")
COLUMNS = {
    "Contact error (% of a leg)": ".2f",
    "Deepest sink (% of a leg)": ".2f",
    "Skate (× source)": ".2f",
    "Acceleration (× source)": ".2f",
    "Flight error (% of g)": ".1f",
    "Style score": ".3f",
    "Time out of style (%)": ".1f",
    "Processor time (s)": ".1f",
}


def ground_for(task, original):
    """A mesh along the clip's path, with sizes in legs: the stairs rise 15 cm in 40 for a person."""
    size, hips = original.body.size, original.positions[:, original.body.hips] * [1, 0, 1]
    ahead = rot.unit(hips[-1] - hips[0])
    along, across = np.array([-4, 0.3, 30]), np.array([-6.0, 6])
    if task.startswith("ramp"):
        heights = 0.3 * np.maximum(along - 0.3, 0)[:, None]
    elif task.startswith("stairs"):
        along = np.append(-4, np.repeat(0.4 + 0.47 * np.arange(60), 2))
        heights = 0.17 * (np.arange(121) // 2)[:, None]
    else:
        along, across = np.arange(-4, 30, 0.1), np.arange(-6, 6, 0.1)
        heights = 0.2 * np.sin(1.9 * along[:, None]) * np.cos(1.3 * across) + 0.1 * np.sin(0.7 * along[:, None])
    heights = heights * (-1 if task.endswith("down") else 1)
    points = along[:, None, None] * ahead + across[:, None] * np.cross(rot.UP, ahead) + heights[..., None] * rot.UP
    grid = np.arange(points.size // 3).reshape(points.shape[:2])
    a, b, c, d = (corner.ravel() for corner in (grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]))
    return Ground(hips[0] + size * points.reshape(-1, 3), np.stack([a, b, c, a, c, d], axis=1))


def stepping_stones(original):
    """The clip's own footholds, each moved at random. Feet that land together move together."""
    rng = np.random.default_rng(0)
    stones, last = [], -99
    for foothold in own_footholds(original.clip):
        if (foothold.first - last) * original.clip.frame_time > 0.15:
            shift = original.body.size * rng.uniform(-1, 1, 3) * [0.2, 0.25, 0.2]
        stones.append(replace(foothold, position=tuple(foothold.position + shift)))
        last = foothold.first
    return stones


def measure(original, adapted, ground, score_model):
    """One adaptation's figures, in the order of ``COLUMNS`` without the time."""
    size, feet = original.body.size, [joint for joints in sole_joints(original.body) for joint in joints]
    before, (after, turned) = original.positions, adapted.clip.world()
    speeds = [rot.length(np.gradient(own[:, feet], original.clip.frame_time, axis=0)) for own in (before, after)]
    still = speeds[0] < 0.4 * size
    if ground is None:
        under = np.full(after[:, feet, 1].shape, np.nan)
        for foothold, contact in zip(adapted.footholds, original.contacts, strict=True):
            own = np.isin(feet, sole_joints(original.body)[contact.leg])
            under[contact.start : contact.stop, own] = foothold.position[1]
    else:
        under = ground.heights(after[:, feet, ::2])
    clearance = after[:, feet, 1] - under
    marks = find_figure(original.clip.skeleton, original.body).landmarks(after, turned)
    change = np.diff(centre_of_mass(marks - original.marks, 2), 2, axis=0) / original.clip.frame_time**2
    flying = np.convolve(original.planted.any(axis=1), np.ones(3), "valid") == 0
    score = compare(score_model, original.clip, adapted.clip)
    return [
        100 * np.sqrt(np.nanmean((clearance - before[:, feet, 1])[still] ** 2)) / size,
        100 * max(np.nanmax(before[:, feet, 1].min(axis=0) - clearance), 0) / size,
        speeds[1][still].mean() / speeds[0][still].mean(),
        rot.length(np.diff(after, 2, axis=0)).mean() / rot.length(np.diff(before, 2, axis=0)).mean(),
        100 * rot.length(change[flying]).mean() / GRAVITY if flying.any() else np.nan,
        score.score,
        100 * np.mean([curve > 1 for curve in score.curves.values()]),
    ]


def material(mocap):
    """The score model, and six examples of each kind that it was not learned from."""
    if mocap is None:
        examples = {kind: [sample_clip(kind, 4 + take) for take in range(6)] for kind in EXAMPLES}
        return learn_score_model(sample_library(4)), examples
    library = finish(reading_steps(find_clip_files([mocap / "cmu/locomotion/train"]), print))
    clips = {Path(clip.name).stem: clip for clip in library}
    held_out = {name for names in EXAMPLES.values() for name in names}
    score_model = learn_score_model(clip for name, clip in clips.items() if name not in held_out)
    return score_model, {kind: [clips[name] for name in names] for kind, names in EXAMPLES.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder that holds cmu/")
    score_model, examples = material(parser.parse_args().mocap)
    methods = {"plain leg IK": (None, False), "no style terms": (None, True), "full": (score_model, True)}
    print("| Six tasks of | Method | " + " | ".join(COLUMNS) + " |\n" + "|---" * (len(COLUMNS) + 2) + "|")
    scores, misses, slowest = {name: [] for name in methods}, dict.fromkeys(methods, 0), (0.0, 0.0)
    for kind, clips in examples.items():
        rows = {name: [] for name in methods}
        for task, clip in zip(TASKS, clips, strict=True):
            original = find_source_contacts(clip)
            ground, stones = (
                (None, stepping_stones(original)) if task == "footholds" else (ground_for(task, original), ())
            )
            balance = (len(clip) - 1,) if kind == "jump" and original.planted[-1].any() else ()
            for name, (model, optimise) in methods.items():
                start = time.process_time()
                settings = AdaptSettings(balance=balance, optimise=optimise)
                adapted = finish(adapt_clip(clip, model, ground, stones, settings))
                spent = time.process_time() - start
                rows[name].append([*measure(original, adapted, ground, score_model), spent])
                scores[name].append(rows[name][-1][5])
                misses[name] += len(adapted.misses)
                slowest = max(slowest, (spent, clip.duration))
        for name, own in rows.items():
            means = np.ma.masked_invalid(own).mean(axis=0).filled(np.nan)
            cells = ["–" if np.isnan(v) else format(v, f) for v, f in zip(means, COLUMNS.values(), strict=True)]
            print(f"| {kind} | {name} | " + " | ".join(cells) + " |", flush=True)
    print("\n| Method | Lowest style score | Tasks scoring below full | Footholds missed |\n|---|---|---|---|")
    for name, own in scores.items():
        print(f"| {name} | {min(own):.2f} | {np.less(own, scores['full']).sum()} of {len(own)} | {misses[name]} |")
    print(f"\nThe slowest task took {slowest[0]:.1f} s, for {slowest[1]:.1f} s of motion.")


if __name__ == "__main__":
    main()
