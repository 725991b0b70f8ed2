"""The command line, parsed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ncp_fzn.cli.flags import FLAGS
from ncp_fzn.errors import UsageError
from ncp_fzn.options import Options

# Set for a run of MiniZinc that is there only to compile the model; see naming.py.
COMPILE_ONLY_VARIABLE = "NCP_COMPILE_ONLY"


class Command(NamedTuple):
    """What the command line asks for."""

    path: str  # of the FlatZinc file; empty when registering or unregistering
    register: bool
    unregister: bool
    options: Options


def _within(bounds: tuple[int, int], number: int) -> bool:
    return bounds[0] <= number <= bounds[1]


def _parse_plainly(arguments: Sequence[str]) -> dict[str, Any] | None:
    """Valid flags and one file, as MiniZinc gives them. None for any other command line."""
    flags = {flag.name: flag for flag in FLAGS}
    given: dict[str, Any] = {"register": False, "unregister": False}
    words = iter(arguments)
    for word in words:
        flag = flags.get(word)
        if flag is None:
            if word[:1] in ("", "-") or "file" in given:
                return None
            given["file"] = word
        elif flag.placeholder is None:
            given[flag.option] = not getattr(Options, flag.option)
        elif (value := next(words, "-")).startswith("-"):
            return None
        elif flag.bounds is None:
            given[flag.option] = value
        elif value.isdecimal() and len(value) < 20 and _within(flag.bounds, int(value)):
            given[flag.option] = int(value)
        else:
            return None
    return given if "file" in given else None


def parse_command(arguments: Sequence[str]) -> Command:
    given = _parse_plainly(arguments)
    if given is None:
        from ncp_fzn.cli.usage import parse_fully  # argparse would take a tenth of a short run

        given = parse_fully(arguments)
    path, register, unregister = given.pop("file"), given.pop("register"), given.pop("unregister")
    if path.endswith((".mzn", ".dzn")):
        raise UsageError(f"{path} is not FlatZinc. Run models with `minizinc --solver ncp`.")
    options = Options()
    for option, value in given.items():
        if value != "":  # the IDE passes an empty box as an empty string
            setattr(options, option, value)
    options.all_solutions |= "solution_limit" in given
    options.seed %= 2**63
    return Command(path, register, unregister, options)
