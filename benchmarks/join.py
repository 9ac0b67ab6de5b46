"""Join and Loop on clips that the style has not seen: the transitions beside the clips' own motion, and the time."""

import argparse
import time
from itertools import product
from pathlib import Path

import numpy as np

from motionmind.assets.samples import sample_clip, sample_library
from motionmind.core.edit.join import join_clips
from motionmind.core.edit.loop import loop_clip
from motionmind.core.formats.bvh import read_bvh
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion.body.detection import find_body


def jolts(clip):
    """The joints' mean acceleration on each frame but the first and last."""
    return np.linalg.norm(np.diff(clip.world()[0], 2, axis=0), axis=-1).mean(axis=1)


def slides(clip, body):
    """The speed over the ground of the slowest ankle or toe, in leg lengths a second."""
    feet = clip.world()[0][:, [joint for leg in body.legs for joint in (leg.end, leg.toe_or_end)], ::2]
    return np.linalg.norm(np.diff(feet, axis=0), axis=-1).min(axis=1) / body.size / clip.frame_time


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def join_row(clips, model):
    joined, seconds = timed(join_clips, clips, model)
    (join,), result, body = joined.joins, joined.clip, find_body(clips[0])
    inside, slide = slice(join.first, join.last), slides(result, body)
    jolt = jolts(result)[join.first - 1 : join.last].max() / max(jolts(clip).max() for clip in clips)
    kept = min((join.exit + 1) / len(clips[0]), 1 - join.entry / len(clips[1]))
    return jolt, slide[inside].mean(), np.delete(slide, inside).mean(), kept, seconds


def loop_row(clip, model):
    cycle, seconds = timed(loop_clip, clip, model)
    body, kept = find_body(clip), (cycle.exit - cycle.entry + 1) / len(clip)
    jolt = jolts(cycle.clip).max() / jolts(clip).max()
    return jolt, slides(cycle.clip, body).mean(), slides(clip, body).mean(), kept, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder with cmu/locomotion")
    parser.add_argument("--clips", type=int, default=5, help="that are joined each to each")
    arguments = parser.parse_args()
    if arguments.mocap:
        train, test = (
            [read_bvh(path).clip for path in sorted((arguments.mocap / "cmu" / "locomotion" / part).rglob("*.bvh"))]
            for part in ("train", "test")
        )
    else:
        train, test = sample_library(), [sample_clip(style, 9) for style in ("walk", "run", "sneak", "jump", "wave")]
    model = learn_style(train).tween
    some = [test[at] for at in np.unique(np.linspace(0, len(test) - 1, arguments.clips).astype(int))]
    print("| | count | jolt | slide | the clips' slide | kept | CPU seconds |\n|---|---|---|---|---|---|---|")
    for name, rows in (
        ("Join", [join_row(pair, model) for pair in product(some, some)]),
        ("Loop", [loop_row(clip, model) for clip in test]),
    ):
        worst = np.where([0, 0, 0, 1, 0], np.min(rows, axis=0), np.max(rows, axis=0))
        cells = (f"{usual:.2f} ({most:.2f})" for usual, most in zip(np.median(rows, axis=0), worst, strict=True))
        print(f"| {name} | {len(rows)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
