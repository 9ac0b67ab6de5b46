"""``motionmind inspect``."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..clip_files import PathLike
from ..console import print_json

if TYPE_CHECKING:
    from ...core.style.style import Style


def inspect(style: PathLike, *, graphml: PathLike | None = None) -> dict[str, Any]:
    """Say what a style has learned, and which joints it covers thinly.

    With ``graphml``, also write each joint's transition graph and the influence tree into that folder.
    """
    from ...core.formats.atomic import check_can_write
    from ...core.formats.graphml import write_graphs
    from ...core.formats.style_file import read_style

    if graphml is not None:
        check_can_write(Path(graphml) / "influence.graphml")
    learned = read_style(style)
    if graphml is not None:
        write_graphs(graphml, learned.tween)
    return summary_of(learned)


def summary_of(style: "Style") -> dict[str, Any]:
    from ...core.style.summary import summarise

    return asdict(summarise(style))


def describe(summary: dict[str, Any]) -> str:
    thin = ", ".join(summary["thin_joints"])
    scoring = summary["score_advice"] if summary["can_score"] else f"faults only. {summary['why_no_score']}"
    return "\n".join([
        "Clips: {clips} in {groups} group(s), {frames} frames, {seconds:.1f} s".format(**summary)
        + (", also mirrored" if summary["mirrored"] else ""),
        f"Skeleton: {len(summary['joints'])} joints, {summary['legs']} legs, {summary['arms']} arms",
        *_role_lines(summary["roles"]),
        *([f"Nothing connects to: {', '.join(summary['unconnected'])}"] if summary["unconnected"] else []),
        f"Thinly covered: {thin}. Add clips in which they move." if thin else "Every joint is well covered.",
        f"Scoring: {scoring or 'ready'}",
    ])  # fmt: skip


def _role_lines(roles: list[dict[str, Any]]) -> list[str]:
    """The gaits, the idles, the clips that were unmade, and each cycle that was not taken for a gait."""
    gaits = sorted((one for one in roles if one["role"] == "gait"), key=lambda one: one["speed"])
    idles = [one for one in roles if one["role"] == "idle"]
    neither = [one for one in roles if one["choice"]["role"] == "action"]
    lines = [] if gaits else ["No gait, so the character cannot be walked from place to place. Add a walk."]
    for title, own in (("Gaits", gaits), ("Idles", idles), ("Neither", neither)):
        lines += [f"{title}: {', '.join(map(_with_details, own))}"] if own else []
    for why in dict.fromkeys(one["why_not_taken"] for one in roles if one["why_not_taken"]):
        names = ", ".join(one["clip"] for one in roles if one["why_not_taken"] == why)
        lines.append(f"Not taken for a gait, because {why}: {names}. To take one, learn with --gait.")
    return lines


def _with_details(role: dict[str, Any]) -> str:
    details = [
        role["way"],
        role["speed"] and f"{role['speed']:.1f} leg lengths a second",
        role["why_no_steps"] and "no steps",
        role["choice"]["role"] != "auto" and "chosen",
    ]
    return role["clip"] + (f" ({', '.join(filter(None, details))})" if any(details) else "")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("style", metavar="S.mmstyle")
    parser.add_argument("--graphml", metavar="DIR", help="write the graphs into this folder")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> None:
    summary = inspect(arguments.style, graphml=arguments.graphml)
    if arguments.json:
        print_json(summary)
        return
    width = max(len("joint"), *(len(joint["name"]) for joint in summary["joints"]))
    print(f"{describe(summary)}\n\n{'joint':{width}}  codes  transitions  unseen moves  connected")
    for joint in summary["joints"]:
        print("{name:{width}}  {codes:5}  {transitions:11}  {novelty:12.1%}  {reach:9.0%}".format(width=width, **joint))
