"""`python -m ncp_fzn` is `fzn-ncp`."""

from ncp_fzn.cli.main import main

if __name__ == "__main__":
    main()
