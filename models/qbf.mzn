% Quantified Boolean formula in prenex conjunctive normal form: one level per quantifier block.
% Variables are numbered from 1 in prefix order, and the literal -v is the negation of v.
include "ncp.mzn";
array[int] of int: block_size;
array[index_set(block_size)] of bool: universal;
array[int] of set of int: clauses;

function var bool: matrix(array[int] of var bool: x) =
  forall(c in clauses)(clause([x[v] | v in c where v > 0], [x[-v] | v in c where v < 0]));

% The truth of the formula from block b on, given the values x of the earlier blocks.
function var bool: holds(int: b, array[int] of var bool: x) =
  if b > length(block_size) then matrix(x)
  elseif universal[b] then
    ncp_forall(let {
      array[int] of var bool: z = ncp_local_bools(1..block_size[b]);
    } in ncp_term(holds(b + 1, x ++ z)))
  else
    ncp_exists(let {
      array[int] of var bool: z = ncp_local_bools(1..block_size[b]);
    } in holds(b + 1, x ++ z))
  endif;

var bool: is_true :: add_to_output = holds(1, []);
