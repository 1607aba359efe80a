SCRIPT = """
import contextlib, sys
import typer.main
from pyprob.cli import main
from pyprob.cli.app import app

for command in [[], *([name] for name in typer.main.get_command(app).commands)]:
    sys.argv = ["pyprob", *command, "--help"]
    with contextlib.suppress(SystemExit):
        main()
    for heavy in sorted({"networkx", "nltk", "numpy", "pyswip", "scipy"} & sys.modules.keys()):
        sys.exit(f"{sys.argv} imports {heavy}")
"""


def test_help_starts_neither_prolog_nor_scipy(python):
    result = python("-c", SCRIPT)
    assert (result.returncode, result.stderr) == (0, "")
    assert "Usage: pyprob [OPTIONS]" in result.stdout
    assert "Usage: pyprob train [OPTIONS]" in result.stdout
