"""The package's shape: which way imports run, and what is public."""

import ast
import importlib
import subprocess
import sys

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "systree_widgets"
MAY_IMPORT = {
    "model": set(),
    "files": {"model"},
    "methods": {"model"},
    "studies": {"model", "methods"},
    "planning": {"model", "methods", "studies"},
    "plots": {"model", "methods", "studies", "planning", "files"},
}


def imported_layers(node):
    """A notebook's display hook may reach up to plots; nothing else may."""
    if isinstance(node, ast.FunctionDef) and node.name.startswith("_repr_"):
        return
    if isinstance(node, ast.ImportFrom) and node.level == 2:
        yield from [node.module.split(".")[0]] if node.module else [name.name for name in node.names]
    for child in ast.iter_child_nodes(node):
        yield from imported_layers(child)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    for file in (PACKAGE / layer).glob("*.py"):
        assert set(imported_layers(ast.parse(file.read_text(encoding="utf-8")))) <= MAY_IMPORT[layer], file


@pytest.mark.parametrize("part", ["", ".plots", ".widgets", ".course"])
def test_every_public_name_exists_and_is_in_the_manual(part):
    module = importlib.import_module(f"systree_widgets{part}")
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for name in module.__all__:
        assert getattr(module, name).__doc__, name
        assert name in manual, name


def test_assessing_loads_nothing_heavy():
    code = (
        "import sys, systree_widgets as st; st.assess(st.component('a', passed=1, trials=2));"
        "print(*{'matplotlib', 'ipywidgets', 'scipy.stats', 'pandas', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
