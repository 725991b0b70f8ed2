% Tic-tac-toe from a given position, with cells numbered row by row. The outcome under best play is
% 1 if the player to move wins, 0 for a draw and -1 for a loss.
include "ncp.mzn";
set of int: Cell = 1..9;
set of Cell: own_cells;
set of Cell: opponent_cells;

array[int] of set of Cell: lines =
  [1..3, 4..6, 7..9, {1, 4, 7}, {2, 5, 8}, {3, 6, 9}, {1, 5, 9}, {3, 5, 7}];

predicate has_line(array[Cell] of var bool: marks) =
  exists(line in lines)(forall(c in line)(marks[c]));

function var int: value(int: free, array[Cell] of var bool: own, array[Cell] of var bool: other) =
  if free = 0 then 0 else
    ncp_max(let {
      var int: move = ncp_local("move", Cell);
      constraint forall(c in Cell)(move = c -> not own[c] /\ not other[c]);
      array[Cell] of var bool: marked = [own[c] \/ move = c | c in Cell];
    } in ncp_term(if has_line(marked) then 1 else -value(free - 1, other, marked) endif))
  endif;

var int: outcome :: add_to_output = value(9 - card(own_cells union opponent_cells),
  [c in own_cells | c in Cell], [c in opponent_cells | c in Cell]);
