"""Drives the add-on in a real Blender window and saves screenshots.

    python tests/gui/run.py [SCENARIO ...] [--blender PATH] [--output DIR]

A scenario is a file in scenarios/ with a generator ``scenario(ui)``; window.py has what ``ui`` can do. Each gets a
Blender of its own, which takes its libraries from this Python, so the two must be of one minor version.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
SCENARIOS = {file.stem: file for file in sorted((HERE / "scenarios").glob("*.py"))}


def run(scenario, blender, output):
    """Whether it passed. Blender prints an error in ``draw`` and goes on, so any traceback is a failure too."""
    command = [blender, "--factory-startup", "--python-use-system-env", "--enable-event-simulate", "-noaudio"]
    command += ["--window-geometry", "0", "0", "1280", "900", "--python", HERE / "window.py", "--", scenario, output]
    with tempfile.TemporaryDirectory() as scratch:
        if shutil.which("xvfb-run"):
            screen = f"--server-args=-screen 0 1280x900x24 -fbdir {scratch}"
            command = ["xvfb-run", "--auto-servernum", screen, *command]
        environment = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib"), "BLENDER_USER_CONFIG": scratch}
        ended = subprocess.run(
            command, env=environment, cwd=scratch, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    passed = "SCENARIO PASSED" in ended.stdout and "Traceback" not in ended.stdout
    print(f"{scenario.stem}: passed" if passed else f"{ended.stdout}\n{scenario.stem}: FAILED", flush=True)
    return passed


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO", help=", ".join(SCENARIOS))
    parser.add_argument("--blender", default="blender")
    parser.add_argument("--output", type=Path, default=HERE.parents[1] / "build" / "gui")
    arguments = parser.parse_args()
    if unknown := set(arguments.scenarios) - set(SCENARIOS):
        parser.error(f"there is no scenario {min(unknown)}")
    if not shutil.which(arguments.blender):
        sys.exit(f"{arguments.blender}: not found. Install Blender and xvfb, or give --blender.")
    output = arguments.output.resolve()
    output.mkdir(parents=True, exist_ok=True)
    results = [run(SCENARIOS[name], arguments.blender, output) for name in arguments.scenarios or SCENARIOS]
    print(f"Screenshots are in {output}")
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
