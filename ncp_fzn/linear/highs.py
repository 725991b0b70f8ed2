"""HiGHS. Importing it takes longer than many runs do, so this module is loaded only when needed."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Generator
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import NDArray

from ncp_fzn.limits import SMALLEST_HIGHS_COEFFICIENT, STEEP_LP_COEFFICIENT, STEEP_LP_TOLERANCE
from ncp_fzn.linear.model import INFINITY, Affine, LinearModel
from ncp_fzn.tuning import HIGHS_SLICE_SECONDS

Vector = NDArray[np.float64]
# "unbounded" holds only if the program has a solution at all, which HiGHS does not always say.
Status = Literal["optimal", "infeasible", "unbounded", "unknown"]

_STATUSES: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kModelEmpty: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kObjectiveBound: "infeasible",  # nothing beats the cutoff
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}
_CALLBACK = highspy.cb.HighsCallbackType
_ROWWISE = 2
_MINIMISE = 1
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class Matrix:
    """A model's data as arrays, with the rows' entries end to end."""

    def __init__(self, model: LinearModel) -> None:
        self.lower, self.upper = np.array(model.lower), np.array(model.upper)
        self.row_lower, self.row_upper = np.array(model.row_lower), np.array(model.row_upper)
        self.integer = np.array(model.integer, dtype=bool)
        self.lengths = lengths = np.array(list(map(len, model.rows)), dtype=np.int32)
        self.starts = (np.cumsum(lengths) - lengths).astype(np.int32)
        self.pairs = np.array(model.pairs, dtype=np.int32).reshape(-1, 2)
        self.rows = np.repeat(np.arange(len(lengths)), lengths)
        self.columns = np.array([at for row in model.rows for at in row], dtype=np.int32)
        self.values = np.array([c for row in model.rows for c in row.values()], dtype=float)

    def dense(self, total: Affine) -> Vector:
        vector = np.zeros(len(self.lower))
        vector[list(total.terms)] = list(total.terms.values())
        return vector


class Program:
    """A minimisation. A linear one can be changed and solved again from its last basis."""

    def __init__(self, matrix: Matrix, costs: Vector, integral: bool) -> None:
        self.bound = -INFINITY  # of a run in progress
        self.solutions: deque[list[float]] = deque()  # improving ones, which the caller takes
        self._integral = integral and bool(matrix.integer.any())
        self._bounded = bool(np.isfinite(matrix.lower).all() and np.isfinite(matrix.upper).all())
        self._allowed = threading.Event()
        self._stopping = False
        self._highs: Any = highspy._core._Highs()
        self.set_options(output_flag=False, threads=1, mip_rel_gap=0.0)
        self.set_options(small_matrix_value=SMALLEST_HIGHS_COEFFICIENT)
        if self._integral and np.abs(matrix.values).max(initial=0.0) > STEEP_LP_COEFFICIENT:
            self.set_options(mip_feasibility_tolerance=STEEP_LP_TOLERANCE)
        self._highs.passModel(
            *(len(costs), len(matrix.row_lower), len(matrix.values), _ROWWISE, _MINIMISE, 0.0),
            *(costs, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
            *(matrix.starts, matrix.columns, matrix.values),
            (matrix.integer & integral).astype(np.int32),
        )
        # HiGHS calls a program without columns solved, whatever its rows say.
        empty = matrix.lengths == 0
        self._contradictory = bool(
            (empty & ((matrix.row_lower > 0) | (matrix.row_upper < 0))).any()
        )

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def set_bounds(self, columns: NDArray[np.int32], lower: Vector, upper: Vector) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_costs(self, costs: Vector) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def expect_many_solves(self) -> None:
        """These take milliseconds even on a tiny program, which one long solve would not notice."""
        self.set_options(mip_heuristic_run_feasibility_jump=False, mip_allow_restart=False)
        self.set_options(mip_heuristic_run_rins=False, mip_heuristic_run_rens=False)
        self.set_options(mip_heuristic_run_root_reduced_cost=False)

    def solve(self) -> Status:
        """For a program that takes only a moment."""
        self._run()
        return self._status()

    def _run(self) -> None:
        self._highs.run()
        # From an old basis the dual simplex method now and then ends without a verdict.
        for strategy in () if self._integral else (_DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            if self._status() == "unknown":
                self._highs.clearSolver()
                self.set_options(simplex_strategy=strategy)
                self._highs.run()
                self.set_options(simplex_strategy=_DUAL_SIMPLEX)

    def _status(self) -> Status:
        status = self._highs.getModelStatus()
        if self._contradictory:
            return "infeasible"
        if status == highspy.HighsModelStatus.kUnboundedOrInfeasible:
            return "infeasible" if self._bounded else "unbounded"
        return _STATUSES.get(status, "unknown")

    def steps(self, shares_core: bool) -> Generator[None, None, Status]:
        """Solve in a thread, so that a stop or the time limit need not wait for HiGHS.

        If it `shares_core`, HiGHS works only while the generator does.
        """
        done = threading.Event()

        def run() -> None:
            try:
                self._run()
            finally:
                self._highs.setCallback(None, None)  # it would keep us alive
                done.set()

        if self._integral:
            self._highs.setCallback(self._on_event, None)
            self._highs.startCallback(_CALLBACK.kCallbackMipInterrupt)
            self._highs.startCallback(_CALLBACK.kCallbackMipImprovingSolution)
        self._allowed.set()
        threading.Thread(target=run, daemon=True).start()
        try:
            while not done.wait(HIGHS_SLICE_SECONDS):
                if shares_core:
                    self._allowed.clear()
                yield
                self._allowed.set()
        finally:
            self._stopping = not done.is_set()
            self._allowed.set()
        return self._status()

    def _on_event(self, kind: int, _message: str, report: Any, answer: Any, _data: object) -> None:
        self.bound = report.mip_dual_bound
        if kind == _CALLBACK.kCallbackMipImprovingSolution:
            self.solutions.append(list(report.mip_solution))
        else:
            self._allowed.wait()
            answer.user_interrupt = self._stopping

    def solution(self) -> list[float]:
        values: list[float] = self._highs.getSolution().col_value
        return values

    def final_bound(self) -> float:
        """After the status "optimal"."""
        info = self._highs.getInfo()
        return float(info.mip_dual_bound if self._integral else info.objective_function_value)

    def row_duals(self) -> Vector:
        return np.array(self._highs.getSolution().row_dual)

    def dual_ray(self) -> Vector | None:
        _, exists, ray = self._highs.getDualRay()
        return np.array(ray) if exists else None

    def primal_ray(self) -> Vector | None:
        _, exists, ray = self._highs.getPrimalRay()
        return np.array(ray) if exists else None

    def basic_variables(self) -> NDArray[np.int32]:
        """A column's number, or -1 - a row's."""
        return np.array(self._highs.getBasicVariables()[1], dtype=np.int32)
