"""The public surface as it is now, and as it has been released: one line for each thing that users may rely on."""

import inspect
from pathlib import Path

import motionmind
from motionmind.cli.commands import build_parser

_BLENDERS_OWN = {"rna_type", "filter_glob", "check_existing"}


def released(*kinds):
    lines = (Path(__file__).parents[1] / "public_surface.txt").read_text().splitlines()
    return {line for line in lines if line.startswith(kinds)}


def commands_and_functions():
    [commands] = (action.choices for action in build_parser()._actions if action.dest == "command")
    for name, parser in commands.items():
        yield from (f"command {name} {flag}" for action in parser._actions for flag in action.option_strings)
        for at, parameter in enumerate(inspect.signature(getattr(motionmind, name)).parameters.values()):
            place = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {at}"
            yield f"function {name} {parameter.name}{place}"


def operators(namespace):
    for name in dir(namespace):
        yield f"operator {name}"
        properties = getattr(namespace, name).get_rna_type().properties
        yield from (f"operator {name} {p.identifier} {p.type}" for p in properties if p.identifier not in _BLENDERS_OWN)
