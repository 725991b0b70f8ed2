% Stochastic SAT: the best probability of satisfying the clauses, when blocks of chosen variables
% alternate with blocks of random ones. Variables are numbered from 1 in prefix order, and the
% literal -v is the negation of v.
include "ncp.mzn";
array[int] of int: block_size;
array[index_set(block_size)] of bool: random;
array[1..sum(block_size)] of float: chance;  % of being true; unused for a chosen variable
array[int] of set of int: clauses;

function var bool: matrix(array[int] of var bool: x) =
  forall(c in clauses)(clause([x[v] | v in c where v > 0], [x[-v] | v in c where v < 0]));

function var float: likelihood(int: offset, array[int] of var bool: z) =
  product(i in index_set(z))(if z[i] then chance[offset + i] else 1.0 - chance[offset + i] endif);

% The value of the formula from block b on, given the values x of the earlier blocks.
function var float: value(int: b, array[int] of var bool: x) =
  if b > length(block_size) then bool2int(matrix(x))
  elseif random[b] then
    ncp_average(let {
      array[int] of var bool: z = ncp_local_bools(1..block_size[b]);
    } in ncp_term(value(b + 1, x ++ z), likelihood(length(x), z)))
  elseif b < length(block_size) then
    ncp_max_float(let {
      array[int] of var bool: z = ncp_local_bools(1..block_size[b]);
    } in ncp_term(value(b + 1, x ++ z)))
  else
    bool2int(ncp_exists(let {
      array[int] of var bool: z = ncp_local_bools(1..block_size[b]);
    } in matrix(x ++ z)))
  endif;

var float: probability :: add_to_output = value(1, []);
