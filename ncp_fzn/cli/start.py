"""The entry point of `fzn-ncp`: what must happen before the rest is imported."""

import gc

from ncp_fzn.cli.bundle import use_bundle


def start() -> None:
    gc.disable()  # nearly everything lives until the exit, so collecting only costs time
    use_bundle()
    from ncp_fzn.cli.main import main

    main()
