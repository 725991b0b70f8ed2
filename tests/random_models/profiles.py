"""Turns a profile's name and a seed into a model and its solutions."""

import math
import random

from .arithmetic import UnfairModelError
from .counted import SweptBuilder
from .delicate import FloatBuilder, PartialBuilder
from .formulas import FormulaBuilder
from .general import GeneralBuilder
from .linear import LinearBuilder
from .rewritable import RewritableBuilder
from .structured import (
    BilevelBuilder,
    ChainBuilder,
    CountingBuilder,
    QuantifiedBuilder,
    WideBuilder,
)

PROFILES = {
    "general": GeneralBuilder,
    "partial": PartialBuilder,
    "floats": FloatBuilder,
    "wide": WideBuilder,
    "quantified": QuantifiedBuilder,
    "chains": ChainBuilder,
    "bilevel": BilevelBuilder,
    "counting": CountingBuilder,
    "rewritable": RewritableBuilder,
    "formulas": FormulaBuilder,
    "swept": SweptBuilder,
    "linear": LinearBuilder,
}
DULL_MODELS_KEPT = 0.06  # constant and unsatisfiable models need testing too


def draw(profile, seed):
    source = random.Random(f"{profile} {seed}")
    while True:
        builder = PROFILES[profile](source)
        try:
            model = builder.model()
            solutions = builder.enumerator.solutions(model)
        except UnfairModelError:
            continue
        if is_informative(model, solutions) or source.random() < DULL_MODELS_KEPT:
            return model, solutions


def is_informative(model, solutions):
    """Whether the solutions depend on the variables, so that no constant answer is right."""
    assignments = math.prod(len(variable.domain) for variable in model.variables)
    outputs = {solution[len(model.variables) :] for solution in solutions}
    if model.goal == "satisfy" and 0 < len(solutions) < assignments:
        return True
    return len(outputs) > 1
