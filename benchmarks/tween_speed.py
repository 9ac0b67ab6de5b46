"""Processor time of learning and of solving a gap, on a small library and a large one, beside an earlier commit.

The two versions run in processes of their own and take turns, so that both meet the same machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from _commits import environment_of
from _shots import blocked, standing_pose
from tween import corpora, cuts, held

from motionmind.assets.samples import SAMPLE_STYLES, sample_clip
from motionmind.core.formats.bvh import write_bvh
from motionmind.core.motion.body.detection import find_body

HERE = Path(__file__).resolve().parent
SHOT_SECONDS, REPEATS = (5, 10, 20), 5


class Version:
    def __init__(self, commit, folder):
        environment = environment_of(commit, folder)
        self.style = folder / f"{commit or 'now'}.mmstyle"
        command = [sys.executable, HERE / "_timed_tween.py"]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
        )

    def ask(self, **request):
        """Seconds, and the process's peak megabytes."""
        print(json.dumps(request, default=str), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def library_of(frames, train):
    """The training clips over and over, a little faster or slower each time; or generated takes."""
    clips = []
    while sum(map(len, clips)) < frames:
        at = len(clips)
        if train is None:
            clips.append(sample_clip(list(SAMPLE_STYLES)[at % len(SAMPLE_STYLES)], at + 1, 11.0))
        else:
            clip = train[at % len(train)]
            clips.append(replace(clip.resampled(clip.frame_time * (1 + at // len(train) / 100)), frame_time=1 / 30))
    return clips


def column(frames, train, test, pose, commit, folder):
    for at, clip in enumerate(library_of(frames, train)):
        write_bvh(folder / "library" / Path(clip.group).name / f"{at}.bvh", clip)
    versions = [Version(None, folder), *([Version(commit, folder)] if commit else [])]
    rows = {}

    def row(label, values, form):
        rows[label] = " against ".join(form.format(value) for value in values)

    seconds, peaks = np.transpose([each.ask(learn=folder / "library", style=each.style) for each in versions])
    row("The `learn` command, with its files", seconds, "{:.1f} s")
    row("Its peak memory", peaks, "{:.0f} MB")
    row("Opening the style", [each.ask(style=each.style)[0] for each in versions], "{:.2f} s")
    file, plain, pinned = folder / "shot.bvh", [], []
    for clip in cuts(test, 30):
        write_bvh(file, held(clip, [(3, 34)]))
        plain.append([1000 * each.ask(clip=file, gap=(3, 34))[0] for each in versions])
        pinned.append([1000 * each.ask(clip=file, gap=(3, 34), guide="pin")[0] for each in versions])
    row("The first 30-frame gap", plain[0], "{:.0f} ms")
    row("A 30-frame gap", np.median(plain, axis=0), "{:.0f} ms")
    row("with a pin", np.median(pinned, axis=0), "{:.0f} ms")
    for length in SHOT_SECONDS:
        clip, [gap] = blocked(pose, find_body(pose).size, 0.3 * length, length, 45, length)
        write_bvh(file, clip)
        for label, more in [(f"A {length}-second shot", {}), ("with a path", {"guide": "path"})][: 1 + (length == 5)]:
            times = [[each.ask(clip=file, gap=gap, **more)[0] for each in versions] for _ in range(REPEATS)]
            row(label, 1000 * np.median(times, axis=0), "{:.0f} ms")
    for each in versions:
        each.process.communicate()
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="the folder that holds cmu/; the built-in samples without it")
    parser.add_argument("--against", metavar="COMMIT", help="also time this commit, from 3066a39 on")
    arguments = parser.parse_args()
    _, train, test = next(corpora(arguments.mocap))
    columns, pose = [], standing_pose(arguments.mocap)
    for frames in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as folder:
            columns.append(
                column(frames, train if arguments.mocap else None, test, pose, arguments.against, Path(folder))
            )
    print("\n| Processor time | 10,000 frames | 100,000 frames |\n|---|---|---|")
    for label in columns[0]:
        print(f"| {label} | {' | '.join(each[label] for each in columns)} |")


if __name__ == "__main__":
    main()
