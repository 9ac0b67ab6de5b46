"""What the animator waits for while editing a tween: the click, its previews and its update. Needs bpy.

With --against, an earlier commit does the same in a process of its own. The two take turns, and so do the cases that
are compared with each other, so that all meet the same machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from _commits import environment_of

HERE = Path(__file__).resolve().parent
CLICKS, DRAGS = 5, 11  # fewer clicks, because one on 30 gaps takes seconds
AMONG, CAPTURE = {"length": 1000, "gaps": 30}, {"step": 1, "length": 10_000}
# The cases of a group share a scene and take turns.
GROUPS = [
    {"a key": {}, "a key, among 30 tweened gaps": AMONG, "a key, over a bump": {"ground": True}},
    {"a key, in a capture of 10,000 frames": CAPTURE},
    {"a key, on Rigify in IK": {"on_rigify": True}},
    {"a pin, with a path too": {"guided": True}, "a pin, among 30 tweened gaps": {"guided": True, **AMONG}},
    {"a pin, in a capture of 10,000 frames": {"guided": True, **CAPTURE}},
    {"a pin, on Rigify in IK": {"guided": True, "on_rigify": True}},
]
RATIOS = {
    "a key, on a ground / without": ("a key, over a bump", "a key"),
    "a key, among 30 gaps / alone": ("a key, among 30 tweened gaps", "a key"),
    "a pin, among 30 gaps / alone": ("a pin, among 30 tweened gaps", "a pin, with a path too"),
}
COLUMNS = "the click on all its gaps | a drag's first preview | its later ones | update |\n|---|---|---|---|---|"


class Version:
    """A Blender that runs a commit, or with None the working tree."""

    def __init__(self, commit: str | None, mocap: Path | None, cleanup: ExitStack) -> None:
        self.name = commit or "this tree"
        environment = environment_of(commit, Path(cleanup.enter_context(tempfile.TemporaryDirectory())))
        command = [sys.executable, HERE / "_timed_editing.py", *([mocap] if mocap else [])]
        self.process = cleanup.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)
        )
        self.heading = self._reply()

    def ask(self, **request: object) -> Any:
        print(json.dumps(request), file=self.process.stdin, flush=True)
        return self._reply()

    def _reply(self) -> Any:
        return json.loads(self.process.stdout.readline() or sys.exit(f"The benchmark failed on {self.name}."))


def group_times(versions: list[Version], labels: list[str]) -> dict[str, list[np.ndarray]]:
    """For each case of the group that is set up, and each column: milliseconds, as (versions, repeats)."""
    clicks, drags = (
        np.transpose([[[one.ask(**{work: at}) for one in versions] for at in range(len(labels))] for _ in range(count)])
        for work, count in (("click", CLICKS), ("drag", DRAGS))
    )
    return {label: [*clicks[:, :, at], *drags[:, :, at]] for at, label in enumerate(labels)}


def cell(now: str, earlier: list[float]) -> str:
    return " ".join([now, *(f"({value:.2f})" for value in earlier)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder with cmu/locomotion")
    parser.add_argument("--against", metavar="COMMIT", help="also time this commit, which must be able to update")
    arguments, times = parser.parse_args(), {}
    with ExitStack() as cleanup:
        commits = [None, arguments.against] if arguments.against else [None]
        versions = [Version(commit, arguments.mocap, cleanup) for commit in commits]
        for group in GROUPS:
            for one in versions:
                one.ask(shots=list(group.values()))
            times |= group_times(versions, list(group))

    print(versions[0].heading, f"In brackets: over the time at {arguments.against}." if arguments.against else "")
    print(f"\n| what is dragged, in a gap of 30 frames | {COLUMNS}")
    for label, columns in times.items():
        cells = (cell(f"{np.median(own[0]):.0f} ms", np.median(own[0] / own[1:], axis=1)) for own in columns)
        print(f"| {label} | {' | '.join(cells)} |")
    first = times["a key"][0][:, 0]
    print(f"\nThe first click after Blender has started: {cell(f'{first[0]:.0f} ms', first[0] / first[1:])}.")
    print(f"\n| ratio{f' (and at {arguments.against})' if arguments.against else ''} | {COLUMNS}")
    for label, (case, plain) in RATIOS.items():
        ratios = (np.median(one / other, axis=1) for one, other in zip(times[case], times[plain], strict=True))
        print(f"| {label} | {' | '.join(cell(f'{own[0]:.2f}', own[1:]) for own in ratios)} |")


if __name__ == "__main__":
    main()
