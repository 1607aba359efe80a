"""`python -m pyprob` is the `pyprob` command."""

from pyprob.cli import main

main()
