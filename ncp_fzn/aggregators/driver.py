"""Runs levels from an explicit stack, and keeps what they remember within the memory limit."""

from __future__ import annotations

from collections.abc import Callable
from typing import final

from ncp_fzn.aggregators.search import CALLING, FINISHED, Search
from ncp_fzn.engine.native import poll_signals


@final
class Driver:
    searches: list[Search]  # all that exist
    on_pause: Callable[[], None] | None  # called now and then, between steps
    _word_limit: int
    _countdown: int

    def __init__(self, memory_limit_bytes: int) -> None:
        self.searches = []
        self.on_pause = None
        self._word_limit = memory_limit_bytes // 8
        self._countdown = 0

    def run(self, top: Search) -> None:
        """Take a search that has begun to its end."""
        callers: list[Search] = []
        search: Search = top
        while True:
            status = search.resume()
            if status == CALLING:
                callers.append(search)
                search = search.callee
            elif status == FINISHED:
                if not callers:
                    return
                child: Search = search
                search = callers.pop()
                search.receive(child)
            else:
                self._countdown -= 64
            self._countdown -= 1
            poll_signals()
            if self._countdown <= 0:
                self._countdown = 256 + len(self.searches)
                self._limit_memory()
                if self.on_pause is not None and not callers:
                    self.on_pause()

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
