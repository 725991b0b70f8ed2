"""The families, by name. Each takes a `Random` and a `Model`, and returns an `Oracle`.

What a family draws from its `Random` must not depend on the model's changes.
"""

from . import flat, opposed, plans

FAMILIES = {
    family.__name__: family
    for family in (
        *(flat.flat_lp, flat.flat_mip, flat.inner_lp, flat.inner_mip),
        *(plans.two_stage, plans.integer_recourse, plans.multi_stage, plans.recursive_plan),
        *(opposed.robust, opposed.robust_rows, opposed.bilevel),
    )
}
