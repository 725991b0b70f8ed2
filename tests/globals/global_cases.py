"""Small uses of every global in globals.mzn. case_models.py describes the lines.

`opt_(x)`, `maybe(x)` and `half(x)` are an optional int, Boolean and float that are absent where x
is 0. `real(x)` is an array of floats, and `sets(b)` makes sets within 1..2 from pairs of Booleans.
Gecode's strict float comparisons are not strict, and it orders sets otherwise than MiniZinc.
"""

_GRAPH = "ns[3]:bool es[4]:bool"

PREDICATES = rf"""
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
{_GRAPH} s:0..1 t:3..4 | path(3, 4, src, dst, s, t, ns, es)
{_GRAPH} s:1..2 t:2..3 | path(src, dst, s, t, ns, es)
{_GRAPH} s:0..1 t:3..4 | dpath(3, 4, src, dst, s, t, ns, es)
{_GRAPH} s:1..2 t:2..3 | dpath(src, dst, s, t, ns, es)
{_GRAPH} k:0..3 | steiner(3, 4, src, dst, wgt, ns, es, k)
es[4]:bool k:2..4 | weighted_spanning_tree(3, 4, src, dst, wgt, es, k)
x[3]:1..3 | all_equal(x)
s[2]:0..2 d[2]:1..2 t:0..2 e:0..2 | alternative(opt_(t), e, opt_(s), d)
s[2]:0..2 d[2]:1..2 t:0..2 e:0..3 | span(opt_(t), e, opt_(s), d)
x[3]:1..3 n:0..2 | among(n, x, {{1, 3}})
x[3]:1..2 p[3]:0..3 | arg_sort(x, p)
x[2]:1..3 p[2]:0..3 | arg_sort(real(x), p) || arg_sort(x, p)
x[3]:1..3 | at_least(2, x, 1)
x[3]:1..3 | at_most(1, x, 1)
x[3]:1..3 | exactly(1, x, 2)
x[3]:1..3 | bin_packing(3, x, [1, 2, 2])
x[3]:0..2 | bin_packing_capa([2, 3], x, [1, 2, 2])
x[3]:0..2 y[2]:1..4 | bin_packing_load(y, x, [1, 2, 2])
{_GRAPH} t:3..4 k:2..3 | bounded_path(3, 4, src, dst, wgt, 1, t, ns, es, k)
{_GRAPH} t:3..4 k:2..3 | bounded_path(src, dst, wgt, 1, t, ns, es, k)
{_GRAPH} t:3..4 k:2..3 | bounded_dpath(3, 4, src, dst, wgt, 1, t, ns, es, k)
{_GRAPH} t:3..4 k:2..3 | bounded_dpath(src, dst, wgt, 1, t, ns, es, k)
{_GRAPH} | dconnected(src, dst, ns, es)
{_GRAPH} | dag(src, dst, ns, es)
{_GRAPH} | subgraph(3, 4, src, dst, ns, es)
{_GRAPH} | subgraph(src, dst, ns, es)
{_GRAPH} r:0..1 k:1..3 | dsteiner(3, 4, src, dst, wgt, r, ns, es, k)
es[4]:bool r:0..4 k:2..4 | d_weighted_spanning_tree(3, 4, src, dst, wgt, r, es, k)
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
x[4]:0..1 k[2]:0..3 | geost(2, sizes, corners, forms, grid(x), k)
x[4]:0..2 u:2..3 | geost_bb(2, sizes, corners, forms, grid(x), [1, 2], [0, 0], [u, 3])
x[4]:0..2 u:2..3 | geost_smallest_bb(2, sizes, corners, forms, grid(x), [1, 2], [0, 0], [u, 3])
x[3]:1..3 c[2]:0..2 | global_cardinality(x, [1, 3], c)
x[3]:0..3 c[2]:0..2 | global_cardinality(opt_(x), [1, 3], c)
x[3]:1..3 c[2]:0..2 | global_cardinality_closed(x, [1, 3], c)
x[4]:1..3 | global_cardinality(x, [1, 3], [1, 0], [2, 1])
x[4]:1..3 | global_cardinality_closed(x, [1, 3], [1, 0], [3, 2])
x[3]:0..2 y[2]:1..4 | inverse_in_range(x, y)
x[2]:0..3 y[2]:0..3 | inverse(opt_(x), opt_(y)) /\ occurs(opt_(x[1])) /\ occurs(opt_(x[2]))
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
x[4]:0..4 | symmetric_all_different(x)
x[3]:-1..3 | symmetric_all_different(array1d(0..2, x))
x[4]:1..4 | value_precede_chain([4, 1, 2], x)
x[3]:0..3 | value_precede(3, 1, opt_(x))
x[3]:0..3 | value_precede_chain([3, 1, 2], opt_(x))
x[2]:1..2 y[2]:1..2 i:0..2 v:1..2 | write(x, i, v, y)
x[2]:1..2 y[2]:1..2 p[2]:0..2 v[2]:1..2 | writes(x, p, v, y)
x[2]:1..2 y[2]:1..2 p[2]:0..2 v[2]:1..2 | writes_seq(x, p, v, y)
x[3]:0..2 | alldifferent(x) \/ alldifferent_except(x, {{1}})
x[3]:0..2 | alldifferent_except_0(x)
x[3]:1..3 | atleast(1, x, 1) /\ atmost(1, x, 2)
x[3]:0..2 c:0..3 | count_eq(x, 1, c)
x[2]:1..2 | table([], array2d(1..1, 1..0, [])) /\ x[1] < x[2] || x[1] < x[2]
i:0..3 b[3]:bool | element(i, b[1..2], b[3])
i:0..3 x[3]:1..2 | element(i, real(x)[1..2], x[3] / 2) || element(i, x[1..2], x[3])
x[3]:1..3 | member(real(x)[1..2], x[3] / 2) || member(x[1..2], x[3])
x[3]:1..3 | increasing(real(x)) \/ decreasing(real(x)) || increasing(x) \/ decreasing(x)
x[3]:1..3 | maximum(1.0, real(x)) /\ minimum(0.5, real(x)) || max(x) = 2 /\ min(x) = 1
x[3]:1..3 i:0..4 | maximum_arg(real(x), i) || maximum_arg(x, i)
x[3]:1..3 i:0..4 | minimum_arg(real(x), i) || minimum_arg(x, i)
x[2]:1..3 y[2]:1..3 | lex_less(real(x), real(y)) || lex_less(x, y)
x[2]:1..3 y[2]:1..3 | lex_lesseq(real(x), real(y)) || lex_lesseq(x, y)
x[2]:1..3 y[2]:1..3 | lex_lt(x, y) \/ lex_leq([y[1] + 1], [x[2]])
x[4]:0..2 | lex_chain(grid(x))
x[3]:0..3 | global_cardinality(opt_(x), [1, 3], [1, 0], [2, 1])
x[3]:0..3 c[2]:0..2 | global_cardinality_closed(opt_(x), [1, 3], c)
x[3]:0..3 | global_cardinality_closed(opt_(x), [1, 3], [1, 0], [2, 1])
x[3]:0..3 | global_cardinality_low_up(x, [1, 3], [1, 0], [2, 1])
x[3]:0..3 | global_cardinality_low_up_closed(x, [1, 3], [1, 0], [2, 1])
x:-1..5 y:0..4 | piecewise_linear(x, y, [0, 2, 4], [0, 4, 2])
  |py| 0 <= x <= 4 and y == min(2 * x, 6 - x)
x:0..3 y:0..3 | piecewise_linear(x, y, [2, 1, 1, 0], [3, 3, 1, 0])
  |py| (x, y) in zip([0, 1, 1, 1, 2], [0, 1, 2, 3, 3])
x:-1..4 y:0..3 | piecewise_linear(x, y, [0, 1], [1, 3], [0, 3], [1, 1])
  |py| (x, y) in zip([0, 1, 1, 2, 3], [0, 1, 3, 2, 1])
x[2]:-1..2 y:0..3 | neural_net(x, [1, 2], [y], [3], [0, 0, 1], [1, -1], [1, 2], [1, 1, 1])
  |py| y == max(0, x[0] - x[1] + 1)
x[2]:-1..2 y:0..3 | neural_net(x, [1, 2], [y], [3], [0, 0, 1], [1, -1], [1, 2], [1, 1, 1], NT_STEP)
  |py| y == (x[0] + 1 >= x[1])
"""

