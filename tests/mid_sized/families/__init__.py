"""The families, by name. Each takes a `Random` and a `Model`, and returns an `Oracle`.

What a family draws from its `Random` must not depend on the model's changes.
"""

from . import counts, equations, flat, formulas, interdiction, opposed, plans, risk, structure

FAMILIES = {
    family.__name__: family
    for family in (
        *(flat.flat_lp, flat.flat_mip, flat.partly_linear, flat.inner_lp, flat.inner_mip),
        *(plans.two_stage, plans.integer_recourse, plans.multi_stage, plans.recursive_plan),
        *(opposed.robust, opposed.robust_rows, opposed.bilevel, risk.dispatch_risk),
        *(interdiction.flow_interdiction, interdiction.path_interdiction),
        *(interdiction.partial_interdiction, interdiction.knapsack_interdiction),
        *(counts.posterior, counts.coins, counts.grid, counts.fault_tree),
        *(counts.reliability, counts.weighing, formulas.qbf, formulas.stochastic_sat),
        *(equations.reorder_policy, equations.warehouse, equations.daily_packing),
        *(equations.counting_game, equations.coin_game),
        *(structure.machines, structure.sites, structure.newsstands, structure.picks_in_turn),
        *(structure.overbooking, structure.clues),
    )
}
