predicate float_in(var float: x, float: l, float: u) = l <= x /\ x <= u;

% `x != c` at the root arrives as a gap of one float in the domain of x. That is far less than the
% tolerance of comparisons, so it has to become a comparison again.
predicate float_dom(var float: x, array[int] of float: as) =
  forall(i in 1..length(as) div 2 - 1)(
    let { float: low = as[2 * i]; float: high = as[2 * i + 1] } in
    if high - low <= 1e-15 * abs(high) + 1e-300 then float_ne(x, low / 2 + high / 2)
    else x <= low \/ high <= x endif)
  /\ if as[1] > -1e300 then float_le(as[1], x) else true endif
  /\ if as[length(as)] < 1e300 then float_le(x, as[length(as)]) else true endif;
