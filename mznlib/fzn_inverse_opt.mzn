% Before MiniZinc 2.7.1, the standard definition also requires all of `f` to occur.
predicate fzn_inverse_opt(array[int] of var opt int: f, array[int] of var opt int: invf) =
  forall(j in f)(if mzn_compiler_version() < 27001 then occurs(j) else true endif) /\
  forall(j in f)(absent(j) \/ deopt(j) in index_set(invf)) /\
  forall(i in invf)(absent(i) \/ deopt(i) in index_set(f)) /\
  forall(i in index_set(f), j in index_set(invf))(f[i] = j <-> invf[j] = i);
