"""`python -m ncp_fzn` is `fzn-ncp`."""

from ncp_fzn.cli.start import start

if __name__ == "__main__":
    start()
