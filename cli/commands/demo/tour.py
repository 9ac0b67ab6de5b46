"""Every command in turn, on the built-in samples. Each step works in one folder and returns what it measured."""

from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from ....assets import scenery
from ....assets.demo_shot import BALL_RADIUS, CORNER_KEYS, KEYS, PUTT, SECONDS, corner_shot
from ....assets.samples import SAMPLE_STYLES, sample_clip
from ....core.formats.atomic import write_text
from ....core.formats.bvh import read_bvh, write_bvh
from ..adapt import adapt
from ..batch import batch
from ..body import body
from ..inspect import inspect
from ..join import join
from ..learn import learn
from ..loop import loop
from ..mend import mend
from ..retarget import retarget
from ..roll import roll
from ..score import score
from ..simulate import simulate
from ..tween import tween
from ..vary import vary

_STYLE = "hero.mmstyle"
_GAPS = list(pairwise(KEYS))
_GUIDES = """\
{"version": 1,
 "pins": [{"bone": "LeftHand", "frames": [72, 76], "position": [0.45, 1.3, 2.3]}],
 "paths": [{"gap": [1, 136], "points": [[0, 0], [0, 2], [-0.5, 2.9], [-1.5, 3]]}]}
"""
_JOBS = """\
version = 1

[[job]]
command = "tween"
each = "captures/run/*.bvh"
style = "hero.mmstyle"
gap = "30:60"
output = "batch/{stem}_tween.bvh"
"""


def write_samples(folder: Path) -> None:
    """The library is takes 1 to 3, so the style never sees the takes 0 that are worked on."""
    for clip in (sample_clip(style, take) for style in SAMPLE_STYLES for take in (1, 2, 3)):
        write_bvh(folder / "captures" / clip.group / f"{clip.name}.bvh", clip)
    for style in ("proud", "tired", "wave"):
        write_bvh(folder / f"{style}.bvh", sample_clip(style, seconds=SECONDS))
    walk, keys = sample_clip("proud", seconds=SECONDS), np.array(KEYS) - 1
    held = keys[np.searchsorted(keys, np.arange(keys[-1] + 1), side="right") - 1]
    write_bvh(folder / "blocking.bvh", walk.take(held))
    write_bvh(folder / "corner.bvh", corner_shot())
    write_text(folder / "guides.json", _GUIDES)
    spoiled = sample_clip("tired", seconds=SECONDS)
    spoiled.translations[60, 0, 1] += 0.08
    write_bvh(folder / "popped.bvh", spoiled)
    write_text(folder / "stairs.obj", scenery.obj_text(*scenery.staircase()))
    write_text(folder / "green.obj", scenery.obj_text(*scenery.putting_green()))
    write_text(folder / "jobs.toml", _JOBS)


def _learn(folder: Path) -> str:
    summary = learn(folder / "captures", folder / _STYLE)
    return "{clips} clips in {groups} manners, {seconds:.0f} s of motion".format(**summary)


def _inspect(folder: Path) -> str:
    summary = inspect(folder / _STYLE, graphml=folder / "graphs")
    joints, thin = summary["joints"], len(summary["thin_joints"])
    return f"{len(joints)} joints with {sum(joint['transitions'] for joint in joints):,} moves; {thin} thinly covered"


def _tween(folder: Path) -> str:
    tween(folder / "blocking.bvh", folder / "tween.bvh", style=folder / _STYLE, gaps=_GAPS)
    tween(
        folder / "blocking.bvh", folder / "spline.bvh", style=folder / _STYLE, gaps=_GAPS, strength=0, foot_lock=False
    )
    ours, plain = (100 * _distances(folder / name, folder / "proud.bvh").mean() for name in ("tween.bvh", "spline.bvh"))
    [corner] = tween(folder / "corner.bvh", folder / "corner_tween.bvh", style=folder / _STYLE, gaps=[CORNER_KEYS])
    through = ", ".join(Path(name).stem for name in corner["clips"])
    return (
        f"round a corner through {through}, with {len(corner['faults'])} faults; and from {len(KEYS)} keys, "
        f"{ours:.1f} cm off a walk that it never saw, where plain curves are {plain:.1f} cm off"
    )


def _body(folder: Path) -> str:
    parts = body(folder / "proud.bvh", folder / "body.json")
    return (
        f"hips at {parts['hips']}, {len(parts['legs'])} legs, {len(parts['arms'])} arms, and a head at {parts['head']}"
    )


