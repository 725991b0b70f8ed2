include "ncp_writes.mzn";
