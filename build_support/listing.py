"""Generated source in which each statement starts on the line that it has in the original."""

from __future__ import annotations

from build_support.symbols import Module, Refusal


class Listing:
    def __init__(self, module: Module) -> None:
        self._module = module
        self.lines: list[str] = []

    def put(self, line: int, depth: int, text: str) -> None:
        """Write a simple statement, or the header of a compound one if `text` ends in a colon."""
        if line > len(self.lines):
            self.lines += [""] * (line - 1 - len(self.lines))
            self.lines.append("    " * depth + text)
        elif line == len(self.lines) and not text.endswith(":"):
            self.lines[-1] += f" {text}" if self.lines[-1].endswith(":") else f"; {text}"
        else:
            raise Refusal(self._module, line, "no room for generated code; run `ruff format`")

    def append(self, depth: int, text: str) -> None:
        """Write generated code on the next line, which must be blank in the original."""
        self.put(len(self.lines) + 1, depth, text)
