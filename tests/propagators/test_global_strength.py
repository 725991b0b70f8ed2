"""The bounds that each global's propagator reaches, and the reasons that it gives."""

import pytest
from workbench import FALSE, TRUE, Workbench, at_least, at_most, fixed, negation

from ncp_fzn.propagators.at_most_one import AtMostOne
from ncp_fzn.propagators.automaton import Automaton
from ncp_fzn.propagators.hall_intervals import HallIntervals
from ncp_fzn.propagators.reachability import Reachability
from ncp_fzn.propagators.rows import post_rows
from ncp_fzn.propagators.subtours import Connectivity, NoSubtour
from ncp_fzn.propagators.timetable import Timetable


@pytest.fixture
def b():
    return Workbench()


def test_one_true_atom_makes_the_others_false(b):
    atoms = b.booleans(3)
    assert b.post(AtMostOne(atoms))
    assert b.assume(atoms[1])
    assert b.truths(atoms) == [False, True, False]
    assert b.reason(negation(atoms[2])) == {atoms[1]}


def test_a_hall_interval_pushes_the_other_terms_out_on_both_sides(b):
    x, y, above, below, apart = views = b.variables(*[(0, 9)] * 5)
    assert b.post(HallIntervals([(view, 0) for view in views], False))
    hall = {at_least(x, 3), at_most(x, 4), at_least(y, 3), at_most(y, 4)}
    assert b.assume(*hall, at_least(above, 3), at_most(below, 4), *fixed(apart, 8))
    assert (b.bounds(above), b.bounds(below)) == ((5, 9), (0, 2))
    assert b.reason(at_least(above, 5)) == hall | {at_least(above, 3)}


def test_a_table_keeps_the_values_of_the_rows_that_are_left(b):
    x, y = (b.equalities(view) for view in b.variables((1, 3), (1, 3)))
    post_rows(b.engine, [x, y], [(1, 2, 2, 3), (1, 2, 3, 3)])
    assert b.engine.settle()
    assert b.assume(negation(y[3]))
    assert b.truths(x.values()) == [None, None, False]
    assert b.assume(negation(x[1]))
    assert b.truths(y.values()) == [False, True, False]


def test_an_automaton_keeps_the_symbols_on_an_accepting_path(b):
    """It accepts the words over 0 and 1 in which no 0 follows a 1."""
    word = [b.booleans(2) for _ in range(4)]
    assert b.post(Automaton(word, [[0, 0, 0b01, 1, 0, 0b10], [1, 0, 0b10]], [True, True]))
    assert b.assume(negation(word[0][1]), negation(word[1][0]))
    assert [b.truths(row) for row in word] == [[None, False]] + [[False, None]] * 3
    assert b.reason(negation(word[3][0])) == {negation(word[2][0])}


def test_a_node_behind_a_cut_is_not_chosen(b):
    nodes, edges = b.booleans(4), b.booleans(5)
    sources, targets = [0, 0, 1, 2, 3], [1, 2, 2, 3, 0]
    assert b.post(Reachability(sources, targets, [TRUE, FALSE, FALSE, FALSE], nodes, edges))
    assert b.assume(negation(edges[1]), negation(edges[4]))
    assert b.truths(nodes) == [None] * 4
    assert b.assume(negation(edges[2]))
    assert b.truths(nodes) == [None, None, False, False]
    assert b.reason(negation(nodes[3])) == {negation(edges[1]), negation(edges[2])}


def successors(b, size):
    views = b.variables(*[(0, size - 1)] * size)
    return [(view, 0) for view in views], [list(b.equalities(view).values()) for view in views]


def test_a_path_may_not_close_while_a_stop_outside_it_must_be_visited(b):
    terms, arcs = successors(b, 5)
    assert b.post(NoSubtour(terms, arcs))
    assert b.assume(arcs[1][2], arcs[2][3])
    assert b.truth(arcs[3][1]) is None
    assert b.assume(negation(arcs[4][4]))
    assert b.reason(negation(arcs[3][1])) == {arcs[1][2], arcs[2][3], negation(arcs[4][4])}


def test_a_closed_cycle_leaves_the_other_stops_out(b):
    terms, arcs = successors(b, 4)
    assert b.post(NoSubtour(terms, arcs))
    assert b.assume(arcs[1][2], arcs[2][1])
    assert b.truths([arcs[0][0], arcs[3][3]]) == [True, True]


@pytest.mark.parametrize("backwards", [False, True])
def test_stops_that_are_cut_off_from_the_cycle_are_left_out(b, backwards):
    arcs = [b.booleans(4) for _ in range(4)]
    assert b.post(Connectivity(arcs))
    cut = {negation(arcs[j][i] if backwards else arcs[i][j]) for i in (0, 1) for j in (2, 3)}
    assert b.assume(*cut)
    assert b.truth(arcs[2][2]) is None
    assert b.assume(negation(arcs[0][0]))
    assert b.truths(arcs[stop][stop] for stop in range(4)) == [False, None, True, True]
    assert b.reason(arcs[3][3]) == cut | {negation(arcs[0][0])}


def timetable(b, starts, durations, heights, capacity):
    views = [b.variables(*bounds) for bounds in (starts, durations, heights, [capacity])]
    assert b.post(Timetable(*views[:3], *views[3]))
    return views


def test_a_compulsory_part_pushes_other_tasks_later_and_earlier(b):
    starts, *_ = timetable(b, [(0, 20)] * 3, [(4, 4), (2, 2), (2, 2)], [(2, 2)] * 3, (3, 3))
    first, late, early = starts
    # The first task surely runs at the times 6, 7 and 8.
    assert b.assume(at_least(first, 5), at_most(first, 6), at_least(late, 5), at_most(early, 8))
    assert (b.bounds(late), b.bounds(early)) == ((9, 20), (0, 4))
    # The last step of the push concerns the time 8 alone.
    assert b.reason(at_least(late, 9)) == {at_least(first, 5), at_most(first, 8), at_least(late, 7)}


def test_the_profile_bounds_the_capacity_the_heights_and_the_durations(b):
    starts, lengths = [(0, 0), (1, 1), (0, 9)], [(3, 3), (3, 3), (0, 5)]
    _, durations, heights, (capacity,) = timetable(
        b, starts, lengths, [(2, 2), (1, 9), (7, 7)], (0, 6)
    )
    assert (b.bounds(capacity), b.bounds(heights[1])) == ((3, 6), (1, 4))
    assert b.bounds(durations[2]) == (0, 0)
