"""Small uses of every global in globals.mzn. case_models.py describes the lines.

`opt_(x)`, `maybe(x)` and `half(x)` are an optional int, Boolean and float that are absent where x
is 0. `real(x)` is an array of floats, and `sets(b)` makes sets within 1..2 from pairs of Booleans.
Gecode's strict float comparisons are not strict, so it is given ints instead.
"""

_GRAPH = "ns[3]:bool es[4]:bool"

# These have their own definition for the root as well.
REDEFINED = rf"""
x[4]:1..4 | all_different(x)
x[3]:0..3 | all_different([x[1], x[2] + 1, 2 * x[3], 2])
x[3]:0..3 | all_different([1000 * x[1] + x[2], 1000 * x[3], x[2], 1])
x[3]:0..3 | all_different(opt_(x))
x[4]:0..3 | all_different_except(x, {{1, 3}})
x[4]:0..2 | all_different_except_0(x)
x[4]:0..4 | circuit(x)
x[4]:3..6 | circuit(array1d(3..6, x))
x[1]:1..2 | circuit(x)
x[4]:0..4 | circuit(opt_(x))
x[4]:1..5 | subcircuit(x)
x[4]:0..3 | subcircuit(array1d(0..3, x))
x[3]:0..3 y[3]:1..3 | inverse(x, y)
x[3]:0..2 y[3]:4..6 | inverse(array1d(4..6, x), array1d(0..2, y))
x[2]:1..3 y[3]:1..2 | inverse(x, y)
x[3]:0..3 | table(x, [|1, 2, 3|1, 2, 0|3, 3, 3|1, 2, 3|0, 7, 1|])
x[2]:0..3 | table(x, [|1, 2|1, 3|3, 3|])
x[6]:0..1 | table(x, [|1, 0, 1, 1, 0, 0|0, 0, 1, 1, 0, 1|])
b[3]:bool | table(b, [|true, false, true|false, false, true|])
x[2]:0..3 | table(opt_(x), [|1, <>|2, 3|])
x[4]:0..2 | regular(x, 3, 2, dfa, 1, {{1, 3}})
x[4]:3..5 | regular(x, 3, 4..5, array2d(1..3, 4..5, dfa), 2, {{1}})
x[4]:1..3 | regular(x, "1* (2 3)* [1 2]")
x[4]:0..2 | regular_nfa(x, 3, 2, [|{{1, 2}}, {{1}}|{{}}, {{3}}|{{3}}, {{}}|], 1, {{3}})
x[4]:0..2 | regular_nfa(x, 2, 0..1, array2d(1..2, 0..1, [{{1, 2}}, {{1}}, {{}}, {{}}]), 1, {{2}})
x[3]:0..3 | mdd(x, 5, depth, 7, tail, label, head)
x[3]:1..3 | mdd_nondet(x, 5, depth, 7, tail, [{{1, 2}}] ++ label[2..7], head)
s[3]:0..3 c:-1..3 | cumulative(s, [2, 1, 3], [1, 2, 1], c)
s[2]:0..2 d[2]:0..2 r[2]:0..2 | cumulative(s ++ [1], d ++ [1], r ++ [1], 2)
s[3]:0..3 | cumulative(opt_(s), [2, 1, 3], [1, 2, 1], 2)
s[3]:0..4 | disjunctive(s, [2, 1, 2])
s[3]:0..2 d[3]:0..2 | disjunctive(s, d)
s[3]:0..2 d[3]:0..2 | disjunctive_strict(s, d)
x[4]:1..3 | value_precede(3, 1, x)
x[3]:1..3 i:0..3 | maximum_arg(x, i)
x[3]:1..3 i:0..3 | minimum_arg(array1d(0..2, x), i)
b[3]:bool i:1..3 | maximum_arg(b, i)
b[3]:bool i:1..3 | minimum_arg(b, i)
x[3]:1..3 | arg_max([v / 2.0 | v in x]) = 2 || arg_max(x) = 2
x[3]:1..3 | arg_min([v / 2.0 | v in x]) = 2 || arg_min(x) = 2
{_GRAPH} | connected(src, dst, ns, es)
{_GRAPH} r:1..4 | reachable(3, 4, src, dst, r, ns, es)
{_GRAPH} r:1..3 | reachable(src, dst, r, ns, es)
{_GRAPH} r:1..4 | dreachable(3, 4, src, dst, r, ns, es)
{_GRAPH} r:0..2 | dreachable([n - 1 | n in src], [n - 1 | n in dst], r, array1d(0..2, ns), es)
{_GRAPH} r:1..4 | tree(3, 4, src, dst, r, ns, es)
{_GRAPH} r:1..3 | tree(src, dst, r, ns, es)
{_GRAPH} r:1..4 | dtree(3, 4, src, dst, r, ns, es)
{_GRAPH} r:1..3 | dtree(src, dst, r, ns, es)
{_GRAPH} s:1..2 t:1..4 | path(3, 4, src, dst, s, t, ns, es)
{_GRAPH} s:1..2 t:2..3 | path(src, dst, s, t, ns, es)
{_GRAPH} s:1..2 t:1..4 | dpath(3, 4, src, dst, s, t, ns, es)
{_GRAPH} s:1..2 t:2..3 | dpath(src, dst, s, t, ns, es)
{_GRAPH} k:0..3 | steiner(3, 4, src, dst, wgt, ns, es, k)
es[4]:bool k:2..4 | weighted_spanning_tree(3, 4, src, dst, wgt, es, k)
"""

