"""Search annotations, as far as they are independent of the engine."""

from __future__ import annotations

from collections.abc import Iterable

from ncp_fzn.flatzinc.ast import Annotation, Argument


class SearchAnnotations:
    def __init__(self, annotations: Iterable[Argument]) -> None:
        self.strategies: list[tuple[list[Argument], str, str]] = []
        self.warm_start: list[tuple[Argument, Argument]] = []
        self.restart: Annotation | None = None
        pending = list(annotations)[::-1]
        while pending:
            item = pending.pop()
            if type(item) is not Annotation:
                continue
            name, arguments = item
            arrays = [argument for argument in arguments if type(argument) is list]
            if name in ("seq_search", "warm_start_array", "priority_search") and arrays:
                pending += arrays[-1][::-1]
            elif name in ("int_search", "bool_search") and arrays:
                choices = [choice.name for choice in arguments if type(choice) is Annotation]
                if len(choices) >= 2:
                    self.strategies.append((arrays[0], choices[0], choices[1]))
            elif name == "warm_start" and len(arrays) == 2:
                self.warm_start += zip(*arrays, strict=False)
            elif name.startswith("restart_"):
                self.restart = item
