"""Runs levels from an explicit stack, and keeps what they remember within the memory limit."""

from __future__ import annotations

from typing import final

from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.search.cdcl import CALLING, FINISHED, Search


@final
class Driver:
    searches: list[Search]  # all that exist
    _word_limit: int
    _countdown: int

    def __init__(self, memory_limit_bytes: int) -> None:
        self.searches = []
        self._word_limit = memory_limit_bytes // 8
        self._countdown = 0

    def run(self, top: Search) -> None:
        """Take a search that has begun to its end."""
        self.advance([top], 0, 1 << 62)

    def advance(self, stack: list[Search], depth: int, steps: int) -> None:
        """Work on searches that each called the next, until `depth` are left or `steps` are spent.

        A search that is left has received the result of its finished callee.
        """
        search: Search = stack[len(stack) - 1]
        while steps > 0:
            status = search.resume()
            cost = 1
            if status == CALLING:
                search = search.callee
                stack.append(search)
            elif status == FINISHED:
                child: Search = stack.pop()
                if stack:
                    search = stack[len(stack) - 1]
                    search.receive(child)
                if len(stack) <= depth:
                    steps = 0
            else:
                cost = 64
            steps -= cost
            self._countdown -= cost
            poll_signals()
            if self._countdown <= 0:
                self._countdown = 256 + len(self.searches)
                self._limit_memory()

    def _limit_memory(self) -> None:
        """Over the limit, every level that holds more than half its share forgets."""
        words: int = 0
        search: Search
        for search in self.searches:
            words += search.words()
        if words > self._word_limit:
            for search in self.searches:
                if search.words() * len(self.searches) * 2 > self._word_limit:
                    search.forget()
