"""Print each requirement of pyproject.toml, pinned to the lowest version that it allows.

This covers the build system, the dependencies and all extras. Only a development tool may be
without a lower bound, and it is then left out. The pins have wheels for the lowest Python that
pyproject.toml allows, and perhaps not for a much later one.
"""

import re
import sys
import tomllib
from pathlib import Path


def pins(pyproject: str) -> list[str]:
    """The pins for the text of a pyproject.toml, such as "numpy==1.26" for "numpy>=1.26,<3"."""
    settings = tomllib.loads(pyproject)
    extras = settings["project"].get("optional-dependencies", {})
    tools = extras.pop("dev", [])
    needed = [*settings["build-system"]["requires"], *settings["project"]["dependencies"]]
    needed += [requirement for extra in extras.values() for requirement in extra]
    found = []
    for requirement in needed + tools:
        if bound := re.fullmatch(r"([\w.\[\],-]+)[^;]*?>=\s*([\w.]+)[^;]*(;.*)?", requirement):
            found.append(f"{bound[1]}=={bound[2]}{bound[3] or ''}")
        elif requirement in needed:
            sys.exit(f"pyproject.toml: give {requirement!r} a lower bound, with >=")
    return found


if __name__ == "__main__":
    print(*pins((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8")), sep="\n")
