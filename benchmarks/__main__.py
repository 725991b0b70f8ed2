"""Run a suite, check every answer, and print a Markdown table."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from .measure import has_solver
from .report import Report, Settings
from .suites import counting, flat, growth, paper, parallel, problems, public, scaling, versions

FOLDER = {"folder": "the instances, with their expected.tsv"}

# name: (function, description, its path arguments)
SUITES: dict[str, tuple[Callable[..., None], str, dict[str, str]]] = {
    "paper": (paper.run, "Nim, production, pricing, scheduling and Sudoku", {}),
    "scaling": (scaling.run, "time against size", {"picture": "the .svg or .png to write"}),
    "counting": (counting.run, "queens, independent Booleans and tic-tac-toe", {}),
    "qbf": (public.run_qbf, "QDIMACS files, against DepQBF", FOLDER),
    "ssat": (public.run_ssat, "SDIMACS files, against SharpSSAT", FOLDER),
    "bilevel": (public.run_bilevel, "MibS files", FOLDER),
    "flat": (
        flat.run,
        "ordinary models, against Chuffed",
        {"table": "the list of instances", "folder": "a checkout of minizinc-benchmarks"},
    ),
    "growth": (growth.run, "reading and building at ten times the size", {}),
    "problems": (problems.run, "naturally written models, against an expert's method", {}),
    "versions": (
        versions.run,
        "fzn-ncp alone, against another version of it",
        {"configuration": "the other version's .msc file", "folder": "QBF instances"},
    ),
    "parallel": (parallel.run, "-p 2 against -p 1", {}),
}


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (_, description, paths) in SUITES.items():
        suite = commands.add_parser(name, help=description, description=description)
        for path, meaning in paths.items():
            suite.add_argument(path, type=Path, help=meaning)
        suite.add_argument("-k", default="", metavar="REGEX", help="only the cases that match")
        suite.add_argument("--limit", type=float, default=120, help="seconds for ncp (120)")
        suite.add_argument(
            "--peer-limit",
            type=float,
            default=10,
            help="seconds for other solvers and --no-learn (%(default)s); 0 leaves them out",
        )
        suite.add_argument("--flags", help="flags for fzn-ncp, as --flags='--unroll-limit 0'")
    with_oracles = commands.choices["problems"]
    with_oracles.add_argument("--outside", type=Path, metavar="FOLDER", help="further instances")
    with_oracles.set_defaults(peer_limit=120)
    convert = commands.add_parser("convert", help="print an instance as data for a gallery model")
    convert.add_argument("instance", type=Path, help=f"a {', '.join(public.CONVERTERS)} file")
    return parser


def main() -> int:
    parser = build_parser()
    arguments = parser.parse_args()
    if arguments.command == "convert":
        if arguments.instance.suffix not in public.CONVERTERS:
            parser.error(f"the file's name must end in one of {', '.join(public.CONVERTERS)}")
        instance = public.CONVERTERS[arguments.instance.suffix](arguments.instance)
        print(f"% Data for {instance.model}\n{instance.data}", end="")
        return 0
    if not has_solver("ncp"):
        parser.error("MiniZinc does not know ncp: run `fzn-ncp --register`")
    run, _, paths = SUITES[arguments.command]
    flags = ("--fzn-flags", arguments.flags) if arguments.flags else ()
    settings, report = Settings(arguments.k, arguments.limit, arguments.peer_limit, flags), Report()
    optional = {"outside": arguments.outside} if "outside" in arguments else {}
    run(settings, report, *(getattr(arguments, path) for path in paths), **optional)
    print(f"\nWrong answers and errors: {len(report.faults)}.")
    return 1 if report.faults else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, ValueError) as error:
        sys.exit(f"benchmarks: {error}")
