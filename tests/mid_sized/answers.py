"""What an oracle knows about a model, and the judge that compares a run's output with it."""

import json
import re
from collections.abc import Callable
from typing import NamedTuple

from .model import RESULT

UNSATISFIABLE, UNBOUNDED = "=====UNSATISFIABLE=====", "=====UNBOUNDED====="
SOLUTION_END, COMPLETE = "----------", "=========="
ROUNDING = 1e-8  # relative: ten times the manual's tolerance for floats
CONTINUOUS = 1e-5  # the same with continuous variables


class Oracle(NamedTuple):
    """It speaks of the unchanged model."""

    best: Callable  # gives the optimum or the model's one value, UNSATISFIABLE or UNBOUNDED
    worth: Callable | None = None  # takes the decisions by name; None if they are not feasible
    tolerance: float = ROUNDING
    size: float = 0  # of the terms, where they may cancel: the tolerance is relative to at least it


def by_enumeration(pick, worth, candidates, tolerance=ROUNDING):
    """`candidates` are the tuples of arguments for `worth`, and `pick` is min or max."""

    def best():
        values = (worth(*candidate) for candidate in candidates)
        return pick((value for value in values if value is not None), default=UNSATISFIABLE)

    return Oracle(best, worth, tolerance)


def statistics_in(output):
    pairs = re.findall(r"(?m)^%%%mzn-stat: (\w+)=(.*)$", output)
    return {name: json.loads(value) for name, value in pairs}


def solution_in(output, model):
    """The last solution in the unchanged model's names and units. It lacks what is not printed."""
    printed = dict(re.findall(r"(?m)^(\w+) = (?:array1d\(.*?, )?(.*?)\)?;$", output))
    solution = {}
    for name, (unit, order) in model.outputs.items():
        if (text := printed.get(model.printed_name(name))) is not None:
            value = json.loads(text)
            values = [value] if order is None else [value[at] for at in order]
            values = [each if unit == 1 else each / unit for each in values]
            solution[name] = values[0] if order is None else tuple(values)
    return solution


def is_finished(output, model):
    ends = (UNSATISFIABLE, UNBOUNDED, SOLUTION_END if model.goal == "satisfy" else COMPLETE)
    return any(line in ends for line in output.splitlines())


class Judge:
    """Of all the runs on one model and its copies."""

    def __init__(self, oracle):
        self._oracle = oracle
        self._worths = {}
        self.best = oracle.best()

    def fault(self, model, output, solution):
        """What is untrue in the output, if anything. The run need not have finished."""
        lines = output.splitlines()
        for status in (UNSATISFIABLE, UNBOUNDED):
            if status in lines:
                return None if status == self.best else f"{status}, but the answer is {self.best}"
        if SOLUTION_END in lines and (fault := self._in_solution(model, solution, lines)):
            return fault
        return None if isinstance(self.best, str) else self._in_bounds(model, output)

    def _in_solution(self, model, solution, lines):
        if solution.keys() != model.outputs.keys():
            return f"the solution lacks {min(model.outputs.keys() - solution.keys())}"
        result = solution[RESULT]
        if self.best == UNSATISFIABLE or (self.best == UNBOUNDED and COMPLETE in lines):
            return f"the result is {result}, but the answer is {self.best}"
        if (COMPLETE in lines or model.goal == "satisfy") and self._differ(result, self.best):
            return f"the result is {result}, but the answer is {self.best}"
        if self._oracle.worth is None:
            return None
        decisions = {name: value for name, value in solution.items() if name != RESULT}
        key = tuple(decisions.values())
        if key not in self._worths:
            self._worths[key] = self._oracle.worth(**decisions)
        if self._worths[key] is None:
            return f"the decisions are not feasible: {decisions}"
        if self._differ(result, self._worths[key]):
            return f"the result is {result}, but {decisions} is worth {self._worths[key]}"
        return None

    def _in_bounds(self, model, output):
        name = f"{model.printed_name(RESULT)}|the optimum"
        intervals = re.findall(rf"(?m)^% Proved so far: (\S+) <= (?:{name}) <= (\S+)$", output)
        if (bound := statistics_in(output).get("objectiveBound")) is not None:
            intervals.append((bound, "inf") if model.goal == "minimize" else ("-inf", bound))
        for ends in intervals:
            low, high = (float(end) / model.outputs[RESULT].unit for end in ends)
            if low > high or self._differ(min(max(self.best, low), high), self.best):
                return f"it claims {low} <= result <= {high}, but the answer is {self.best}"
        return None

    def _differ(self, value, true):
        if isinstance(value, int) and isinstance(true, int):
            return value != true
        return abs(value - true) > self._oracle.tolerance * max(abs(true), self._oracle.size)
