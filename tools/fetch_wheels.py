"""Download the extension's wheels for each platform and Python into wheels/, and list them in the manifest."""

import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product, repeat
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.13")
# The oldest systems that SciPy has wheels for; pip takes older tags too.
PLATFORMS = ("manylinux2014_x86_64", "macosx_12_0_arm64", "win_amd64")


def download(target: tuple[str, str], folder: Path) -> None:
    python, platform = target
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", "--no-deps"]
    command += ["--only-binary=:all:", f"--python-version={python}", f"--platform={platform}"]
    command += [f"--requirement={ROOT / 'requirements' / 'bundled.txt'}", f"--dest={folder / f'{platform}-{python}'}"]
    if subprocess.run(command).returncode:
        sys.exit(f"The wheels for Python {python} on {platform} could not be downloaded. See pip's message above.")


def list_in_manifest(names: list[str]) -> None:
    manifest = ROOT / "blender_manifest.toml"
    entries = "".join(f'    "./wheels/{name}",\n' for name in names)
    text = re.sub(r"(?ms)^wheels = \[.*?\]", f"wheels = [\n{entries}]", manifest.read_text(encoding="utf-8"))
    manifest.write_text(text, encoding="utf-8")


def main() -> None:
    wheels = ROOT / "wheels"
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(3) as pool:
        list(pool.map(download, product(PYTHONS, PLATFORMS), repeat(Path(scratch))))
        found = {wheel.name: wheel for wheel in Path(scratch).glob("*/*.whl")}
        wheels.mkdir(exist_ok=True)
        for stale in wheels.glob("*.whl"):
            stale.unlink()
        for name, wheel in found.items():
            shutil.move(wheel, wheels / name)
    list_in_manifest(sorted(found))


if __name__ == "__main__":
    main()