FUNCTIONS = r"""
x[3]:1..3 | x = inverse(x)
x[3]:0..2 | inverse(array1d(4..6, x))[0] = 5
x[3]:0..3 | inverse(opt_(x))[1] = 2 /\ forall(v in x)(v > 0)
x[3]:0..3 | nvalue(x) = 2
x[4]:0..2 | nvalue(grid([10 * v | v in x])) = 2
x[2]:1..2 i:0..3 v:1..3 | write(x, i, v)[2] = 2
x[2]:1..2 p[2]:0..2 v[2]:1..2 | writes(x, p, v)[2] = 2
x[2]:1..2 p[2]:0..2 v[2]:1..2 | writes_seq(x, p, v)[2] = 2
x[3]:0..2 | arg_min(opt_(x)) = 2
x[3]:0..2 | arg_max_weak(opt_(x)) = 2 || x[2] > x[1] /\ x[2] >= x[3]
x[3]:0..2 | absent(arg_min_weak(maybe(x))) || sum(x) = 0
x[3]:0..2 | arg_max_weak(half(x)) = 2 || x[2] > x[1] /\ x[2] >= x[3]
x[3]:0..2 | arg_max(maybe(x)) = 2
x[3]:0..2 | arg_min(half(x)) < arg_max(half(x)) || arg_min(opt_(x)) < arg_max(opt_(x))
x[3]:1..3 | arg_sort(real(x))[1] = 2 || arg_sort(x)[1] = 2
x[3]:0..2 | arg_val(x, 1) = 2 || x[1] != 1 /\ x[2] = 1
x[3]:0..2 y:0..2 | arg_val(x, y) <= 3 || member(x, y)
x[3]:0..2 y:0..2 | arg_val(opt_(x), opt_(y)) = 2 || x[1] != y /\ x[2] = y
x[3]:0..2 | arg_val(real(x), 0.5) = 2 || x[1] != 1 /\ x[2] = 1
b[3]:bool | arg_val(b, false) = 2 || b[1] /\ not b[2]
x[3]:0..2 y:0..2 | absent(arg_val_weak(x, y)) || not member(x, y)
x:-1..5 y:0..4 | piecewise_linear(x, [0, 2, 4], [0, 4, 2]) > y |py| x <= 4 and min(2 * x, 6 - x) > y
x:-1..4 y:0..3 | piecewise_linear(x, [0, 2], [1, 3], [0, 3], [1, 2]) > y
  |py| {0: 0, 1: 1, 2: 3, 3: 2}.get(x, 0) > y
x[3]:0..2 | forall(maybe(x)) = exists(maybe(x))
x[3]:0..2 | xorall(maybe(x)) /\ iffall(maybe(x)[1..2])
  |py| (0 in x or x.count(2) % 2) and (0 in x[:2] or x[0] == x[1])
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
x[3]:0..2 | global_cardinality_closed(x, [1, 2])[2] = 1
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
b[6]:bool | increasing(sets(b)) |py| sets(b) == sorted(sets(b))
b[6]:bool | decreasing(sets(b)) |py| sets(b) == sorted(sets(b))[::-1]
b[4]:bool | disjoint(sets(b)[1], sets(b)[2])
b[4]:bool x[2]:0..3 | int_set_channel(x, sets(b))
a[4]:bool b[4]:bool | inverse_set(sets(a), sets(b))
a[4]:bool b[4]:bool | lex_less(sets(a), sets(b)) |py| sets(a) < sets(b)
a[4]:bool b[4]:bool | lex_lesseq(sets(a), sets(b)) |py| sets(a) <= sets(b)
a[2]:bool b[2]:bool | link_set_to_booleans(set_(a), b)
b[6]:bool | member(sets(b), {2})
b[6]:bool | partition_set(sets(b), 1..2)
b[4]:bool x[2]:0..3 | range(x, sets(b)[1], sets(b)[2])
b[4]:bool x[2]:0..3 | roots(x, sets(b)[1], sets(b)[2])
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
b[3]:bool | min(set_(b)) > 1
b[6]:bool | card(array_intersect(sets(b))) = 1
b[6]:bool | atmost1(sets(b))
b[2]:bool x:0..3 | member(set_(b), x)
b[6]:bool i:0..3 | element(i, sets(b)[1..2], sets(b)[3])
b[4]:bool | lex_greater([sets(b)[1]], [sets(b)[2]]) /\ lex_greatereq([{1, 2}], [sets(b)[1]])
  |py| [1, 2] >= sets(b)[0] > sets(b)[1]
b[4]:bool | sets(b)[1] < sets(b)[2] |py| sets(b)[0] < sets(b)[1]
b[4]:bool | sets(b)[1] symdiff sets(b)[2] subset {1}
b[2]:bool x[2]:0..2 | card(range(x, set_(b))) = 1
b[2]:bool x[2]:0..2 | 1 in roots(x, set_(b))
b[4]:bool c[2]:0..2 | global_cardinality_closed(sets(b), [1], c[1..1])
b[6]:bool | global_cardinality(sets(b), [1, 2], [1, 0], [2, 1])
b[6]:bool | global_cardinality_closed(sets(b), [1], [1], [2])
x[2]:0..3 | card(x[1]..x[2]) = 2
x[3]:0..2 | card(array2set(opt_(x))) = 1
"""

