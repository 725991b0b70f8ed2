"""Small models in which one size can be set, for the table in `thresholds`.

A probe takes that size, and gives a family that has a single model.
"""

from ..answers import CONTINUOUS, ROUNDING, Oracle


def known(expression, answer, *items, goal="satisfy", continuous=False):
    """The family of a model whose result is this expression, and has this value or optimum."""

    def family(_, model):
        model.add(*items)
        model.solve(goal, expression, type(answer).__name__)
        return Oracle(lambda: answer, tolerance=CONTINUOUS if continuous else ROUNDING)

    return family


def sized(family, parameter):
    """A probe that sets one parameter of a family."""

    def probe(size):
        return lambda rng, model: family(rng, model, **{parameter: size})

    return probe


def over(aggregator, end, *constraints, **domains):
    """A call. A domain is a set of ints, or the number of Booleans in an array."""
    items = [
        f"array[int] of var bool: {name} = ncp_local_bools(1..{domain})"
        if isinstance(domain, int)
        else f"var int: {name} = ncp_local({domain})"
        for name, domain in domains.items()
    ]
    items += [f"constraint {constraint}" for constraint in constraints]
    return f"ncp_{aggregator}(let {{ {'; '.join(items)} }} in {end})"


def scattered(count, most=97, step=37):
    """Numbers from 1 to `most` in no order."""
    return [1 + (at * at + step * at) % most for at in range(1, count + 1)]
