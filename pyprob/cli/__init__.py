"""The `pyprob` command."""

from pyprob.cli.app import main

__all__ = ["main"]
