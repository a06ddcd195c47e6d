"""The package's layers, and what importing it may do."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import latentcd_jax as lcd

PACKAGE = Path(lcd.__file__).parent
LAYERS = [
    "core",
    "stats",
    "data",
    "formats",
    "drawing",
    "results",
    "sem",
    "published",
    "causes",
    "factors",
    "trust",
]


def rank(part):
    return LAYERS.index(part) if part in LAYERS else len(LAYERS)


def imported_parts(path):
    """The top-level parts of the package that a module imports, in functions too."""
    package = ["latentcd_jax", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = package[: len(package) + 1 - level] if level else []
            for alias in node.names:
                top, *rest = ".".join(filter(None, [*base, module, alias.name])).split(".")
                if top == "latentcd_jax":
                    yield rest[0] if rest else "the whole interface"


def test_imports_run_one_way():
    imports = {
        (path.relative_to(PACKAGE).parts[0].removesuffix(".py"), part)
        for path in PACKAGE.rglob("*.py")
        for part in imported_parts(path)
    }
    assert {("stats", "core"), ("trust", "results")} <= imports
    upward = {(a, b) for a, b in imports if a != b and len(LAYERS) > rank(a) <= rank(b)}
    assert not upward


@pytest.mark.parametrize("name", lcd.__all__)
def test_each_public_name_loads_and_is_documented(name):
    public = getattr(lcd, name)
    assert inspect.getdoc(public) and inspect.ismodule(public) == (name == "simulate")


def test_options_are_keyword_only_and_every_search_takes_knowledge(method):
    positional = [name for name, p in method.parameters.items() if p.kind != p.KEYWORD_ONLY]
    assert positional in (["data"], ["data", "clusters"]) and "knowledge" in method.parameters


def test_importing_loads_nothing_heavy_and_running_changes_no_global_state():
    script = """
import os, sys
import latentcd_jax as lcd, latentcd_jax.cli
assert not {"jax", "numpy", "pandas", "matplotlib"} & set(sys.modules)
import jax, matplotlib, numpy as np, pandas as pd

def state():
    random = np.random.get_state()[1].tolist()
    plots = {key: value for key, value in dict.items(matplotlib.rcParams) if key != "backend"}
    return dict(jax.config.values), dict(os.environ), np.geterr(), random, plots

jax.devices()
before = state()
for name in lcd.__all__:
    getattr(lcd, name)
lcd.discover(lcd.example("engel")).plot()
assert state() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)
