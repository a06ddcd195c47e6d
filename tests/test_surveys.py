"""One questionnaire, as surveys and statistical programs hand it over, gives one answer."""

import csv
import json
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pandas as pd
import pytest

import latentcd_jax as lcd
from latentcd_jax.cli import main

pyreadstat = pytest.importorskip("pyreadstat")

MADE = lcd.simulate.questionnaire(2, 4, 400, levels=5, edges=[("F1", "F2")], seed=2)
ITEMS = MADE.data.rank(method="dense").astype(int)
MODEL = "\n".join(f"{f} =~ {' + '.join(items)}" for f, items in MADE.graph.clusters.items())
WORDS = ["Very unlikely", "Unlikely", "Neither likely nor unlikely", "Likely", "Very likely"]
GERMAN = ["nie", "selten", "teils, teils", "oft", "immer"]
GAPS = np.random.default_rng(0).random(ITEMS.shape) < 0.05


def spelled(words):
    return ITEMS.map(lambda answer: words[answer - 1])


def loadings(data):
    result = lcd.discover_latents(data)
    assert {*result.graph.clusters.values()} == {*MADE.graph.clusters.values()}
    return result.diagnostics["loadings"].to_numpy()


def write_rows(path, rows):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return path


@pytest.mark.parametrize("name", ["export.csv", "export.xlsx"])
@pytest.mark.parametrize("platform", ["Qualtrics", "SurveyMonkey"])
def test_exports_in_words(tmp_path, name, platform):
    if platform == "Qualtrics":
        top = [
            ["ResponseId", "Duration (in seconds)", *ITEMS],
            ["Response ID", "Duration (in seconds)", *['Say, "how"\n' * 20] * 8],
            [json.dumps({"ImportId": f"QID{k}"}) for k in range(10)],
        ][: 3 if name == "export.csv" else 2]
    else:
        top = [["Respondent ID", "Collector ID", "How likely?", *[""] * 7], ["", "", *ITEMS]]
    answers = spelled(WORDS).mask(GAPS, "Don't know").to_numpy().tolist()
    rows = [[9000 + k, 60 + k % 7, *row] for k, row in enumerate(answers)]
    found = loadings(write_rows(tmp_path / name, top + rows))
    assert np.allclose(found, loadings(ITEMS.mask(GAPS)))


@pytest.mark.parametrize("program", ["SPSS", "Stata"])
def test_labels_in_alphabetical_order_with_a_refusal_among_them(tmp_path, program):
    labels = dict(enumerate(sorted([*WORDS, "Refused"]), 1))
    codes = spelled(WORDS).mask(GAPS, "Refused").map({v: k for k, v in labels.items()}.get)
    path, every = tmp_path / "survey", dict.fromkeys(ITEMS, labels)
    if program == "SPSS":
        levels = dict.fromkeys(ITEMS, "nominal")
        pyreadstat.write_sav(codes, path, variable_value_labels=every, variable_measure=levels)
    else:
        codes.to_stata(path, write_index=False, value_labels=every)
    assert np.allclose(loadings(path), loadings(ITEMS.mask(GAPS)))


def test_a_nominal_column_is_refused_until_it_is_given_an_order(tmp_path):
    path, table = tmp_path / "survey.sav", ITEMS.iloc[:, :2].set_axis(["region", "y"], axis=1)
    pyreadstat.write_sav(table, path, variable_measure={"region": "nominal"})
    with pytest.raises(lcd.DataError, match="'region'.*nominal.*`order='1,2,3,4,5'`"):
        lcd.fit(path, "y ~ region")
    slope = lcd.fit(lcd.read(path, order="1,2,3,4,5"), "y ~ region").effects.loc["y", "region"]
    assert slope == pytest.approx(np.polyfit(table.region, table.y, 1)[0], rel=1e-4)


def test_the_command_line_asks_for_an_order_and_takes_it(tmp_path, capsys):
    spelled(GERMAN).to_csv(path := tmp_path / "umfrage.csv", sep=";", index=False)
    assert main(["latents", str(path)]) == 2
    assert "`--order 'immer|nie|oft|selten|teils, teils'`" in capsys.readouterr().err
    assert main(["latents", str(path), "--order", "|".join(GERMAN), "--json"]) == 0
    (tmp_path / "result.json").write_text(capsys.readouterr().out)
    assert np.allclose(lcd.load(tmp_path / "result.json").diagnostics["loadings"], loadings(ITEMS))


def test_scores_beside_their_items_change_nothing():
    items = ITEMS.mask(GAPS)
    scores = {"total": items.sum(axis=1), "first": items.iloc[:, :4].mean(axis=1).round(1)}
    assert np.allclose(loadings(items.assign(**scores)), loadings(items))


def test_copies_identifiers_and_skip_logic_are_named_for_a_model_of_some_columns():
    def said(data):
        return " ".join(lcd.fit(data, MODEL).warnings)

    first, second, *_ = ITEMS
    assert "exact copies" in said(pd.concat([ITEMS] * 2).sample(frac=1, random_state=0))
    assert "'participant'" in said(ITEMS.assign(participant=np.arange(400) % 200))
    skipped = ITEMS.assign(**{second: ITEMS[second].where(ITEMS[first] > 2)})
    assert f"in '{second}' on '{first}'" in said(skipped)
    assert not any(word in said(ITEMS.mask(GAPS)) for word in ["copies", "identifier", "skip"])


def test_unconfounded_in_a_knowledge_file_survives_a_choice_of_columns(tmp_path, capsys):
    MADE.data.to_csv(path := tmp_path / "items.csv", index=False)
    first, second, *_, last = ITEMS
    (known := tmp_path / "known.txt").write_text(f"unconfounded\n{first} {last}\n")
    words = ["--columns", f"{first},{second}", "--knowledge", str(known), "--method", "pc"]
    assert main(["discover", str(path), *words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["options"]["knowledge"]["unconfounded"] == [first]


def test_reading_in_threads_leaves_the_warning_filters_alone(tmp_path):
    rows = [list(ITEMS), *ITEMS[:50].to_numpy().tolist()]
    paths = [write_rows(tmp_path / name, rows) for name in ["a.csv", "a.xlsx"]]
    lcd.read(paths[1])  # importing a library may add filters of its own
    before = [entry for entry in warnings.filters if entry[0] == "ignore"]
    with ThreadPoolExecutor(4) as pool:
        assert all(table.equals(ITEMS[:50]) for table in pool.map(lcd.read, paths * 6))
    assert [entry for entry in warnings.filters if entry[0] == "ignore"] == before
