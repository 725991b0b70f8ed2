include "ncp_arg_val.mzn";
