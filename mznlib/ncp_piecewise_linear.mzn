% The standard definitions declare free continuous variables, and have no reified form.

function var float: fzn_on_line(var float: x, float: x0, float: x1, float: y0, float: y1) =
  if x0 = x1 then y0 else y0 + (y1 - y0) / (x1 - x0) * (x - x0) endif;

% The value on the first interval that holds `x`. It is undefined if none does.
function var float: piecewise_linear(
    var float: x, array[int] of float: x_start, array[int] of float: x_end,
    array[int] of float: y_start, array[int] of float: y_end) =
  let { set of int: pieces = index_set(x_start);
        constraint assert(
          card(pieces) > 0 /\ index_set(x_end) = pieces /\ index_set(y_start) = pieces /\
          index_set(y_end) = pieces, "piecewise_linear needs non-empty arrays of one index set");
        constraint assert(forall(i in pieces)(x_start[i] <= x_end[i]),
                          "piecewise_linear has an interval that ends before it starts");
        array[int] of var bool: inside = [x_start[i] <= x /\ x <= x_end[i] | i in pieces];
        constraint exists(inside);
  } in fzn_first_true(
    inside, [fzn_on_line(x, x_start[i], x_end[i], y_start[i], y_end[i]) | i in pieces]);

function var float: fzn_first_true(array[int] of var bool: c, array[int] of var float: x)
    :: promise_total =
  let { var float: y :: is_defined_var;
        constraint fzn_if_then_else_var_float(c, x, y) :: defines_var(y) } in y;

% Whether no two intervals overlap, but for ends that agree.
test fzn_is_single_valued(
    array[int] of float: x_start, array[int] of float: x_end, array[int] of float: y_start,
    array[int] of float: y_end) =
  forall(i in index_set(x_start))(x_start[i] < x_end[i] \/ y_start[i] = y_end[i]) /\
  forall(i, j in index_set(x_start) where i < j)(
    x_end[i] < x_start[j] \/ (x_end[i] = x_start[j] /\ y_end[i] = y_start[j]) \/
    x_end[j] < x_start[i] \/ (x_end[j] = x_start[i] /\ y_end[j] = y_start[i]));

predicate piecewise_linear(
    var float: x, var float: y, array[int] of float: x_start, array[int] of float: x_end,
    array[int] of float: y_start, array[int] of float: y_end) =
  if fzn_is_single_valued(x_start, x_end, y_start, y_end)
  then y = piecewise_linear(x, x_start, x_end, y_start, y_end)
  else exists(i in index_set(x_start))(
    x_start[i] <= x /\ x <= x_end[i] /\
    y = fzn_on_line(x, x_start[i], x_end[i], y_start[i], y_end[i]))
  endif;

% One coordinate of the left or the right end of each segment between two knots.
function array[int] of float: fzn_segment_ends(
    array[int] of float: x_knot, array[int] of float: coordinate, bool: right) =
  assert(index_set(x_knot) = index_set(coordinate), "piecewise_linear needs equal index sets",
    [coordinate[i + bool2int(right = (x_knot[i] <= x_knot[i + 1]))]
     | i in index_set(x_knot) where i + 1 in index_set(x_knot)]);

function var float: piecewise_linear(
    var float: x, array[int] of float: x_knot, array[int] of float: y_knot) =
  piecewise_linear(
    x, fzn_segment_ends(x_knot, x_knot, false), fzn_segment_ends(x_knot, x_knot, true),
    fzn_segment_ends(x_knot, y_knot, false), fzn_segment_ends(x_knot, y_knot, true));

% Two knots with the same x are joined by a vertical line.
predicate piecewise_linear(
    var float: x, var float: y, array[int] of float: x_knot, array[int] of float: y_knot) =
  let { set of int: jumps =
          {i | i in min(index_set(x_knot))..max(index_set(x_knot)) - 1
             where x_knot[i] = x_knot[i + 1]} }
  in if jumps = {} then fzn_on_segments(x, y, x_knot, y_knot)
     else fzn_on_segments(x, y, x_knot, y_knot) \/ exists(i in jumps)(
       x = x_knot[i] /\ min(y_knot[i], y_knot[i + 1]) <= y /\ y <= max(y_knot[i], y_knot[i + 1]))
     endif;

predicate fzn_on_segments(
    var float: x, var float: y, array[int] of float: x_knot, array[int] of float: y_knot) =
  piecewise_linear(
    x, y, fzn_segment_ends(x_knot, x_knot, false), fzn_segment_ends(x_knot, x_knot, true),
    fzn_segment_ends(x_knot, y_knot, false), fzn_segment_ends(x_knot, y_knot, true));
