"""Models as people write them, each with a generator and an oracle. See ../README.md."""
