"""The command line, parsed."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn

from ncp_fzn.cli.flags import FLAGS, Flag
from ncp_fzn.errors import NcpError
from ncp_fzn.options import Options
from ncp_fzn.version import VERSION

# Set for a run of MiniZinc that is there only to compile the model; see naming.py.
COMPILE_ONLY_VARIABLE = "NCP_COMPILE_ONLY"


class UsageError(NcpError):
    """The command line is wrong."""


class Command(NamedTuple):
    path: str  # of the FlatZinc file; empty when registering or unregistering
    register: bool
    unregister: bool
    options: Options


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see fzn-ncp --help)")


def parse_command(arguments: Sequence[str]) -> Command:
    parser = _parser()
    given = vars(parser.parse_args(arguments))
    path, register, unregister = given.pop("file"), given.pop("register"), given.pop("unregister")
    if bool(path) + register + unregister != 1:
        parser.error("give exactly one of a FlatZinc file, --register and --unregister")
    if path.endswith((".mzn", ".dzn")):
        raise UsageError(f"{path} is not FlatZinc. Run models with `minizinc --solver ncp`.")
    options = Options()
    for option, value in given.items():
        if value != "":  # the IDE passes an empty box as an empty string
            setattr(options, option, value)
    options.all_solutions |= "solution_limit" in given
    options.seed %= 2**63
    return Command(path, register, unregister, options)


def _parser() -> _Parser:
    parser = _Parser(
        prog="fzn-ncp",
        usage="%(prog)s [flags] FILE.fzn | --register | --unregister",
        description="The FlatZinc solver behind `minizinc --solver ncp`.",
        allow_abbrev=False,
        # Measuring the terminal would import shutil on every run.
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
