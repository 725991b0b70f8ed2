include "ncp_piecewise_linear.mzn";
