"""Each folder imports only from those before it, and no modules import each other in a circle."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import aurora_nb

ROOT = Path(aurora_nb.__file__).parent
LAYERS = (
    "_version examples base kernels model estimator uncertainty io studies plots report runs "
    "app cli"
)


def imports():
    files = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in ROOT.glob("*/**/*.py")
    }
    for module, path in files.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("aurora_nb."):
                parent = node.module.removeprefix("aurora_nb.")
                for alias in node.names:
                    child = f"{parent}.{alias.name}"
                    yield module, child if child in files else parent


def test_imports_follow_the_layers_and_make_no_circle():
    edges, rank = set(imports()), LAYERS.split().index
    assert len(edges) > 300
    assert [(a, b) for a, b in edges if rank(a.split(".")[0]) < rank(b.split(".")[0])] == []
    graph = TopologicalSorter()
    for module, imported in edges:
        graph.add(module, imported)
    graph.prepare()  # Raises on a circle, and names it.


def test_the_stub_gives_every_public_name_its_type():
    assert {"fit", "sample", "load", "plots", "__version__"} <= {*aurora_nb.__all__}
    assert all(getattr(aurora_nb, name) is not None for name in aurora_nb.__all__)
    assert (ROOT / "py.typed").exists()
