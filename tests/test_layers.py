"""Imports run one way through the package."""

import ast
import importlib.util
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = """
    _progress _numerics _scipy_private _stored _text _data _model _distributions _likelihood _search _fitting _estimates
    _resampling _regression _posterior _checking _decisions _plotting datasets results
""".split()  # noqa: SIM905


def imports():
    """Each layer's name, with the absolute name of something that it imports."""
    for path in ROOT.glob("mo_stats/**/*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and parts[1] != "__init__":
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                yield from ((parts[1], f"{module}.{alias.name}") for alias in node.names)


def test_layers_import_only_those_above():
    edges = {(layer, name.split(".")[1]) for layer, name in imports() if name.startswith("mo_stats.")}
    assert ("_fitting", "_numerics") in edges
    # The one exception: SciPy's interface asks for a `fit` method on each model.
    assert {edge for edge in edges if LAYERS.index(edge[1]) > LAYERS.index(edge[0])} == {("_distributions", "_fitting")}


def test_scipys_private_names_are_imported_in_one_module():
    assert {layer for layer, name in imports() if name.startswith("scipy.") and "._" in name} == {"_scipy_private"}


def test_extras_are_not_imported_until_used():
    code = "import sys, mo_stats; print(*{'matplotlib', 'tqdm', 'pandas', 'formulaic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b""


def test_tests_mirror_the_package():
    folders = {path.parent.name.lstrip("_") for path in ROOT.glob("mo_stats/*/__init__.py")}
    assert folders == {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}
