"""The release number, shared by the package and the solver configuration."""

VERSION = "0.1.0"
