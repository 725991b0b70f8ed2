include "ncp_write.mzn";
