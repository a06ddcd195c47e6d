"""Files that earlier releases saved still load. Add files to `saved/`; never regenerate one."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest

import latentcd_jax as lcd

SAVED = Path(__file__).parent / "saved"
KINDS = ["abic", "bootstrap", "discover", "discover_latents", "fci", "fit", "mimbuild"]


def version_1(kind):
    return lcd.load(SAVED / f"v1_{kind}.json")


def without_lags(part):
    return {key: value for key, value in part.items() if (key, value) != ("lagged", [])}


@pytest.mark.parametrize("kind", KINDS)
def test_everything_in_a_version_1_file_comes_back(kind, tmp_path):
    stored, result = json.loads((SAVED / f"v1_{kind}.json").read_bytes()), version_1(kind)
    assert stored["effects"]
    for arrow in stored["effects"]:
        assert result.effects.loc[arrow["effect"], arrow["cause"]] == arrow["value"]
    assert f"{stored['n']} rows" in result.summary()
    result.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_bytes(), object_hook=without_lags)
    if pd.Series(["text"]).dtype == object:  # pandas 2, which has no type of its own for text
        stored = json.loads(json.dumps(stored).replace('"str"', '"object"'))
    assert again == stored | {"format_version": 2, "edges": []}
    assert result.edges[["low", "high", "evidence", "firm"]].isna().all(axis=None)


def test_each_kind_keeps_what_is_special_to_it():
    assert version_1("discover").graph.hyperedges == (("a", "b", "c"),)
    assert list(version_1("discover").dropped) == ["site"]
    assert version_1("fci").graph.circles == (("a", "c"), ("b", "c"))
    assert list(version_1("abic").diagnostics["trace"]) == ["rho", "score", "violation"]
    assert version_1("fit").options["model"] == version_1("fit").graph
    assert version_1("mimbuild").options["knowledge"] == lcd.Knowledge(tiers=[["F1"], ["F2"]])
    assert [len(items) for items in version_1("discover_latents").graph.clusters.values()] == [4, 4]
    assert version_1("bootstrap").diagnostics["bootstrap"]["edges"].support[0] == 7 / 10


def test_a_pickle_from_before_edges_were_graded_still_works():
    result = version_1("discover")
    del vars(result)["_claims"]
    again = pickle.loads(pickle.dumps(result))
    assert again == version_1("discover") and len(again.edges) and again.summary()


@pytest.mark.parametrize("kind", ["discover", "panel"])
def test_everything_in_a_version_2_file_comes_back(kind, tmp_path):
    path = SAVED / f"v2_{kind}.json"
    lcd.load(path).save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(path.read_bytes())


def test_version_2_keeps_grades_curves_and_lags():
    graded, panel = (lcd.load(SAVED / f"v2_{kind}.json") for kind in ["discover", "panel"])
    assert graded.edges.firm.tolist() == [True, False] and round(graded.edges.low[0], 3) == 0.545
    assert len(graded.plot_curve("dose", "response").axes[0].lines[0].get_xdata()) == 25
    assert ("invest", "capital", 1) in panel.graph.lagged
    assert panel.total_effect("value", "capital", steps=1) > 0
    assert "invest[t-1] -> capital" in panel.summary()
