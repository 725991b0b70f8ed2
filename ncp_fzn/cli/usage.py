"""The full parser of the command line, which also words the help and the complaints."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import partial
from typing import Any, NoReturn

from ncp_fzn.cli.flags import FLAGS, Flag
from ncp_fzn.errors import UsageError
from ncp_fzn.options import Options
from ncp_fzn.version import VERSION


class _Parser(argparse.ArgumentParser):
    """A parser that raises its complaints in place of exiting."""

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see fzn-ncp --help)")


def parse_fully(arguments: Sequence[str]) -> dict[str, Any]:
    parser = _parser()
    given = vars(parser.parse_args(arguments))
    if bool(given["file"]) + given["register"] + given["unregister"] != 1:
        parser.error("give exactly one of a FlatZinc file, --register and --unregister")
    return given


def _parser() -> _Parser:
    parser = _Parser(
        prog="fzn-ncp",
        usage="%(prog)s [flags] FILE.fzn | --register | --unregister",
        description="The FlatZinc solver behind `minizinc --solver ncp`.",
        allow_abbrev=False,
        formatter_class=partial(argparse.HelpFormatter, width=100),
    )
    parser.add_argument("file", nargs="?", default="", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    parser.add_argument("--register", action="store_true", help="Make NCP known to MiniZinc")
    parser.add_argument("--unregister", action="store_true", help="Undo --register")
    for flag in FLAGS:
        parser.add_argument(
            flag.name,
            dest=flag.option,
            default=argparse.SUPPRESS,
            help=argparse.SUPPRESS if flag.group == "hidden" else flag.description,
            **_value_settings(flag),
        )
    return parser


def _value_settings(flag: Flag) -> dict[str, Any]:
    if flag.placeholder is None:
        return {"action": "store_const", "const": not getattr(Options, flag.option)}
    if flag.bounds is None:
        return {"metavar": flag.placeholder}
    return {"metavar": flag.placeholder, "type": partial(_bounded_int, *flag.bounds)}


def _bounded_int(low: int, high: int, text: str) -> int:
    try:
        value = int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number") from None
    if value < low:
        raise argparse.ArgumentTypeError(f"must be at least {low}, not {value}")
    if value > high:
        raise argparse.ArgumentTypeError(f"must be at most {high}, not {value}")
    return value
