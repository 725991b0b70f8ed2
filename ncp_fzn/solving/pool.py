"""The searches of one run: an engine per level, set up when the level is first needed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ncp_fzn.encoding.variables import decode, encode
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import MINIMA, QUANTIFIERS, Level, Strategy
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.methods.relax import TOTAL_NODES, CopyBudget
from ncp_fzn.native.vector import IntVector
from ncp_fzn.rewrites.pipeline import COUNTED_SPACE, Lowering, is_tiny
from ncp_fzn.rewrites.weighted_count import Counting, is_countable
from ncp_fzn.search.accumulators import Accumulator, Average, FloatTotal, IntSum, Listed
from ncp_fzn.search.branch_and_bound import BranchAndBound
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.driver import Driver
from ncp_fzn.search.enumeration import EnumerationSearch, ListingSearch
from ncp_fzn.search.result import FURTHER, LOW, Tracker
from ncp_fzn.solving.options import Options

if TYPE_CHECKING:
    from ncp_fzn.solving.self_check import Checker

FEW_SOLUTIONS = 1000  # a count that may stop by then is enumerated, and so explained
_BYTES_PER_COPIED_NODE = 1500
_INITIAL_CREDIT = 200_000  # lets refinements begin before any work has been done


class Workspace:
    def __init__(self, builder: Builder, options: Options) -> None:
        self.builder = builder
        self.options = options
        memory = options.memory_limit_mb << 20
        self.tracker = Tracker(options.learn)
        self.tracker.refinement_work = -_INITIAL_CREDIT
        self.driver = Driver(memory // 2)
        self.lowering = Lowering(builder, options.unroll_limit, options.learn)
        self.copies = CopyBudget(min(TOTAL_NODES, memory // 2 // _BYTES_PER_COPIED_NODE))
        self.searches: dict[tuple[Level, bool], Search] = {}
        self.checker: Checker | None = None
        if options.check_explanations:
            from ncp_fzn.solving import self_check

            self.checker = self_check.Checker()

    def search_for_call(self, call: Node) -> Search:
        level = call.data[0]
        lower, upper = level.ranges[0]
        few = not level.floating and lower >= 0 and call.upper < min(upper, FEW_SOLUTIONS)
        return self.search_for(level, few and not level.optimising)

    def search_for(self, level: Level, stops_early: bool = False) -> Search:
        search = self.searches.get((level, stops_early))
        if search is None:
            if level.optimising:
                search = self._optimum(level)
            else:
                search = (None if stops_early else self._counter(level)) or self._enumeration(level)
            search.lowest, search.highest = map(encode, level.ranges[0])
            self.searches[level, stops_early] = search
            if self.checker is not None:
                self.checker.watch_results(search, level)
        return search

    def last_solution(self, level: Level) -> list[int] | None:
        search = self.searches.get((level, False))
        return search.witness.to_list() if search else None

    def run(self, search: Search, inputs: Sequence[Number]) -> None:
        """Run a level's search to its exact result."""
        for position, value in enumerate(inputs):
            search.set_input(position, encode(value))
        search.begin(search.lowest, search.highest)
        self.driver.run(search)

    def outputs(self, level: Level, inputs: Sequence[Number]) -> list[Number]:
        """A level's outputs for these inputs. Not for use while another search is running."""
        search = self.search_for(level)
        for position, value in enumerate(inputs):
            search.set_input(position, encode(value))
        found = search.memo.find(search.point, search.lowest, search.highest)
        record = IntVector()
        if found >= 0:
            record.assign(search.memo.arena, found, FURTHER + len(level.ranges) - 1)
        else:
            self.run(search, inputs)
            record = search.record
        keys = record.to_list()
        keys = [keys[LOW], *keys[FURTHER : FURTHER + len(level.ranges) - 1]]
        return [decode(level.body.terms[0], key) if level.floating else key for key in keys]

    def listing(self, level: Level, condition: Node) -> tuple[ListingSearch, Assembly]:
        """A search through the solutions of a condition over a level's nodes, in the lexicographic
        order of its locals. Its visitor can read the locals and the terms from the assembly.
        """
        body = level.body
        valued = [*body.terms, *([body.weight] if body.weight else [])]
        assembly = Assembly(self, body.inputs, body.locals)
        assembly.post([condition], valued, [Strategy(body.locals, "", "")], unroll=False)
        search = assembly.finish(ListingSearch, 1, enumerating=True, tiny=is_tiny(level))
        return search, assembly

    def _assemble(self, level: Level, valued: Sequence[Node]) -> Assembly:
        assembly = Assembly(self, level.body.inputs, level.body.locals)
        assembly.encoder.tiny = is_tiny(level)
        search = () if self.options.free_search else level.body.search
        assembly.post(
            [level.goal], valued, search, unroll=not is_tiny(level), nested=bool(level.calls)
        )
        return assembly

    def _optimum(self, level: Level) -> Search:
        terms = () if level.kind in QUANTIFIERS else level.body.terms
        assembly = self._assemble(level, terms)
        search = assembly.finish(BranchAndBound, len(level.ranges), False, is_tiny(level))
        assembly.optimise(search, terms, level.kind in MINIMA)
        search.term_ranges = IntVector(
            [encode(b) for term in terms for b in (term.lower, term.upper)]
        )
        return search

    def _enumeration(self, level: Level) -> Search:
        body = level.body
        assembly = self._assemble(level, [*body.terms, *([body.weight] if body.weight else [])])
        search = assembly.finish(EnumerationSearch, 1, True, is_tiny(level))
        search.accumulator = _make_accumulator(level)
        search.term = assembly.offset(body.terms[0]) if body.terms else -1
        search.weight = assembly.offset(body.weight) if body.weight else -1
        search.defined_low = encode(level.ranges[0][0]) + (level.undefined is not None)
        return search

    def _counter(self, level: Level) -> Search | None:
        if not (self.options.learn and is_countable(level)):
            return None
        if level.space <= COUNTED_SPACE and not level.calls:
            return None
        problem = Counting(self.builder, self.lowering.fusion, level)
        # Where each value of a single local matters, there is nothing to split or to skip.
        plain = len(problem.counted) == 1 and (problem.factors or problem.addends)
        if problem.space <= COUNTED_SPACE or plain:
            return None
        self.lowering.fusion.merged |= dict.fromkeys(problem.merged, level.number)
        from ncp_fzn.methods.count import make_counter

        return make_counter(self, level, problem)


def _make_accumulator(level: Level) -> Accumulator:
    if level.kind == "count":
        return IntSum(1, 1, level.space)
    term = level.body.terms[0]
    if level.kind == "sum":
        return (
            FloatTotal(term.lower) if term.floating else IntSum(term.lower, term.upper, level.space)
        )
    if level.kind == "average":
        top, bottom = level.total_weight or (0, 1)
        return Average(term.lower, term.upper, top / bottom if top < bottom << 900 else 0.0)
    return Listed(level.kind, term.floating)
