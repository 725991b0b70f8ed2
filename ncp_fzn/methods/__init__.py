"""The ways of solving a level, and the choice between them."""
