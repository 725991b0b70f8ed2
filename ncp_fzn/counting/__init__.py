"""Weighted model counting: by components, and by a sweep over the locals."""
