"""Inner linear programs, replaced by their duals or their KKT conditions."""
