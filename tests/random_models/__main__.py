"""Checks the solver on a range of seeds: `python -m tests.random_models 0 2000 -j 2`."""

import argparse
import shlex
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from .checker import ALL_FLAG_SETS, COMPILER, check
from .profiles import PROFILES


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.random_models", description=__doc__)
    parser.add_argument("start", type=int, help="the first seed")
    parser.add_argument("stop", type=int, help="one past the last seed; each profile runs them all")
    parser.add_argument("-j", "--jobs", type=int, default=1, help="number of processes")
    parser.add_argument("--profile", action="append", choices=PROFILES, help="default: all")
    parser.add_argument("--all-flags", action="store_true", help="every flag set, not three")
    parser.add_argument(
        "--flags", action="append", type=shlex.split, help="this flag set, as --flags='-f'"
    )
    parser.add_argument(
        "--compiler",
        type=shlex.split,
        default=COMPILER,
        help="a command that takes a model's path and prints its FlatZinc",
    )
    return parser.parse_args()


def main():
    arguments = parse_arguments()
    flag_sets = ALL_FLAG_SETS if arguments.all_flags else arguments.flags
    profiles = arguments.profile or list(PROFILES)
    cases = [(name, seed) for seed in range(arguments.start, arguments.stop) for name in profiles]
    counters = {name: Counter() for name in profiles}
    folder, failures = None, 0
    with ProcessPoolExecutor(arguments.jobs) as pool:
        check_case = partial(check, flag_sets=flag_sets, compiler=arguments.compiler)
        for report in pool.map(check_case, *zip(*cases, strict=True)):
            counters[report.profile] += report.counters
            if report.faults:
                failures += 1
                folder = folder or Path(tempfile.mkdtemp(prefix="ncp-random-"))
                path = folder / f"{report.profile}_{report.seed}.mzn"
                path.write_text(report.text)
                print(path, *report.faults, sep="\n  ", flush=True)
    for name, totals in counters.items():
        print(f"{name}:", *(f"{key}={value}" for key, value in sorted(totals.items())))
    print(f"{failures} of {len(cases)} models failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