# What MiniZinc 2.6 lacks, or means otherwise.
ONLY_LATEST = r"""
x[2]:0..3 y[2]:0..3 | inverse(opt_(x), opt_(y))
  |py| x + y in ([0] * 4, [1, 0, 1, 0], [2, 0, 0, 1], [0, 1, 2, 0],
  [0, 2, 0, 2], [1, 2] * 2, [2, 1] * 2)
x[3]:0..3 | inverse(opt_(x))[1] = 2 || x[2] = 1 /\ all_different_except_0(x)
x[3]:0..2 | arg_min(maybe(x)) < arg_max(maybe(x)) || arg_min(opt_(x)) < arg_max(opt_(x))
x[3]:0..3 | all_different(x, {1}) || all_different_except(x, {1})
x[3]:0..3 | nvalue(opt_(x)) = 2 |py| len(set(x) - {0}) == 2
x[3]:0..2 n:0..2 | nvalue(n, opt_(x)) |py| len(set(x) - {0}) == n
x[3]:0..2 | count(opt_(x), 1) = 2 || count(x, 1) = 2
x[3]:0..2 | count_eq(real(x), 0.5, 2) || count(x, 1) = 2
b[4]:bool | count_eq(sets(b), {1}, 1) || exactly(1, sets(b), {1})
x[3]:0..2 | global_cardinality(opt_(x), [1, 2])[2] = 1 || count(x, 2) = 1
x[3]:0..3 | global_cardinality_closed(opt_(x), [1, 2])[2] = 1 || count(x, 2) = 1 /\ max(x) < 3
x[3]:0..3 | bin_packing(2, opt_(x), [1, 2, 2]) |py| all(v == 0 or x.count(v) < 2 for v in x)
x[3]:0..3 | bin_packing_capa([3, 2], opt_(x), [1, 2, 2])
  |py| 3 not in x and x[1] * x[2] in (0, 2) and (x[0] < 2 or x.count(2) < 2)
x[3]:0..3 | bin_packing_load([1, 2], opt_(x), [1, 2, 2]) |py| x in ([1, 2, 0], [1, 0, 2])
x[3]:0..2 | bin_packing_load(opt_(x), [1, 2, 2])[1] = 3 |py| x[0] == 1 and x.count(1) == 2
x[3]:0..3 | increasing(opt_(x)) |py| (v := [*filter(None, x)]) == sorted(v)
x[3]:0..3 | decreasing(half(x)) |py| (v := [*filter(None, x)])[::-1] == sorted(v)
x[3]:0..3 | strictly_increasing(half(x)) || strictly_increasing(opt_(x))
x[3]:1..4 | strictly_decreasing(real(x)) || strictly_decreasing(x)
b[4]:bool | strictly_increasing(sets(b)) |py| sets(b)[0] < sets(b)[1]
s[2]:0..2 m[2]:1..2 | cumulatives(s, [2, 1], [1, 1], m, upper_bound: [1, 2])
  |py| m != [1, 1] or s[1] - s[0] not in (0, 1)
s[2]:0..3 | cumulatives(opt_(s), [2, 1], [1, 1], [1, 1], upper_bound: [1])
  |py| 0 in s or s[1] - s[0] not in (0, 1)
x[4]:0..2 | sliding_among(1, 1, 2, x, {1}) || sliding_sum(1, 1, 2, [v = 1 | v in x])
b[4]:bool | sliding_among(1, 2, 3, b, false) || sliding_sum(1, 2, 3, [not v | v in b])
x[3]:0..2 | var_perm_sym(x, [|1, 2, 3|3, 2, 1|]) || x[1] <= x[3]
x[4]:0..1 | var_sqr_sym(grid(x))
  |py| x in ([0] * 4, [0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 1, 0], [0, 1, 1, 1], [1] * 4)
x[3]:0..2 | regular(x, [|1, 2|<>, 1|], 1, {2}) || regular(x, 2, 2, [|1, 2|0, 1|], 1, {2})
x[3]:0..2 | regular_nfa(x, [|{1, 2}, {1}|{}, {}|], 1, {2}) || min(x) > 0 /\ x[3] = 1
es[4]:bool k:2..4 | weighted_spanning_tree(src, dst, wgt, es, k)
  || weighted_spanning_tree(3, 4, src, dst, wgt, es, k)
x[4]:0..2 | geost(sizes, corners, forms, grid(x), [1, 2])
  || geost(2, sizes, corners, forms, grid(x), [1, 2])
"""
