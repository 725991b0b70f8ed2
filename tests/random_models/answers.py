"""Compares what the solver printed with the oracle's solutions."""

import itertools
import re
from fractions import Fraction

from .arithmetic import NOISE, is_within
from .syntax import FLOAT

TOLERANCE = Fraction(1, 10**9)


def find_fault(model, solutions, output):
    """How the output of a finished run differs from the oracle's solutions, or None."""
    if fault := find_false_solution(model, solutions, output):
        return fault
    found = [matches[0] for _, matches in match_solutions(model, solutions, output)]
    if solutions and not found:
        return f"no solution, expected {len(solutions)}"
    marker = "==========" if solutions else "=====UNSATISFIABLE====="
    if marker not in output.splitlines():
        return f"no {marker}"
    if len(set(found)) < len(found):
        return "a solution was printed twice"
    if model.goal != "satisfy" and solutions:
        return find_objective_fault(model.goal, solutions, found)
    if missing := set(solutions).difference(found):
        return f"missed {len(missing)} solutions, such as {show(model, min(missing))}"
    return None


def find_false_solution(model, solutions, output):
    """The part of `find_fault` that also holds for a run that ended early."""
    for printed, matches in match_solutions(model, solutions, output):
        if not matches:
            return f"false solution {printed}"
        if len(matches) > 1:  # the compiler omits an array only when it has fixed all of it
            return f"incomplete solution {printed}"
    return None


def find_objective_fault(goal, solutions, found):
    sign = 1 if goal == "minimize" else -1
    costs = [sign * solution[-1] for solution in found]
    best = min(sign * solution[-1] for solution in solutions)
    if not is_within(TOLERANCE if type(best) is Fraction else 0, costs[-1], best):
        return f"objective {float(sign * costs[-1])}, expected {float(sign * best)}"
    if any(new > old or is_within(NOISE, new, old) for old, new in itertools.pairwise(costs)):
        return "a solution did not improve"
    return None


def match_solutions(model, solutions, output):
    """Each printed solution, with those of the oracle that agree with it."""
    by_ints = {tuple(split(model, solution)[0]): solution for solution in solutions}
    for text in output.split("----------\n")[:-1]:
        arrays = dict(re.findall(r"(?m)^(ints|floats) = .*\[(.*)\]", text))
        candidates = solutions
        if "ints" in arrays:
            ints = tuple(map(int, arrays["ints"].split(",")))
            candidates = [by_ints[ints]] if ints in by_ints else []
        if "floats" in arrays:
            floats = arrays["floats"].split(",")
            candidates = [c for c in candidates if floats_agree(floats, split(model, c)[1])]
        yield arrays, candidates


def floats_agree(printed, exact):
    return all(
        text.strip().lstrip("-")[0].isdigit() and is_within(TOLERANCE, Fraction(text), value)
        for text, value in zip(printed, exact, strict=True)
    )


def split(model, solution):
    """The solution's ints and its floats, as the model prints them."""
    pairs = list(zip(model.variables + model.outputs, solution, strict=True))
    ints = [int(value) for node, value in pairs if node.type != FLOAT]
    return ints, [value for node, value in pairs if node.type == FLOAT]


def show(model, solution):
    ints, floats = split(model, solution)
    return f"{ints} {[float(value) for value in floats]}"