OTHERS = rf"""
x[3]:1..3 | all_equal(x)
s[2]:0..2 d[2]:1..2 t:0..2 e:0..2 | alternative(opt_(t), e, opt_(s), d)
s[2]:0..2 d[2]:1..2 t:0..2 e:0..3 | span(opt_(t), e, opt_(s), d)
x[3]:1..3 n:0..2 | among(n, x, {{1, 3}})
x[3]:1..3 p[3]:1..3 | arg_sort(x, p)
x[3]:1..3 | at_least(2, x, 1)
x[3]:1..3 | at_most(1, x, 1)
x[3]:1..3 | exactly(1, x, 2)
x[3]:1..3 | bin_packing(3, x, [1, 2, 2])
x[3]:0..2 | bin_packing_capa([2, 3], x, [1, 2, 2])
x[3]:1..2 y[2]:1..4 | bin_packing_load(y, x, [1, 2, 2])
{_GRAPH} t:2..3 k:1..3 | bounded_path(3, 4, src, dst, wgt, 1, t, ns, es, k)
{_GRAPH} t:2..3 k:1..3 | bounded_path(src, dst, wgt, 1, t, ns, es, k)
{_GRAPH} t:2..3 k:1..3 | bounded_dpath(3, 4, src, dst, wgt, 1, t, ns, es, k)
{_GRAPH} t:2..3 k:1..3 | bounded_dpath(src, dst, wgt, 1, t, ns, es, k)
{_GRAPH} | dconnected(src, dst, ns, es)
{_GRAPH} | dag(src, dst, ns, es)
{_GRAPH} | subgraph(3, 4, src, dst, ns, es)
{_GRAPH} | subgraph(src, dst, ns, es)
{_GRAPH} r:1..2 k:1..3 | dsteiner(3, 4, src, dst, wgt, r, ns, es, k)
es[4]:bool r:1..3 k:2..4 | d_weighted_spanning_tree(3, 4, src, dst, wgt, r, es, k)
x[3]:0..3 c:3..6 | cost_mdd(x, 5, depth, 7, tail, label, [1, 2, 0, 3, 1, 2, 1], head, c)
x[3]:0..2 c:2..6 | cost_regular(x, 3, 2, dfa, 1, {{1, 3}}, [|1, 2|0, 5|3, 1|], c)
x[3]:1..3 y:1..2 c:0..2 | count(x, y, c)
x[3]:1..3 y:1..2 c:0..2 | count_geq(x, y, c) /\ count_neq(x, 3, c)
x[3]:1..3 y:1..2 c:0..2 | count_gt(x, y, c) \/ count_lt(x, 3, c)
x[3]:1..3 y:1..2 c:0..2 | count_leq(x, y, c)
x[3]:1..3 b[2]:bool | decreasing(x) /\ increasing(b)
x[3]:1..3 b[2]:bool | increasing(x) /\ decreasing(b)
x[3]:1..4 b[2]:bool | strictly_increasing(x) /\ strictly_decreasing(b)
x[3]:1..4 b[2]:bool | strictly_decreasing(x) /\ strictly_increasing(b)
x[3]:0..3 | strictly_increasing(opt_(x))
x[3]:0..3 | strictly_decreasing(opt_(x))
x[2]:0..2 y[2]:0..2 w:0..2 | diffn(x, y, [w, 2], [2, 1])
x[2]:0..2 y[2]:0..2 w:0..2 | diffn_nonstrict(x, y, [w, 2], [2, 1])
x[4]:0..2 w:0..2 | diffn_k(grid(x), [|w, 2|2, 1|])
x[4]:0..2 w:0..2 | diffn_nonstrict_k(grid(x), [|w, 2|2, 1|])
s[3]:0..3 d:0..2 | disjunctive(opt_(s), [d, 2, 1])
s[3]:0..3 d:0..2 | disjunctive_strict(opt_(s), [d, 2, 1])
c[2]:0..2 v[2]:1..2 x[3]:1..2 | distribute(c, v, x)
i:0..3 x[2]:1..3 y:1..2 | element(i, x, y)
x[4]:0..2 k[2]:1..2 | geost(2, sizes, corners, forms, grid(x), k)
x[4]:0..2 u:2..3 | geost_bb(2, sizes, corners, forms, grid(x), [1, 2], [0, 0], [u, 3])
x[4]:0..2 u:2..3 | geost_smallest_bb(2, sizes, corners, forms, grid(x), [1, 2], [0, 0], [u, 3])
x[3]:1..3 c[2]:0..2 | global_cardinality(x, [1, 3], c)
x[3]:0..3 c[2]:0..2 | global_cardinality(opt_(x), [1, 3], c)
x[3]:1..3 c[2]:0..2 | global_cardinality_closed(x, [1, 3], c)
x[4]:1..3 | global_cardinality(x, [1, 3], [1, 0], [2, 1])
x[4]:1..3 | global_cardinality_closed(x, [1, 3], [1, 0], [3, 2])
x[3]:1..3 y[2]:1..4 | inverse_in_range(x, y)
x[2]:0..2 y[2]:0..2 | inverse(opt_(x), opt_(y))
x[2]:-1..2 w:0..4 p:0..5 | knapsack([1, 2], [2, 1], x, w, p)
x[3]:1..2 y[2]:1..3 | lex_less(x, y)
x[3]:1..2 y[3]:1..2 | lex_lesseq(x, y)
x[2]:1..3 y[3]:1..2 | lex_greater(x, y)
x[3]:1..2 y[2]:1..3 | lex_greatereq(x, y)
a[3]:bool b[3]:bool | lex_less(a, b)
a[3]:bool b[2]:bool | lex_lesseq(a, b)
x[6]:0..1 | lex_chain_less(array2d(1..2, 1..3, x))
x[6]:0..1 | lex_chain_lesseq(array2d(1..2, 1..3, x))
b[6]:bool | lex_chain_greater(array2d(1..2, 1..3, b))
b[6]:bool | lex_chain_greatereq(array2d(1..2, 1..3, b))
x[6]:0..1 | lex_chain_lesseq_orbitope(array2d(1..3, 1..2, x), 1)
x[6]:0..1 | lex_chain_greatereq_orbitope(array2d(1..3, 1..2, x), 2)
x[6]:0..1 | lex2(array2d(1..2, 1..3, x))
x[6]:0..1 | lex2_strict(array2d(1..2, 1..3, x))
x[6]:0..1 | strict_lex2(array2d(1..2, 1..3, x))
x[3]:1..3 m[2]:1..2 | maximum(m[1], x) /\ minimum(m[2], x)
x[2]:1..3 y:0..2 b[3]:bool | member(x, y) /\ member(b[1..2], b[3])
f[3]:0..2 | network_flow([|1, 2|2, 3|1, 3|], [2, 0, -2], f)
f[3]:0..2 c:2..4 | network_flow_cost([|1, 2|2, 3|1, 3|], [2, 0, -2], [1, 2, 1], f, c)
x[3]:1..3 n:1..2 | nvalue(n, x)
x[4]:-1..3 | seq_precede_chain(x)
x[5]:0..2 | sliding_sum(2, 3, 3, x)
x[3]:1..3 y[3]:1..3 | sort(x, y)
i:0..2 s:0..5 | sum_pred(i, [{{1, 2}}, {{3}}], [1, 2, 4], s)
x[4]:1..4 | symmetric_all_different(x)
x[4]:1..4 | value_precede_chain([4, 1, 2], x)
x[3]:0..3 | value_precede(3, 1, opt_(x))
x[3]:0..3 | value_precede_chain([3, 1, 2], opt_(x))
x[2]:1..2 y[2]:1..2 i:0..2 v:1..2 | write(x, i, v, y)
x[2]:1..2 y[2]:1..2 p[2]:1..2 v[2]:1..2 | writes(x, p, v, y)
x[2]:1..2 y[2]:1..2 p[2]:1..2 v[2]:1..2 | writes_seq(x, p, v, y)
"""

