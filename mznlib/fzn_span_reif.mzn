predicate fzn_span_reif(
    var opt int: span_start, var int: span_duration, array[int] of var opt int: start,
    array[int] of var int: duration, var bool: b) =
  b <-> (
    (occurs(span_start) <-> exists(i in index_set(start))(occurs(start[i]))) /\
    (absent(span_start) -> span_duration = 0) /\
    forall(i in index_set(start))(occurs(start[i]) ->
      deopt(span_start) <= deopt(start[i]) /\
      deopt(start[i]) + duration[i] <= deopt(span_start) + span_duration) /\
    (occurs(span_start) ->
      exists(i in index_set(start))(occurs(start[i]) /\ deopt(start[i]) = deopt(span_start)) /\
      exists(i in index_set(start))(
        occurs(start[i]) /\ deopt(start[i]) + duration[i] = deopt(span_start) + span_duration)));
