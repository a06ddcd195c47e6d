"""The command line, as a user's shell meets it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import latentcd_jax as lcd
from latentcd_jax.cli import main

AWKWARD_NAMES = ["<b>cost</b>", 'a"b\\', "$x_$", "=1+1", "größe (%)"]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(os, "environ", os.environ.copy())


@pytest.fixture
def table():
    data = lcd.simulate.mixed_graph(5, 1000, seed=4).data.set_axis(AWKWARD_NAMES, axis=1)
    data.to_csv("table.csv", index=False)
    return data


def test_every_method_prints_what_python_returns(method, capsys):
    method.data.to_csv("data.csv", index=False)
    words = ["latents" if method.truth.latents else "discover", "data.csv", "--method", method.name]
    words += [f"--option={name}={value}" for name, value in method.options.items()]
    if "clusters" in method.parameters:
        lines = [f"{f} =~ {' + '.join(items)}" for f, items in method.truth.clusters.items()]
        Path("scales.txt").write_text("\n".join(lines))
        words += ["--clusters", "scales.txt"]
    assert main([*words, "--json"]) == 0
    Path("result.json").write_text(capsys.readouterr().out)
    assert lcd.load("result.json").graph == method.result.graph


@pytest.mark.parametrize("command", ["discover", "latents"])
def test_a_second_process_prints_the_same_bytes(command, table, capsys):
    if command == "latents":
        lcd.example("holzinger_swineford").to_csv("table.csv", index=False)
    program = Path(sys.executable).with_name("latentcd")
    words = [command, "table.csv", "--json"]
    assert main(words) == 0
    first = capsys.readouterr().out
    other_hashes = os.environ | {"PYTHONHASHSEED": "random"}
    second = subprocess.check_output([program, *words], env=other_hashes, text=True)
    assert first == second and json.loads(first)["graph"]["directed"]


def test_awkward_names_reach_every_output_as_text(table, capsys):
    outputs = ["--plot", "graph.png", "--report", "report.html", "--json"]
    assert main(["discover", "table.csv", "--method", "pc", "--bootstrap", "4", *outputs]) == 0
    Path("result.json").write_text(capsys.readouterr().out)
    result = lcd.load("result.json")
    assert list(result.graph.observed) == AWKWARD_NAMES
    assert result.diagnostics["bootstrap"]["edges"].support.max() == 1
    assert Path("graph.png").read_bytes().startswith(b"\x89PNG")
    page = Path("report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;cost&lt;/b&gt;" in page and "<b>cost" not in page


def test_columns_knowledge_and_options_reach_the_search(capsys):
    lcd.example("penguins", extras=True).to_csv("birds.csv", index=False)
    Path("tiers.txt").write_text("addtemporal\n0 body_mass_g\n1 flipper_length_mm\n")
    words = ["--columns", "flipper_length_mm,body_mass_g", "--knowledge", "tiers.txt"]
    assert main(["discover", "birds.csv", *words, "--option", "hidden_causes=false"]) == 0
    printed = capsys.readouterr()
    assert "body_mass_g -> flipper_length_mm" in printed.out and "species" not in printed.out
    assert "2 of 344 rows" in printed.err


@pytest.mark.parametrize(
    ("content", "words", "message"),
    [
        (None, [], "bad.csv"),
        (b"", [], "bad.csv"),
        (bytes(range(256)) * 9, [], "bad.csv"),
        (b"a,b\n1,2\n3,5\n", [], "bad.csv: Too few rows"),
        (b"a,b\n1,2\n3,5\n", ["--option", "sed=1"], "Did you mean 'seed'"),
        (b"a,b\n1,2\n3,5\n", ["--method", "mimbuild"], "--clusters FILE"),
        (b"a,b\n1,2\n3,5\n", ["--knowledge", "absent.txt"], "absent.txt"),
        (b"a,b\n1,2\n3,5\n", ["--report", "bad.csv"], "would replace"),
        (b"a,b\n1,2\n3,5\n", ["--report", "no/page.html"], "folder does not exist"),
    ],
    ids=range(9),
)
def test_bad_input_exits_2_and_leaves_earlier_outputs(content, words, message, capsys):
    if content is not None:
        Path("bad.csv").write_bytes(content)
    Path("graph.png").write_bytes(b"earlier")
    assert main(["discover", "bad.csv", "--plot", "graph.png", *words]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out
    assert Path("graph.png").read_bytes() == b"earlier"


def test_the_number_of_factors_can_be_chosen(capsys):
    lcd.example("holzinger_swineford").to_csv("tests.csv", index=False)
    assert main(["latents", "tests.csv", "--factors", "2", "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["graph"]["clusters"]) == 2
