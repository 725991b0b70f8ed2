include "ncp_global_cardinality_closed_fn.mzn";
