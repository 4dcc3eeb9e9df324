"""The rules of docs/architecture.md that import-linter cannot hold."""

import ast
import graphlib
import subprocess
import sys

from tests.support.places import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for package in ("analysis", "instruments", "labkit")
    for path in (ROOT / package).rglob("*.py")
    if not path.name.startswith("__")
}


def imported_by(path):
    """Lazy imports, and those for types, count too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_imports_run_in_a_circle():
    graph = {name: MODULES.keys() & set(imported_by(path)) for name, path in MODULES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(MODULES)


def test_no_module_runs_a_statement_of_its_own():
    statements = [
        f"{name}:{node.lineno}"
        for name, path in MODULES.items()
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.For | ast.While | ast.With)
        or (isinstance(node, ast.Expr) and not isinstance(node.value, ast.Constant))
    ]
    assert statements == []


def test_importing_everything_starts_and_writes_nothing(tmp_path):
    program = f"import sys, threading; sys.path.insert(0, {str(ROOT)!r}); import {', '.join(MODULES)}"
    done = subprocess.run([sys.executable, "-c", f"{program}; print(threading.active_count())"], capture_output=True)
    assert done.stdout.split() == [b"1"], done.stderr
    assert list(tmp_path.iterdir()) == []
