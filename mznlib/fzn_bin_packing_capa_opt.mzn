% The standard definition takes a bin just past the last for an absent one.
predicate fzn_bin_packing_capa_opt(
    array[int] of int: capacity, array[int] of var opt int: bin, array[int] of int: weight) =
  forall(b in bin)(absent(b) \/ deopt(b) in index_set(capacity)) /\
  forall(b in index_set(capacity))(
    sum(i in index_set(bin))(weight[i] * (bin[i] = b)) <= capacity[b]);
