"""List the maximal cliques, then lower the size for as long as a covering MIP fits the budget."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def maximal_cliques(knows, clique, candidates, excluded):
    """Bron-Kerbosch with a pivot."""
    if not candidates | excluded:
        yield clique
        return
    pivot = max(candidates | excluded, key=lambda person: len(candidates & knows[person]))
    for person in candidates - knows[pivot]:
        friends = knows[person]
        yield from maximal_cliques(
            knows, [*clique, person], candidates & friends, excluded & friends
        )
        candidates.remove(person)
        excluded.add(person)


def is_reachable(people, removals, cliques, size):
    mip = Mip()
    removed = [mip.binary() for _ in range(people)]
    over_budget = mip.binary(1)
    mip.row([*((person, 1) for person in removed), (over_budget, -people)], hi=removals)
    for clique in cliques:
        if len(clique) > size:
            mip.row([(removed[person - 1], 1) for person in clique], lo=len(clique) - size)
    return round(mip.minimize()) == 0


def solve(people, removals, knows):
    knows = {person: set(others) for person, others in enumerate(knows, 1)}
    cliques = list(maximal_cliques(knows, [], set(knows), set()))
    size = max(map(len, cliques))
    while size and is_reachable(people, removals, cliques, size - 1):
        size -= 1
    return size


dzn.report("clique", solve)
