"""The parts of the `fzn-ncp` command: flags, registration, signals and printing."""
