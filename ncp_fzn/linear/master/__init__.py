"""The master problem: the linear form of a problem with inner levels."""
