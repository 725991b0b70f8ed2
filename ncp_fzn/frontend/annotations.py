"""Search annotations, as far as they are independent of the engine."""

from __future__ import annotations

from collections.abc import Iterable

from ncp_fzn.flatzinc.ast import Annotation, Argument, Variable

VARIABLE_CHOICES = frozenset({
    "input_order", "first_fail", "anti_first_fail", "smallest", "largest", "occurrence",
    "most_constrained", "max_regret", "dom_w_deg", "impact", "random_order",
})  # fmt: skip
VALUE_CHOICES = frozenset({
    "indomain", "indomain_min", "indomain_max", "indomain_middle", "indomain_median",
    "indomain_random", "indomain_split", "indomain_reverse_split", "indomain_split_random",
    "indomain_interval", "outdomain_min", "outdomain_max", "outdomain_median", "outdomain_random",
})  # fmt: skip
# With the number of their arguments.
_RESTARTS = {
    "restart_none": 0,
    "restart_constant": 1,
    "restart_linear": 1,
    "restart_luby": 1,
    "restart_geometric": 2,
}
# The compiler's own notes, which ask nothing of a solver.
_NOTES = ("mzn_", "ctx_", "empty_annotation", "expression_name")
_REMEDIES = {
    "float_search": "Branch on the ints that determine its floats, with int_search.",
    "goal_hierarchy": "Only the solve item's own objective is optimised.",
}


class SearchAnnotations:
    """Those of the solve item, or with `in_body` those of a body's ncp_search.

    `ignored` has a sentence for each annotation, or part of one, that will have no effect.
    """

    def __init__(self, annotations: Iterable[Argument], in_body: bool = False) -> None:
        self.strategies: list[tuple[list[Argument], str, str]] = []
        self.warm_start: list[tuple[Argument, Argument]] = []
        self.restart: Annotation | None = None
        self.ignored: list[str] = []
        self._in_body = in_body
        pending = list(annotations)[::-1]
        while pending:
            item = pending.pop()
            if type(item) is Annotation and not item.name.startswith(_NOTES):
                pending += self._read(item)[::-1]

    def ignore(self, what: str, advice: str = "") -> None:
        place = " in ncp_search" if self._in_body else ""
        self.ignored.append(f"{what}{place} is ignored. {advice}".rstrip())

    def _read(self, annotation: Annotation) -> list[Argument]:
        """Take note of one annotation, and return those inside it."""
        name, arguments = annotation
        arrays: list[list[Argument]] = [item for item in arguments if type(item) is list]
        choices = [item.name for item in arguments if type(item) is Annotation]
        if name in ("seq_search", "warm_start_array") and arrays:
            return arrays[-1]
        if name == "priority_search" and arrays:
            self.ignore("the selection of priority_search", "Its searches run in their order.")
            return arrays[-1]
        if name in ("int_search", "bool_search") and arrays and len(choices) >= 2:
            self._read_strategy(arrays[0], choices)
        elif self._in_body and (name == "warm_start" or name in _RESTARTS):
            self.ignore(name, "It works only on the solve item.")
        elif name == "warm_start" and len(arrays) == 2:
            self._read_warm_start(*arrays)
        elif _RESTARTS.get(name) == len(arguments):
            if self.restart not in (None, annotation):
                self.ignore("every restart annotation but the last")
            self.restart = annotation
        else:
            self.ignore(f"the annotation {name}", _REMEDIES.get(name, "NCP does not support it."))
        return []

    def _read_strategy(self, variables: list[Argument], choices: list[str]) -> None:
        variable_choice, value_choice, *explorations = choices
        if variable_choice not in VARIABLE_CHOICES:
            self.ignore(f"the variable choice {variable_choice}", "NCP uses input_order instead.")
            variable_choice = "input_order"
        if value_choice not in VALUE_CHOICES:
            self.ignore(f"the value choice {value_choice}", "NCP uses indomain_min instead.")
            value_choice = "indomain_min"
        for exploration in explorations:
            if exploration != "complete":
                self.ignore(f"the exploration {exploration}", "NCP's search is always complete.")
        self.strategies.append((variables, variable_choice, value_choice))

    def _read_warm_start(self, variables: list[Argument], values: list[Argument]) -> None:
        for variable, value in zip(variables, values, strict=False):
            if type(variable) is not Variable:
                continue
            if variable.kind == "float":
                self.ignore(
                    "the warm_start of a float", "Give values to the ints that determine it."
                )
            elif type(value) in (int, bool):
                self.warm_start.append((variable, value))
