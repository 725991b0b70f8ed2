"""Checks the solver on a range of seeds: `python -m tests.mid_sized 0 5000 -j 2`.

The families take turns, so each seed is one model. With --family, each of them runs every seed.
"""

import argparse
import os
import re
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

# As under pytest. This takes the place of the checkout, which would hide the installed solver.
sys.path[0] = str(Path(__file__).resolve().parents[1])
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from mid_sized.checker import CRASHED, KINDS, REFUSED, SECONDS, WRONG, check  # noqa: E402
from mid_sized.compilers import Installed, Latest  # noqa: E402
from mid_sized.families import FAMILIES  # noqa: E402


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.mid_sized", description=__doc__)
    parser.add_argument("start", type=int, help="the first seed")
    parser.add_argument("stop", type=int, help="one past the last seed")
    parser.add_argument("-j", "--jobs", type=int, default=1, help="number of processes")
    parser.add_argument("--family", action="extend", nargs="+", choices=FAMILIES, metavar="NAME")
    parser.add_argument("--no-copies", action="store_true", help="only each model as it is drawn")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="for a default run")
    parser.add_argument("--folder", type=Path, help="for the failing models (default: a new one)")
    parser.add_argument(
        "--latest-every", type=int, metavar="N", help="flatten each Nth seed with MiniZinc 2.10"
    )
    parser.epilog = f"The families are {', '.join(FAMILIES)}."
    return parser.parse_args()


def run_case(arguments, case):
    name, seed = case
    is_latest = arguments.latest_every and seed % arguments.latest_every == 0
    compiler = Latest if is_latest else Installed
    return check(FAMILIES[name], seed, compiler, arguments.seconds, not arguments.no_copies)


class Tally:
    """The reports so far. A model counts under the worst fault of any of its runs."""

    def __init__(self, folder):
        self.models, self._runs, self._fired = Counter(), Counter(), Counter()
        self._fired_anywhere = Counter()
        self._by_family = defaultdict(Counter)
        self._refusals = defaultdict(list)
        self._folder = folder

    def add(self, name, seed, report):
        faults = report.faults
        worst = faults[0].kind if faults else None
        self.models[worst] += 1
        self._by_family[name][worst] += 1
        self._runs += report.runs
        self._fired.update(report.fired)
        self._fired_anywhere.update(report.fired_anywhere)
        for number, fault in enumerate(faults):
            path = self._folder / f"{fault.kind}_{name}_{seed}{f'_{number}' * bool(number)}.mzn"
            path.write_text(f"% {fault}\n{fault.text}")
            print(f"{name} {seed}: {fault}"[:250], flush=True)
            if fault.kind == REFUSED:
                self._refusals[re.sub(r"\S*\d\S*", "_", fault.message)[:100]].append(path.stem)

    def print(self):
        for cause, names in sorted(self._refusals.items(), key=lambda item: -len(item[1])):
            print(f"{len(names)} refused: {cause}\n  such as {', '.join(names[:4])}")
        for how, counts in (("by default", self._fired), ("in any run", self._fired_anywhere)):
            print(f"Fired {how}:", *(f"{name}={n}" for name, n in sorted(counts.items())))
        for name, counts in self._by_family.items():
            if counts.keys() - {None}:
                print(f"{name}: {_counted(counts, 'models')}")
        print(_counted(self._runs, "runs"))
        print(f"{_counted(self.models, 'models')} The failing ones are in {self._folder}.")


def _counted(counts, noun):
    return f"Of {counts.total()} {noun}: {', '.join(f'{counts[kind]} {kind}' for kind in KINDS)}."


def main():
    arguments = parse_arguments()
    names, seeds = list(FAMILIES), range(arguments.start, arguments.stop)
    cases = [(n, seed) for seed in seeds for n in arguments.family or [names[seed % len(names)]]]
    folder = arguments.folder or Path(tempfile.mkdtemp(prefix="ncp-mid-sized-"))
    folder.mkdir(parents=True, exist_ok=True)
    tally = Tally(folder)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        reports = (pool.map if arguments.jobs > 1 else map)(partial(run_case, arguments), cases)
        for case, report in zip(cases, reports, strict=True):
            tally.add(*case, report)
    tally.print()
    return 1 if tally.models[WRONG] or tally.models[CRASHED] else 0


if __name__ == "__main__":
    sys.exit(main())
