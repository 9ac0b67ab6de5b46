"""Build a zip for each platform into dist/ with Blender's own builder, and validate each."""

import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import distribution
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOOSE_FILES = {"LICENSE", "README.md", "__init__.py", "blender_manifest.toml", "registration.py"}


def blender_extension_command(*arguments: str | Path) -> None:
    """What ``blender --command extension`` runs. The script needs no running Blender."""
    bpy_folder = Path(str(distribution("bpy").locate_file("bpy")))
    script = next(bpy_folder.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    if subprocess.run([sys.executable, script, *arguments]).returncode:
        sys.exit(f"Blender's extension command '{arguments[0]}' failed. See its message above.")


def check_wheels(archive: Path) -> None:
    """Blender's validation does not notice a wheel that is listed but absent, or one missing for a Python."""
    with zipfile.ZipFile(archive) as contents:
        listed = tomllib.loads(contents.read("blender_manifest.toml").decode())["build"]["generated"]["wheels"]
        present = {Path(name).name for name in contents.namelist() if name.endswith(".whl")}
    if present != {Path(name).name for name in listed}:
        sys.exit(f"{archive}: its wheels are not those that its manifest lists. Delete wheels/ and build again.")
    for python in ("cp311", "cp313"):
        if not any(f"-{python}-" in name for name in present):
            sys.exit(f"{archive}: has no wheels for {python}. Check the platforms in tools/fetch_wheels.py.")


def check_sources(archive: Path) -> None:
    """The builder takes whatever lies in the checkout, which may include someone's scratch files or captures."""
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
    expected = LOOSE_FILES | {"wheels"} | {package.split(".")[1] for package in packages if "." in package}
    with zipfile.ZipFile(archive) as contents:
        found = {name.split("/")[0] for name in contents.namelist()}
    if found != expected:
        sys.exit(
            f"{archive}: wrongly has or lacks {', '.join(sorted(found ^ expected))}. "
            "Move stray files out of the checkout, or correct paths_exclude_pattern in blender_manifest.toml."
        )


def main() -> None:
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    dist = ROOT / "dist"
    dist.mkdir(exist_ok=True)
    blender_extension_command("build", "--split-platforms", "--source-dir", ROOT, "--output-dir", dist)
    for platform in manifest["platforms"]:
        archive = dist / f"{manifest['id']}-{manifest['version']}-{platform.replace('-', '_')}.zip"
        blender_extension_command("validate", archive)
        check_wheels(archive)
        check_sources(archive)


if __name__ == "__main__":
    main()
