"""One module for each command: its Python function, ``add_arguments`` and ``run``."""

import argparse
import importlib
import pkgutil
from typing import NoReturn

from ... import __version__
from ...core.errors import MotionMindError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise MotionMindError(f"{message}. See '{self.prog} --help'.")


def build_parser() -> argparse.ArgumentParser:
    """A parser with a sub-command for each module of this package."""
    parser = _Parser(prog="motionmind", description="Motion in the style of your own animation library.")
    parser.add_argument("--version", action="version", version=f"motionmind {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{found.name}")
        summary = getattr(module, found.name).__doc__.split("\n")[0]
        subparser = subparsers.add_parser(found.name, help=summary, description=summary)
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser
