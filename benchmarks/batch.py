"""The throughput of ``motionmind batch`` on retargets, with one worker and with two. Run it on an idle machine."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from motionmind.assets.samples import sample_clip
from motionmind.core.formats.bvh import read_bvh, write_bvh

JOBS = """\
version = 1

[[job]]
command = "retarget"
each = "clips/*.bvh"
output = "{workers} workers/{{name}}"
"""


def seconds_for(folder, workers):
    """The whole command by the clock, with the start of its processes."""
    jobs = folder / f"{workers}.toml"
    jobs.write_text(JOBS.format(workers=workers))
    start = time.perf_counter()
    command = [sys.executable, "-m", "motionmind", "batch", jobs, f"--workers={workers}"]
    ended = subprocess.run(command, capture_output=True, text=True)
    if ended.returncode:
        sys.exit(ended.stderr)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder whose first BVH files with 'walk' in their path are used")
    parser.add_argument("--clips", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=2.0, help="the length of each clip")
    arguments = parser.parse_args()
    if arguments.mocap:
        files = sorted(arguments.mocap.rglob("*.bvh"), key=lambda file: ("walk" not in str(file), file))
        clips = [read_bvh(file).clip for file in files[: arguments.clips]]
    else:
        clips = [sample_clip("walk", take, arguments.seconds) for take in range(arguments.clips)]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for number, clip in enumerate(clips):
            write_bvh(folder / f"clips/{number}.bvh", clip.take(slice(round(arguments.seconds / clip.frame_time))))
        times = {workers: seconds_for(folder, workers) for workers in (1, 2)}
        rerun = seconds_for(folder, 2)
    print(f"{len(clips)} retargets of {arguments.seconds:g} s each:\n")
    print("| workers | seconds | retargets a minute | against one worker |\n|---|---|---|---|")
    for workers, seconds in times.items():
        print(f"| {workers} | {seconds:.1f} | {60 * len(clips) / seconds:.1f} | {times[1] / seconds:.2f} |")
    print(f"\nA rerun with nothing to do takes {rerun:.2f} s.")


if __name__ == "__main__":
    main()