FUNCTIONS = r"""
x[3]:1..3 | among(x, {1, 3}) = 2
x[3]:1..3 | arg_max(x) = 2
x[3]:1..3 | x[arg_min(x)] = 2
b[3]:bool | arg_max(b) < arg_min(b)
x[3]:0..2 | arg_max(opt_(x)) = 2
x[3]:1..3 | arg_sort(x)[1] = 2
x[3]:1..2 | bin_packing_load(x, [1, 2, 2])[1] = 3
x[3]:1..3 y:1..2 | count(x, y) = 2
x[3]:1..3 y:1..2 | count(x, y) + count(x, 3) > x[1]
x[3]:1..3 v[2]:1..2 | distribute(v, x)[1] = 2
x[3]:1..3 | global_cardinality(x, [1, 2])[2] = 1
x[3]:1..2 | global_cardinality_closed(x, [1, 2])[2] = 1
x[2]:0..2 y[2]:0..2 | opt_(x[1]) ~+ y[1] = max(opt_([x[2], y[2]])) ~+ 1
x[3]:0..2 | occurs(opt_(x[1]) ~+ opt_(x[2])) /\ (opt_(x[3]) default 2) > x[1]
x[3]:0..2 | sum(opt_(x)) = (min(opt_(x)) default 1) + 2
x[3]:0..2 | (if x[1] = 0 then <> elseif x[1] = 1 then opt_(x[2]) else 1 endif) = opt_(x[3])
x[3]:0..2 | opt_([x[1], x[2]])[opt_(x[3])] = 1
x[3]:0..3 | ([2, 1][x[1]] default x[2]) = (x[3] div x[2] default 1)
x[3]:1..3 | sum(v in 1..x[1] where v != x[2])(v) > x[3]
x[3]:1..3 | sort(x)[2] = 2
x[3]:1..3 | sort(x)[1] + count(x, 2) = 3
"""

