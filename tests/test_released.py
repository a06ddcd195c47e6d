"""Programs written for release 0.1.0 keep working. Additions pass; changes and removals fail.

`saved/v1_surface.json` is what the functions below said of that release, and `saved/v1_objects.pkl`
holds objects that it pickled. Neither may change.
"""

import inspect
import json
import pickle
import subprocess
import sys
from dataclasses import is_dataclass, replace
from functools import reduce
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import latentcd_jax as lcd
from latentcd_jax import cli

SAVED = Path(__file__).parent / "saved"
RELEASED = json.loads((SAVED / "v1_surface.json").read_bytes())


def parameters(function):
    """The parameters with their defaults, and a `*` before those that go by keyword only."""
    listed = inspect.signature(function).parameters.values()
    return [
        "*" * (p.kind == p.KEYWORD_ONLY) + str(p.replace(annotation=p.empty))
        for p in listed
        if p.name != "self"
    ]


def breaks(released, today):
    """The parameters on which a call that suited `released` could go wrong."""
    lost = [p for p in released if p not in today and p.removeprefix("*") not in today]
    moved = [p for i, p in enumerate(released) if p[0] != "*" and today[i : i + 1] != [p]]
    demanded = [p for p in today if "=" not in p and p not in released and f"*{p}" not in released]
    return {*lost, *moved, *demanded}


def flags(command):
    """Each flag of a command: its default, how many values it takes, and its choices."""
    (commands,) = cli._parser()._subparsers._group_actions
    return {
        flag: {"default": action.default, "nargs": action.nargs, "choices": action.choices or []}
        for action in commands.choices[command]._actions
        for flag in action.option_strings
    }


def keys(findings):
    """The keys of a mapping, and the columns of any table in it that has fixed ones."""
    tables = {key: value for key, value in findings.items() if isinstance(value, pd.DataFrame)}
    long = {key: table for key, table in tables.items() if isinstance(table.index, pd.RangeIndex)}
    return {*findings, *(f"{key}.{column}" for key, table in long.items() for column in table)}


def other_findings():
    """What the functions that are not methods report."""
    data = lcd.example("holzinger_swineford")
    return {
        "fit": lcd.fit(data, "F =~ x1 + x2 + x3\nG =~ x4 + x5 + x6").diagnostics,
        "bootstrap": vars(lcd.bootstrap(lcd.pc, data[["x1", "x4", "x5"]], resamples=2, n_jobs=1)),
    }


def found(path):
    module, _, names = path.partition(":")
    return reduce(getattr, names.split("."), import_module(f"latentcd_jax.{module}"))


def test_additions_pass_and_changes_fail():
    released = ["data", "order=2", "*seed=0"]
    assert not breaks(released, ["data", "order=2", "more=1", "*group=None", "*seed=0"])
    assert breaks(released, ["data", "order=2", "*seed=1"]) == {"*seed=0"}
    assert breaks(released, ["data", "more=1", "order=2", "*seed=0"]) == {"order=2"}
    assert breaks(released, ["data", "order=2", "*group", "*seed=0"]) == {"*group"}


def test_each_name_is_in_the_interface_and_in_the_module_that_held_it():
    for name, module in RELEASED["homes"].items():
        assert name in lcd.__all__ and found(f"{module}:{name}") is getattr(lcd, name)


def test_each_call_still_fits():
    calls = RELEASED["parameters"].items()
    broken = {path: breaks(released, parameters(found(path))) for path, released in calls}
    assert not {path: faults for path, faults in broken.items() if faults}


def test_each_class_keeps_its_attributes():
    for path, released in RELEASED["attributes"].items():
        kind = found(path)
        assert set(released) <= {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}, path


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_each_flag_stays(command):
    today = flags(command)
    for flag, released in RELEASED["flags"][command].items():
        assert set(released["choices"]) <= set(today[flag]["choices"]), flag
        assert today[flag] | {"choices": released["choices"]} == released, flag


def test_a_method_keeps_its_diagnostics(method):
    if method.name not in RELEASED["homes"] or method.variant:
        pytest.skip("the method is newer")
    assert set(RELEASED["diagnostics"][method.name]) <= keys(method.result.diagnostics)


def test_so_do_fit_and_the_bootstrap():
    for name, findings in other_findings().items():
        assert set(RELEASED["diagnostics"][name]) <= keys(findings), name


@pytest.mark.parametrize(
    "program",
    [
        "from latentcd_jax.io.reader import __all__; assert __all__ == ['read']",
        "import latentcd_jax.observed.pc; latentcd_jax.observed.pc.__all__",
        "from latentcd_jax.latent import fofc; assert fofc.__all__ == ['fofc']",
    ],
)
def test_a_former_path_can_be_a_programs_first_import(program):
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_former_paths_need_no_hook_and_probing_them_loads_nothing():
    program = """
import inspect, sys
hooks = [*sys.meta_path, *sys.path_hooks]
import latentcd_jax.result
assert hooks == [*sys.meta_path, *sys.path_hooks]
for module in list(sys.modules.values()):
    hasattr(module, "no_such_name"), inspect.getmodule(module), repr(module)
assert "numpy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.fixture(scope="module")
def unpickled():
    return pd.read_pickle(SAVED / "v1_objects.pkl")  # which also mends older pandas' own classes


def test_pickled_results_equal_the_saved_ones(unpickled):
    assert len(unpickled["results"]) == 7
    for name, result in unpickled["results"].items():
        saved = lcd.load(SAVED / name)
        # Tables keep the column types of the pandas that pickled them, so only their labels count.
        assert replace(result, diagnostics={}) == replace(saved, diagnostics={})
        assert keys(result.diagnostics) == keys(saved.diagnostics)
        assert result == pickle.loads(pickle.dumps(result))
        assert result.summary() == saved.summary() and result.effects.equals(saved.effects)


def test_other_pickled_objects_work(unpickled):
    assert unpickled["graph"] == lcd.load(SAVED / "v1_fci.json").graph
    assert unpickled["knowledge"] == lcd.Knowledge([["a"], ["b"]], [("a", "c")], [("a", "b")], "c")
    assert unpickled["covariance"].n == 301 and unpickled["search"] is lcd.discover
    assert "3 resamples" in unpickled["bootstrap"].summary()
    assert set(unpickled["simulation"].data) == set(unpickled["simulation"].graph.observed)
    assert unpickled["text"].startswith(("dag", "pdag")) and unpickled["text"].renamed == {}


def test_pickled_objects_have_every_attribute_of_today(unpickled):
    things = filter(is_dataclass, [*unpickled["results"].values(), *unpickled.values()])
    for thing in things:
        for name in {*dir(type(thing)), *thing.__dataclass_fields__}:
            getattr(thing, name)