def _mend(folder: Path) -> str:
    report = mend(folder / "popped.bvh", folder / "mended.bvh", style=folder / _STYLE)
    before, after = (
        100 * _distances(folder / name, folder / "tired.bvh").max() for name in ("popped.bvh", "mended.bvh")
    )
    return (
        f"{len(report['faults'])} found and {len(report['left'])} left; a pop of {before:.1f} cm is now {after:.1f} cm"
    )


def _vary(folder: Path) -> str:
    phrases = vary(folder / "wave.bvh", folder / "variation.bvh", style=folder / _STYLE, seed=3, amount=0.7)
    (rated,) = score(folder / "wave.bvh", folder / "variation.bvh", style=folder / _STYLE)
    return f"a wave in {len(phrases)} reordered phrases, which scores {rated['score']:.2f} against the original"


def _join(folder: Path) -> str:
    clips = [folder / name for name in ("proud.bvh", "tired.bvh", "wave.bvh")]
    joins = join(clips, folder / "joined.bvh", style=folder / _STYLE)
    methods, faults = " and a ".join(one["method"] for one in joins), sum(len(one["faults"]) for one in joins)
    return f"two walks and a wave, by a {methods}, with {faults} faults"


def _loop(folder: Path) -> str:
    cycle = loop(folder / "proud.bvh", folder / "loop.bvh", style=folder / _STYLE)
    return f"a cycle of {cycle['last'] - cycle['first']} frames that travels {cycle['travel']:.2f} m"


def _score(folder: Path) -> str:
    others = [folder / name for name in ("tween.bvh", "spline.bvh", "tired.bvh")]
    scores = [report["score"] for report in score(folder / "proud.bvh", others, style=folder / _STYLE)]
    return "against the proud walk: the tween {:.2f}, the spline {:.2f}, a tired walk {:.2f}".format(*scores)


def _adapt(folder: Path) -> str:
    report = adapt(folder / "proud.bvh", folder / "upstairs.bvh", style=folder / _STYLE, ground=folder / "stairs.obj")
    before, after = (read_bvh(folder / name).clip.translations[-1, 0, 1] for name in ("proud.bvh", "upstairs.bvh"))
    missed, kept = len(report["misses"]), report["score"]
    return f"the walk climbs {after - before:.2f} m of stairs, misses {missed} footholds and scores {kept:.2f}"


def _retarget(folder: Path) -> str:
    puppet, strings, model = (folder / name for name in ("puppet.json", "strings.csv", "puppet.xml"))
    wave, output = folder / "wave.bvh", folder / "puppet.bvh"
    report = retarget(wave, output, save_puppet=puppet, strings=strings, mjcf=model, control="bar", floor=0.0)
    return f"a puppet on bars waves to within {report.after:.1f}% of its height; {report.before:.1f}% at first"


def _simulate(folder: Path) -> str:
    simulate(folder / "puppet.json", folder / "strings.csv", folder / "replay.bvh")
    apart = 1000 * _distances(folder / "replay.bvh", folder / "puppet.bvh").max()
    return f"its strings alone replay that to within {apart:.2f} mm"


def _roll(folder: Path) -> str:
    report = roll(folder / "green.obj", folder / "putt.bvh", start=PUTT[0], target=PUTT[1], radius=BALL_RADIUS)
    return f"a ball pushed at {np.linalg.norm(report['launch']):.2f} m/s arrives after {report['seconds']:.2f} s"


def _batch(folder: Path) -> str:
    first, again = (Counter(run["status"] for run in batch(folder / "jobs.toml", workers=1)) for _ in range(2))
    return f"{first['done']} of {first.total()} tweens done; a second run finds {again['current']} up to date"


def _distances(one: Path, other: Path) -> np.ndarray:
    """Between the same joints on the same frames."""
    places, others = (read_bvh(file).clip.world()[0] for file in (one, other))
    return np.linalg.norm(places - others, axis=-1)


_ON_CHARACTERS = (_learn, _inspect, _body, _tween, _vary, _join, _loop, _score, _mend, _adapt)
STEPS: dict[str, Callable[[Path], str]] = {
    step.__name__.removeprefix("_"): step for step in (*_ON_CHARACTERS, _retarget, _simulate, _roll, _batch)
}
