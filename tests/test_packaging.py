"""One tree is both a pip package and a Blender extension, and the two descriptions of it agree."""

import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

import motionmind
from motionmind.assets.demo_shot import KEYS
from motionmind.core.formats.bvh import read_bvh

ROOT = Path(__file__).resolve().parents[1]
MANIFEST = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = PYPROJECT["project"]
SETUPTOOLS = PYPROJECT["tool"]["setuptools"]
FOLDERS = [package.split(".")[1] for package in SETUPTOOLS["packages"] if "." in package]


def pins(name):
    lines = (ROOT / "requirements" / name).read_text().splitlines()
    return dict(line.split("==") for line in lines if not line.startswith(("#", "-r")))


def shipped_files(root):
    files = (file for folder in FOLDERS for file in (root / folder).rglob("[!.]*") if file.is_file())
    return {file.relative_to(root) for file in files if "__pycache__" not in file.parts}


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_manifest_and_the_package_agree():
    assert MANIFEST["version"] == PROJECT["version"] == motionmind.__version__
    assert MANIFEST["id"] == PROJECT["name"]
    assert MANIFEST["license"] == [f"SPDX:{PROJECT['license']}"]


def test_every_folder_of_code_is_shipped_or_left_out_on_purpose():
    left_out = {pattern.strip("/") for pattern in MANIFEST["build"]["paths_exclude_pattern"]}
    with_code = {folder.name for folder in ROOT.glob("[!.]*/") if any(folder.rglob("*.py"))}
    assert with_code - left_out == set(FOLDERS)


def test_every_shipped_file_is_one_that_setuptools_takes():
    patterns = SETUPTOOLS["package-data"]
    taken = {
        file.relative_to(ROOT)
        for folder in FOLDERS
        for pattern in patterns[f"motionmind.{folder}"]
        for file in (ROOT / folder).glob(pattern)
    }
    assert shipped_files(ROOT) == taken


def test_the_manifest_lists_each_pinned_wheel_for_each_platform_and_python():
    wheels = [parse_wheel_filename(Path(path).name) for path in MANIFEST["wheels"]]
    assert {(name, str(version)) for name, version, _, _ in wheels} == set(pins("bundled.txt").items())
    everywhere = {(python, system) for python in ("cp311", "cp313") for system in ("man", "mac", "win")}
    for package in pins("bundled.txt"):
        targets = {
            (tag.interpreter, tag.platform[:3]) for name, _, _, tags in wheels if name == package for tag in tags
        }
        assert targets in (everywhere, {("py3", "any")})


@pytest.mark.parametrize("blender", ["4.2", "4.5", "5.2"])
def test_each_blender_meets_the_dependencies_with_its_own_numpy(blender):
    assert "numpy" not in pins("bundled.txt")
    versions = pins("bundled.txt") | pins(f"blender-{blender}.txt")
    for needed in map(Requirement, PROJECT["dependencies"]):
        assert versions[canonicalize_name(needed.name)] in needed.specifier


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the checkout as it is now, uncommitted changes included."""
    copy = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "Copy", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", repository, cwd=folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """The commands of an environment that gets its libraries from the package's own metadata, and has no bpy."""
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", "--without-pip", folder, cwd=folder)
    return folder / "bin"


@pytest.mark.install
def test_the_wheel_holds_the_product_and_nothing_else(wheel, repository):
    with zipfile.ZipFile(wheel) as contents:
        found = {Path(name) for name in contents.namelist() if ".dist-info/" not in name}
    expected = shipped_files(repository) | set(map(Path, ("__init__.py", "__main__.py", "registration.py")))
    assert found == {"motionmind" / file for file in expected}


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_away_from_the_checkout(source, wheel, repository, environment, tmp_path):
    pip = (sys.executable, "-m", "pip", "--python", environment / "python")
    run(*pip, "uninstall", "--yes", "motionmind", cwd=tmp_path)
    run(*pip, "install", "--no-compile", wheel if source == "wheel" else f"git+{repository.as_uri()}", cwd=tmp_path)
    location = run(environment / "python", "-c", "import motionmind; print(motionmind.__file__)", cwd=tmp_path)
    assert Path(location).is_relative_to(environment.parent)

    command = environment / "motionmind"
    assert run(command, "--version", cwd=tmp_path).split() == ["motionmind", PROJECT["version"]]
    assert "pip install bpy" in run(command, "demo", cwd=tmp_path)
    assert len(read_bvh(tmp_path / "demo" / "tween.bvh").clip) == KEYS[-1]
