"""`python -m lcr_desktop` is the `lcr` command."""

from lcr_desktop.cli import main

main()
