"""The default marionette: how closely it follows, how exactly it replays, and how long it takes.

With --long, one 100-second clip instead, for the time, the memory and the longest wait between two progress reports.
"""

import argparse
import resource
import sys
import time
from pathlib import Path

import numpy as np

from motionmind.assets.samples import sample_clip
from motionmind.core.formats.bvh import read_bvh
from motionmind.core.marionette.default_puppet import default_puppet
from motionmind.core.marionette.retarget import retarget
from motionmind.core.marionette.simulation import simulate
from motionmind.core.progress import finish

CAPTURES = ("14_24", "29_03", "35_05", "16_18", "05_03", "05_11", "135_04", "49_07")


def clips(mocap):
    if mocap is None:
        return [sample_clip(style, seconds=5) for style in ("wave", "walk", "sneak", "run", "jump")]
    return [read_bvh(next(mocap.rglob(f"{name}.bvh"))).clip.take(slice(300)) for name in CAPTURES]


def solve(source):
    """The performance, its processor seconds, and the longest of them without a report."""
    moments = [time.process_time()]
    result = finish(retarget(source, default_puppet(source)), lambda _: moments.append(time.process_time()))
    return result, moments[-1] - moments[0], np.diff(moments).max()


def table(sources):
    print("Errors are RMS, in % of the puppet's height. Times are processor seconds for each second of motion.\n")
    print("| clip | seconds | before | after | moments missed | replay | replay from 32-bit | retarget | simulate |")
    print("|---|---|---|---|---|---|---|---|---|")
    for source in sources:
        result, seconds, _ = solve(source)
        begun = time.process_time()
        replays = [finish(simulate(result.puppet, result.strings))]
        simulating = time.process_time() - begun
        for values in (result.strings.tops, result.strings.lengths):
            values[:] = values.astype(np.float32)  # as Blender's keys hold them
        replays.append(finish(simulate(result.puppet, result.strings)))
        gaps = [np.sqrt(((clip.world()[0] - result.clip.world()[0]) ** 2).sum(-1).mean()) for clip in replays]
        exact, rounded = (100 * gap / result.puppet.size for gap in gaps)
        report = result.report
        print(
            f"| {Path(source.name).stem} | {source.duration:.1f} | {report.before:.1f} | {report.after:.2f} "
            f"| {len(report.moments)} | {exact:.4f} | {rounded:.4f} "
            f"| {seconds / source.duration:.2f} | {simulating / source.duration:.3f} |"
        )


def long_clip(mocap):
    if mocap is None:
        source = sample_clip("walk", take=1, seconds=100)
    else:  # a dance, forward and backward
        dance = read_bvh(next(mocap.rglob("05_07.bvh"))).clip
        last = len(dance) - 1
        source = dance.take(last - np.abs(np.arange(3000) % (2 * last) - last))
    result, seconds, pause = solve(source)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
    print("| seconds of motion | error, % | processor seconds | longest pause, s | peak memory, MB |")
    print("|---|---|---|---|---|")
    print(f"| {source.duration:.0f} | {result.report.after:.2f} | {seconds:.0f} | {pause:.2f} | {megabytes:.0f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder with CMU's captures (default: the built-in samples)")
    parser.add_argument("--long", action="store_true")
    arguments = parser.parse_args()
    if arguments.long:
        long_clip(arguments.mocap)
    else:
        table(clips(arguments.mocap))
