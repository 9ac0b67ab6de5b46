"""Imports run one way, and the slow ones wait until they are needed."""

import ast
import subprocess
import sys
import tomllib
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.formats.bvh import read_bvh, write_bvh

ROOT = Path(__file__).resolve().parents[1]
MAY_IMPORT = {
    "core": set(),
    "assets": {"core"},
    "motionmind_addon": {"core", "assets"},
    "cli": {"core", "assets", "motionmind_addon"},
    "operators": {"core", "assets", "motionmind_addon"},
    "panels": {"core", "assets", "motionmind_addon", "operators"},
}
BRIDGES = {
    "operators/command_line.py": ("motionmind.cli",),  # blender --command motionmind
    "motionmind_addon/subprocess/demo_jobs.py": ("motionmind.register",),  # the demo's own Blender enables the add-on
}
BLENDER = {"bpy", "bpy_extras", "bmesh", "mathutils", "gpu", "gpu_extras", "blf", "addon_utils", "bl_ui", "rna_prop_ui"}
SLOW = {"scipy", "sklearn", "networkx", "joblib", "threadpoolctl", "dask", "distributed"}


def imports_in(source, package):
    """(module, whether it is imported on loading, whether by a relative name) for each import in some source."""

    def walk(node, on_loading):
        if isinstance(node, ast.Import):
            yield from ((alias.name, on_loading, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{module}.{alias.name}", on_loading, node.level > 0) for alias in node.names)
        for_types = isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)
        for child in ast.iter_child_nodes(node):
            yield from walk(child, on_loading and not for_types and not isinstance(node, ast.FunctionDef))

    return list(walk(ast.parse(source), True))


def faults_in(source, package, allowed=()):
    layer = package.split(".")[1]
    for module, on_loading, relative in imports_in(source, package):
        top, target, *_ = [*module.split("."), ""]
        if module.startswith(allowed):
            continue
        if top == "motionmind":
            if not relative:
                yield f"{module}: Blender renames the package, so import it relatively"
            elif target not in MAY_IMPORT[layer] | {layer, "__version__"}:
                yield f"{module}: {layer} may not import {target}"
            elif on_loading and (layer, target) == ("cli", "motionmind_addon"):
                yield f"{module}: commands must start without Blender, so import it inside a function"
        elif top in BLENDER:
            if layer in ("core", "assets", "cli"):
                yield f"{module}: {layer} may not use Blender"
        elif top in SLOW:
            if on_loading:
                yield f"{module}: is slow to load, so import it inside a function"
        elif top != "numpy" and top not in sys.stdlib_module_names:
            yield f"{module}: is not a dependency"


@cache
def modules_of(layer):
    files = (file.relative_to(ROOT) for file in (ROOT / layer).rglob("*.py"))
    return {file.as_posix(): ("motionmind", *file.with_suffix("").parts) for file in files}


def run_without(blocked, code, *arguments):
    prelude = f"import sys; sys.modules.update(dict.fromkeys({sorted(blocked)}))\n"
    done = subprocess.run([sys.executable, "-c", prelude + code, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_shipped_package_has_a_place_in_the_order():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(packages) == {"motionmind", *(f"motionmind.{layer}" for layer in MAY_IMPORT)}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    faults = [
        f"{file}: {fault}"
        for file, parts in modules_of(layer).items()
        for fault in faults_in((ROOT / file).read_text(encoding="utf-8"), ".".join(parts[:-1]), BRIDGES.get(file, ()))
    ]
    assert modules_of(layer) and not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("package", "source"),
    [
        ("motionmind.core.tween", "def late():\n    from ...operators import tween"),
        ("motionmind.core", "from .. import cli"),
        ("motionmind.core", "def late():\n    import bpy"),
        ("motionmind.core", "from scipy import linalg"),
        ("motionmind.core", "def late():\n    import mujoco"),
        ("motionmind.cli", "from ..motionmind_addon import rigs"),
        ("motionmind.panels", "from motionmind.core import errors"),
    ],
)
def test_a_wrong_import_is_noticed(package, source):
    assert len(list(faults_in(source, package))) == 1


def test_the_core_loads_without_blender_or_the_slow_libraries():
    names = [".".join(parts).removesuffix(".__init__") for parts in modules_of("core").values()]
    code = "import importlib\nprint(len([importlib.import_module(name) for name in sys.argv[1:]]))"
    assert int(run_without(BLENDER | SLOW, code, *names)) == len(names)


def test_help_needs_no_library_at_all():
    code = "from motionmind.cli.main import main\nmain(['--help'])"
    assert "usage: motionmind" in run_without(BLENDER | SLOW | {"numpy"}, code)


def test_bvh_commands_run_without_blender(tmp_path):
    clip, style, result = (tmp_path / name for name in ("walk.bvh", "walk.mmstyle", "result.bvh"))
    write_bvh(clip, sample_clip("walk"))
    code = "from motionmind.cli.main import main\nsys.exit(main(sys.argv[1:]))"
    run_without(BLENDER, code, "learn", clip, "-o", style)
    run_without(BLENDER, code, "tween", clip, "--style", style, "--gap", "20:40", "-o", result)
    assert len(read_bvh(result).clip) == 120