SETS = r"""
b[6]:bool | all_different(sets(b))
b[6]:bool | all_disjoint(sets(b))
b[6]:bool | all_equal(sets(b))
b[6]:bool | at_least(1, sets(b), {1}) /\ at_most(1, sets(b), {2})
b[6]:bool | exactly(1, sets(b), {1})
b[6]:bool | at_most1(sets(b))
b[6]:bool | increasing(sets(b))
b[6]:bool | decreasing(sets(b))
b[4]:bool | disjoint(sets(b)[1], sets(b)[2])
b[4]:bool x[2]:1..3 | int_set_channel(x, sets(b))
a[4]:bool b[4]:bool | inverse_set(sets(a), sets(b))
a[4]:bool b[4]:bool | lex_less(sets(a), sets(b))
a[4]:bool b[4]:bool | lex_lesseq(sets(a), sets(b))
a[2]:bool b[2]:bool | link_set_to_booleans(set_(a), b)
b[6]:bool | member(sets(b), {2})
b[6]:bool | partition_set(sets(b), 1..2)
b[4]:bool x[2]:1..2 | range(x, sets(b)[1], sets(b)[2])
b[4]:bool x[2]:1..2 | roots(x, sets(b)[1], sets(b)[2])
b[6]:bool | seq_precede_chain(sets(b))
b[3]:bool s:0..4 | sum_set([1, 2, 3], [2, 1, 2], set_(b), s)
b[6]:bool | value_precede(1, 2, sets(b))
b[6]:bool | value_precede_chain([2, 1], sets(b))
b[6]:bool c[2]:1..2 | global_cardinality(sets(b), [1, 2], c)
b[6]:bool | card(array_union(sets(b))) = 1
b[4]:bool | card(sets(b)[1] intersect sets(b)[2]) = card(sets(b)[1] diff {2})
b[4]:bool i:0..2 | 1 in sets(b)[i]
b[4]:bool c:bool | 1 in if c then sets(b)[1] else sets(b)[2] endif
x[3]:1..3 | card({v | v in x}) = 2
b[3]:bool | max(set_(b)) = 2
"""
