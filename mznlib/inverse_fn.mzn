include "ncp_inverse_fn.mzn";
