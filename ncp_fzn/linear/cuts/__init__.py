"""The cuts that teach the master problem about the levels that it leaves out."""
