include "ncp_writes_seq.mzn";
