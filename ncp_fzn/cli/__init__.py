"""The `fzn-ncp` command: flags, registration, signals and printing."""
