"""The folders of the package are layers, and each imports only those below it."""

import ast
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

import pyprob
from pyprob.support import digests

ROOT = Path(__file__).resolve().parents[2]

# From the ground up. docs/architecture.md says what each is for.
LAYERS = [
    "errors",
    "support",
    "hypergraph",
    "structures",
    "display",
    "analysis",
    "forest",
    "grammar",
    "guiding",
    "formats",
    "workers",
    "corpus",
    "models",
    "annotation",
    "cli",
]

# (importer, what it may not import although that is below it, the modules that may all the same)
KEPT_APART = [
    ("pyprob.hypergraph", "pyprob.support", []),
    ("pyprob.structures", "pyprob.hypergraph", []),
    ("pyprob.display", "pyprob.hypergraph", []),
    ("pyprob.analysis", "pyprob.hypergraph", []),
    ("pyprob.formats", "pyprob.grammar", ["pyprob.formats.item"]),
    ("pyprob", "pyswip", ["pyprob.grammar.engine"]),
]


def is_within(module, package):
    return module == package or module.startswith(f"{package}.")


def import_graph(sources):
    """An edge for each import in `sources`, also inside a function or under TYPE_CHECKING.

    `sources` has the text of each file by its path, such as pyprob/forest/forest.py.
    """
    modules = {
        path: path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        for path in sources
    }
    graph = nx.DiGraph()
    graph.add_nodes_from(modules.values())
    for path, module in modules.items():
        for node in ast.walk(ast.parse(sources[path])):
            if isinstance(node, ast.Import):
                graph.add_edges_from((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                package = path.rpartition("/")[0].replace("/", ".")
                source = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    submodule = f"{source}.{alias.name}"
                    graph.add_edge(module, submodule if submodule in modules.values() else source)
    return graph


def layer(module):
    """The rank of the module's layer. The package's `__init__` and `__main__` are above all."""
    folder = module.partition(".")[2].partition(".")[0]
    return len(LAYERS) if folder in ("", "__main__") else LAYERS.index(folder)


def forbidden_imports(graph):
    found = []
    for importer, imported in graph.edges:
        goes_up = is_within(imported, "pyprob") and layer(imported) > layer(importer)
        if goes_up or any(
            is_within(importer, user) and is_within(imported, avoided) and importer not in allowed
            for user, avoided, allowed in KEPT_APART
        ):
            found.append(f"{importer} imports {imported}")
    return found


def circles(graph):
    return sorted(sorted(part) for part in nx.strongly_connected_components(graph) if len(part) > 1)


@pytest.fixture(scope="module")
def sources():
    files = sorted((ROOT / "pyprob").rglob("*.py"))
    return {file.relative_to(ROOT).as_posix(): file.read_text("utf-8") for file in files}


@pytest.fixture(scope="module")
def graph(sources):
    return import_graph(sources)


def test_each_folder_is_a_layer_and_few_modules_are_loose(sources):
    names = {path.split("/")[1] for path in sources}
    loose = {name for name in names if name.endswith(".py")}
    assert len(loose) <= 4
    assert {name.removesuffix(".py") for name in names} == {*LAYERS, "__init__", "__main__"}


def test_a_folder_imports_only_layers_below_it(graph):
    assert forbidden_imports(graph) == []


def test_no_modules_import_each_other(graph):
    assert circles(graph) == []


@pytest.mark.parametrize(
    ("path", "text", "imported"),
    [
        ("support/a", "import pyprob.forest.forest", "pyprob.forest.forest"),
        ("support/a", "def f():\n from pyprob.forest import forest", "pyprob.forest.forest"),
        ("support/a", "if TYPE_CHECKING:\n from pyprob.forest.forest import Forest", "pyprob.forest.forest"),
        ("support/a", "from ..forest import forest", "pyprob.forest.forest"),
        ("corpus/a", "from pyprob import Forest", "pyprob"),
        ("formats/a", "from pyprob.grammar.grammar import Grammar", "pyprob.grammar.grammar"),
        ("grammar/a", "from pyswip.core import PL_call", "pyswip.core"),
    ],
)  # fmt: skip
def test_a_forbidden_import_is_found(path, text, imported):
    graph = import_graph({f"pyprob/{path}.py": text, "pyprob/forest/forest.py": ""})
    assert forbidden_imports(graph) == [f"pyprob.{path.replace('/', '.')} imports {imported}"]


def test_a_circle_is_found():
    sources = {
        "pyprob/forest/a.py": "from pyprob.forest import b",
        "pyprob/forest/b.py": "def f():\n from pyprob.forest.a import A",
        "pyprob/forest/c.py": "from pyprob.forest import a",
    }
    assert circles(import_graph(sources)) == [["pyprob.forest.a", "pyprob.forest.b"]]


def test_private_members_are_seldom_used_from_outside(sources):
    """Ruff's rule SLF001 finds each such use, unless a comment excuses it."""
    lint = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["ruff"]["lint"]
    assert "SLF001" in lint["select"]
    assert not [pattern for pattern in lint["per-file-ignores"] if "pyprob" in pattern]
    assert sum(text.count("SLF001") for text in sources.values()) <= 30
    assert not [path for path, text in sources.items() if "ruff: noqa" in text]


def test_the_code_digest_covers_every_source_file(monkeypatch):
    """If it missed a folder, a change there would leave stale forests in the caches."""
    monkeypatch.setattr(digests, "digest", lambda *contents: contents)
    package = Path(pyprob.__file__).parent
    files = [*package.rglob("*.py"), *(package.parent / "prolog").rglob("*.pl")]
    assert sorted(digests.code_digest.__wrapped__()) == sorted(map(Path.read_bytes, files))
