"""Running an earlier commit beside the working tree."""

import os
import subprocess
from pathlib import Path


def environment_of(commit: str | None, folder: Path) -> dict[str, str]:
    """The environment in which ``motionmind`` is that commit, unpacked into ``folder``; with None, the working tree."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if commit:
        command = ["git", "archive", "--prefix=motionmind/", commit]
        archive = subprocess.run(command, cwd=Path(__file__).resolve().parents[1], stdout=subprocess.PIPE, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        environment["PYTHONPATH"] = os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])
    return environment
