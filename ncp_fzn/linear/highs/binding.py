"""HiGHS. Importing it takes longer than many runs do, so this module is loaded only when needed.

Nothing here is checked or scaled; lp.py and mip.py do that.
"""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Generator
from typing import Any, Literal

import highspy
import numpy as np

from ncp_fzn.errors import NcpError
from ncp_fzn.limits import INFINITY, OLDEST_HIGHS, SMALLEST_HIGHS_COEFFICIENT
from ncp_fzn.linear.highs.matrix import Arrays, Indices, Vector
from ncp_fzn.tuning import HIGHS_SLICE_SECONDS, INSTANT_LP_ROWS, INSTANT_LP_WORK, LARGEST_INSTANT_LP

# "unbounded" holds only if the program has a solution at all, which HiGHS does not always say.
Status = Literal["optimal", "infeasible", "unbounded", "unknown"]

_MODEL = highspy.HighsModelStatus
_STATUSES: dict[Any, Status] = {
    _MODEL.kOptimal: "optimal",
    _MODEL.kModelEmpty: "optimal",
    _MODEL.kInfeasible: "infeasible",
    _MODEL.kObjectiveBound: "infeasible",  # nothing beats the cutoff
    _MODEL.kUnbounded: "unbounded",
    _MODEL.kUnboundedOrInfeasible: "unbounded",
}
_ERROR = highspy.HighsStatus.kError
_CALLBACK = highspy.cb.HighsCallbackType
_ROWWISE = 2
_MINIMISE = 1
_NO_LIMIT = 2**31 - 1

if (highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR) < OLDEST_HIGHS:
    raise NcpError(
        "this highspy is too old, and can give wrong optima. Run `pip install -U highspy`."
    )


class Highs:
    """One instance of the solver. After any call has failed, its status is "unknown"."""

    def __init__(self, arrays: Arrays, **options: object) -> None:
        self.bound = -INFINITY  # of a mixed-integer run in progress
        self.solutions: deque[list[float]] = deque()  # improving ones, which the caller takes
        self.is_spent = False  # a run was given up, and its thread may still be at work
        self._integral = bool(arrays.integer.any())
        self._failed = False
        self._allowed = threading.Event()
        self._highs: Any = highspy._core._Highs()
        self.set_options(output_flag=False, threads=1, mip_rel_gap=0.0)
        self.set_options(small_matrix_value=SMALLEST_HIGHS_COEFFICIENT, **options)
        height, entries = len(arrays.row_lower), len(arrays.values)
        model: Any = len(arrays.costs), height, entries, _ROWWISE, _MINIMISE, 0.0, *arrays
        self._call(self._highs.passModel(*model))
        # A small linear program gets some iterations in the main thread, which no stop can end.
        self._is_small = not self._integral and entries <= LARGEST_INSTANT_LP
        self._iterations = (
            INSTANT_LP_WORK // (entries + height + 1) if self._is_small else _NO_LIMIT
        )
        self.set_options(simplex_iteration_limit=self._iterations)
        self._is_instant, self._height = self._is_small, height

    def _call(self, status: object) -> None:
        self._failed = self._failed or status == _ERROR

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == _ERROR:
                raise NcpError(f"HiGHS {self._highs.version()} rejects {name} = {value}.")

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._call(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def set_costs(self, costs: Vector) -> None:
        columns = np.arange(len(costs), dtype=np.int32)
        self._call(self._highs.changeColsCost(len(costs), columns, costs))

    def start_like(self, other: Highs) -> None:
        """From the basis of a program that has one row for each of this one's further columns."""
        old, new = other._highs.getBasis(), highspy.HighsBasis()
        if old.valid:
            new.col_status = old.col_status + old.row_status
            new.row_status = [highspy.HighsBasisStatus.kLower] * self._height
            self._call(self._highs.setBasis(new))

    def run(self) -> Generator[None, None, Status]:
        """A mixed-integer run works only while the generator does."""
        if self._failed:
            return "unknown"
        started = time.monotonic()
        if self._is_instant:
            self._call(self._highs.run())
        else:
            yield from self._run_in_thread()
        status = self._highs.getModelStatus()
        if status == _MODEL.kIterationLimit:
            self.set_options(simplex_iteration_limit=_NO_LIMIT)
            yield from self._run_in_thread()
            self.set_options(simplex_iteration_limit=self._iterations)
            status = self._highs.getModelStatus()
        # With many rows, even one factorisation of the basis may take long.
        quick = self._height <= INSTANT_LP_ROWS or time.monotonic() - started < HIGHS_SLICE_SECONDS
        self._is_instant = self._is_small and quick
        return "unknown" if self._failed else _STATUSES.get(status, "unknown")

    def _run_in_thread(self) -> Generator[None, None, None]:
        """So that a stop or the time limit need not wait for HiGHS."""
        done = threading.Event()

        def run() -> None:
            try:
                self._call(self._highs.run())
            except Exception:  # from C++, such as a lack of memory
                self._failed = True
            finally:
                self._call(self._highs.setCallback(None, None))  # it would keep us alive
                done.set()

        if self._integral:
            self._call(self._highs.setCallback(self._on_event, None))
            self._call(self._highs.startCallback(_CALLBACK.kCallbackMipInterrupt))
            self._call(self._highs.startCallback(_CALLBACK.kCallbackMipImprovingSolution))
        self._allowed.set()
        threading.Thread(target=run, daemon=True).start()
        try:
            while not done.wait(HIGHS_SLICE_SECONDS):
                self._allowed.clear()
                yield
                self._allowed.set()
        finally:
            if not done.is_set():
                self.is_spent = True
                self.set_options(time_limit=0.0)  # the simplex method reads it as it goes
            self._allowed.set()

    def _on_event(self, kind: int, _message: str, report: Any, answer: Any, _data: object) -> None:
        self.bound = report.mip_dual_bound
        if kind == _CALLBACK.kCallbackMipImprovingSolution:
            self.solutions.append(list(report.mip_solution))
        else:
            self._allowed.wait()
            answer.user_interrupt = self.is_spent

    def solution(self) -> tuple[list[float], list[float]] | None:
        """The columns' values and the rows' multipliers."""
        solution = self._highs.getSolution()
        return (solution.col_value, solution.row_dual) if solution.value_valid else None

    def final_bound(self) -> float:
        """After the status "optimal"."""
        info = self._highs.getInfo()
        return float(info.mip_dual_bound if self._integral else info.objective_function_value)

    def ray(self, status: Status) -> list[float] | None:
        """What shows this status: multipliers of the rows, or a direction of the columns."""
        highs, is_dual = self._highs, status == "infeasible"
        if not is_dual and status != "unbounded":
            return None
        # Fetching one that HiGHS does not have yet would solve again, in this thread.
        outcome, found = highs.getDualRayExist() if is_dual else highs.getPrimalRayExist()
        if outcome == _ERROR or not found:
            return None
        outcome, found, ray = highs.getDualRay() if is_dual else highs.getPrimalRay()
        return ray.tolist() if outcome != _ERROR and found and ray.any() else None

    def basic_variables(self) -> Indices | None:
        """A column's number, or -1 - a row's."""
        status, basic = self._highs.getBasicVariables()
        return None if status == _ERROR else np.array(basic, dtype=np.int32)
