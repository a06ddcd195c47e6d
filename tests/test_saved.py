"""Files that earlier releases saved still load. Add files to `saved/`; never regenerate one."""

import json
from pathlib import Path

import pytest

import latentcd_jax as lcd

SAVED = Path(__file__).parent / "saved"
KINDS = ["abic", "bootstrap", "discover", "discover_latents", "fci", "fit", "mimbuild"]


def version_1(kind):
    return lcd.load(SAVED / f"v1_{kind}.json")


@pytest.mark.parametrize("kind", KINDS)
def test_everything_in_a_version_1_file_comes_back(kind, tmp_path):
    stored, result = json.loads((SAVED / f"v1_{kind}.json").read_bytes()), version_1(kind)
    assert stored["effects"]
    for arrow in stored["effects"]:
        assert result.effects.loc[arrow["effect"], arrow["cause"]] == arrow["value"]
    assert f"{stored['n']} rows" in result.summary()
    result.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == stored


def test_each_kind_keeps_what_is_special_to_it():
    assert version_1("discover").graph.hyperedges == (("a", "b", "c"),)
    assert list(version_1("discover").dropped) == ["site"]
    assert version_1("fci").graph.circles == (("a", "c"), ("b", "c"))
    assert list(version_1("abic").diagnostics["trace"]) == ["rho", "score", "violation"]
    assert version_1("fit").options["model"] == version_1("fit").graph
    assert version_1("mimbuild").options["knowledge"] == lcd.Knowledge(tiers=[["F1"], ["F2"]])
    assert [len(items) for items in version_1("discover_latents").graph.clusters.values()] == [4, 4]
    assert version_1("bootstrap").diagnostics["bootstrap"]["edges"].support[0] == 7 / 10
