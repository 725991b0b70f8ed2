% Bilevel: price a product line. Each market segment buys the one product that leaves it the
% greatest surplus, or nothing. A segment's choice is a variable of the firm's model, held to be
% optimal for the segment, so ties go the firm's way.
include "ncp.mzn";

int: n_products; int: n_segments;
array[1..n_segments] of int: size;
array[1..n_segments, 1..n_products] of int: worth;

array[1..n_products] of var 0..max(worth): price :: add_to_output;
array[1..n_segments, 1..n_products] of var 0..1: buys;

function var int: surplus(int: s, array[int] of var int: basket) =
  sum(p in 1..n_products)((worth[s, p] - price[p]) * basket[p]);

constraint forall(s in 1..n_segments)(
  sum(row(buys, s)) <= 1 /\
  surplus(s, row(buys, s)) >= ncp_max(let {
    array[int] of var int: other = ncp_locals("other", 1..n_products, 0..1);
    constraint sum(other) <= 1;
  } in ncp_term(surplus(s, other))));

var int: revenue :: add_to_output =
  sum(s in 1..n_segments, p in 1..n_products)(size[s] * price[p] * buys[s, p]);
solve maximize revenue;
