"""Checks the solver on a range of seeds: `python -m tests.random_models 0 2000 -j 2`."""

import argparse
import shlex
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from .checker import ALL_FLAG_SETS, CRASHED, REFUSED, WRONG, check, check_model
from .compilers import COMPILERS
from .profiles import PROFILES
from .shrinking import shrink

sys.path.append(str(Path(__file__).resolve().parents[1]))  # for minizinc_latest, as under pytest

KINDS = (WRONG, CRASHED, REFUSED)  # a model is counted under the first kind that it shows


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
        "--latest-every",
        type=int,
        default=0,
        metavar="N",
        help="flatten each Nth seed with MiniZinc 2.10 (default: none)",
    )
    parser.add_argument(
        "--shrink",
        action="append",
        default=[],
        choices=KINDS,
        help="cut down the models that fail in this way before saving them",
    )
    return parser.parse_args()


def run_case(arguments, case):
    """The case's name, its statistics, and its worst fault with the model's text, if any."""
    profile, seed = case
    is_latest = arguments.latest_every and seed % arguments.latest_every == 0
    compiler_name = "latest" if is_latest else "installed"
    compiler = COMPILERS[compiler_name]
    flag_sets = ALL_FLAG_SETS if arguments.all_flags else arguments.flags
    report = check(profile, seed, flag_sets, compiler)
    faults = sorted(report.faults, key=lambda fault: KINDS.index(fault.kind))
    model = report.model
    if faults and faults[0].kind in arguments.shrink:
        model, faults = shrink_failure(model, faults[0], compiler)
    return f"{profile}_{seed}_{compiler_name}", report.counters, faults, compiler.source(model)


def shrink_failure(model, first, compiler):
    """A smaller model with the same kind of fault under the same flags, and that fault."""
    latest = [first]

    def fails(candidate, solutions):
        faults, _ = check_model(candidate, solutions, [first.flags or ()], compiler)
        if not faults or faults[0].kind != first.kind:
            return False
        if first.kind != WRONG and faults[0].cause != first.cause:
            return False
        latest[:] = faults
        return True

    return shrink(model, fails), latest


def main():
    arguments = parse_arguments()
    profiles = arguments.profile or list(PROFILES)
    cases = [(name, seed) for seed in range(arguments.start, arguments.stop) for name in profiles]
    counters = {name: Counter() for name in profiles}
    folder, failures, refusals = None, Counter(), defaultdict(list)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = pool.map(partial(run_case, arguments), cases)
        for (profile, _), (name, statistics, faults, text) in zip(cases, results, strict=True):
            counters[profile] += statistics
            if not faults:
                continue
            folder = folder or Path(tempfile.mkdtemp(prefix="ncp-random-"))
            path = folder / f"{name}.mzn"
            path.write_text("".join(f"% {fault}\n" for fault in faults) + text)
            failures[faults[0].kind] += 1
            if faults[0].kind == REFUSED:
                refusals[faults[0].cause].append(name)
            else:
                print(path, *faults, sep="\n  ", flush=True)
    for name, totals in counters.items():
        print(f"{name}:", *(f"{key}={value}" for key, value in sorted(totals.items())))
    for cause, names in sorted(refusals.items(), key=lambda item: -len(item[1])):
        print(f"{len(names)} refused: {cause}\n  such as {', '.join(names[:4])}")
    tally = ", ".join(f"{failures[kind]} {kind}" for kind in KINDS)
    print(f"Of {len(cases)} models: {tally}." + (f" They are in {folder}." if folder else ""))
    return 1 if failures[WRONG] or failures[CRASHED] else 0


if __name__ == "__main__":
    sys.exit(main())
