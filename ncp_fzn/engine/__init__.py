"""The lazy-clause-generation core that every level runs on."""
