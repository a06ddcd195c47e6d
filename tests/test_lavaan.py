"""`fit` beside R's lavaan, on random models. Needs `Rscript` with lavaan (Debian's r-cran-lavaan).

lavaan is given the text that the result exports, and the call in that text's comment, as well as
the text that `fit` was given. Set LAVAAN_FIRST_SEED for other models.
"""

import os
import re
import shutil
import subprocess
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import latentcd_jax as lcd

pytestmark = pytest.mark.slow

FIRST_SEED = int(os.environ.get("LAVAAN_FIRST_SEED", 0))
KINDS = {
    "ML": {},
    "MLR": {"estimator": "MLR"},
    "FIML": {"missing": "fiml"},
    "robust FIML": {"missing": "fiml", "estimator": "MLR"},
    "WLSMV": {"ordinal": True},
    "pairwise WLSMV": {"ordinal": True, "missing": "pairwise"},
}
CASES = [(kind, FIRST_SEED + 6 * i + k) for i in range(4) for k, kind in enumerate(KINDS)]
INDICES = {"chi2": "chisq", "df": "df", "cfi": "cfi", "tli": "tli", "rmsea": "rmsea"}
INDICES |= {"rmsea_lower": "rmsea.ci.lower", "rmsea_upper": "rmsea.ci.upper", "srmr": "srmr"}
INDICES |= {"log_likelihood": "logl", "bic": "bic", "n_parameters": "npar"}
SCRIPT = """
suppressMessages(library(lavaan))
setwd(commandArgs(TRUE))
for (seed in list.files()) if (dir.exists(seed)) try({
    path <- function(name) file.path(seed, name)
    data <- read.csv(path("data.csv"))
    fitted <- function(name, ...) {
        model <- readLines(path(name))
        eval(as.call(c(as.list(str2lang(readLines(path("call.R")))), ...)))
    }
    wide <- fitted("model.lav")
    narrow <- fitted("narrow.lav", baseline = FALSE)
    rows <- parameterEstimates(wide, standardized = TRUE)
    write.csv(rows, path("estimates.csv"))
    write.csv(suppressWarnings(modindices(wide)), path("changes.csv"))
    figures <- c(
        fitMeasures(wide),
        exported = fitted("exported.lav", se = "none", baseline = FALSE)@test[[1]]$stat,
        difference = lavTestLRT(wide, narrow)[2, "Chisq diff"]
    )
    write.csv(data.frame(value = figures), path("figures.csv"))
})
"""


class Case(NamedTuple):
    data: pd.DataFrame
    model: str
    narrow: str
    options: dict


def random_data(rng, sizes, n):
    """Skewed items of related factors, in odd units, with two covariates, an outcome and groups."""
    site = rng.choice(["north", "east", "south"][: rng.integers(2, 4)], n)
    data = pd.DataFrame({"site": site, "age": rng.normal(4, 1, n), "sex": rng.integers(0, 2, n)})
    factor = 0.3 * data.age - 0.4 * data.sex + 0.3 * (site == "east")
    shared = 0.25 * rng.normal(size=n)
    for f, size in enumerate(sizes):
        factor = 0.5 * factor + rng.normal(size=n)
        for j in range(size):
            loading = rng.uniform(0.7, 1.3) * rng.choice([1, 1, -1] if j > 2 else [1])
            item = loading * factor + (rng.gamma(9, 1 / 3, n) - 3) + shared * (j == 1)
            data[f"i{f}{j}"] = item * rng.uniform(0.8, 1.25) + rng.uniform(0, 5)
    return data.assign(y=3 * (0.5 * factor + rng.normal(size=n)) + 10)


def random_model(rng, sizes, grouped):
    """lavaan text with a random choice of the language's parts."""

    def sometimes(chance=0.4):
        return rng.random() < chance

    terms = [[f"i{f}{j}" for j in range(size)] for f, size in enumerate(sizes)]
    lines = ["F1 ~ a*F0" if not grouped else "F1 ~ F0"]
    if not grouped and sometimes():
        terms[0][1], terms[1][1] = "l*i01", "l*i11"
    if not grouped and sometimes():
        terms[0][2], terms[1][2] = "p*i02", "q*i12 + start(0.8)*i12"
        lines.append(rng.choice(["p == 0.9*q + 0.1", "p*q == 1"]))
    if sometimes(0.3):
        terms[-1][0] = f"NA*{terms[-1][0]}"
        lines.append(f"F{len(sizes) - 1} ~~ 1*F{len(sizes) - 1}")
    lines += [f"F{f} =~ {' + '.join(items)}" for f, items in enumerate(terms)]
    lines += ["F2 ~ F1"] * (len(sizes) > 2) + ["i01 ~~ i11"] * sometimes()
    lines += [rng.choice(["F0 ~ age + sex", "F0 ~ age; i11 ~ sex"])] * sometimes(0.5)
    if sometimes():
        lines.append("y ~ F1" if grouped else "y ~ b*F1 + c*F0; ab := a*b; share := ab/(ab + c^2)")
    if not grouped and sometimes(0.3):
        lines.append("i00 ~ 0*1; F0 ~ 1" if "y ~" not in lines[-1] else "y ~ 1")
    return "\n".join(lines)


def random_case(kind, seed):
    rng, options = np.random.default_rng(seed), dict(KINDS[kind])
    sizes, grouped = rng.integers(3, 5, rng.integers(2, 4)), rng.random() < 0.45
    data, model = (
        random_data(rng, sizes, 900 if grouped else 400),
        random_model(rng, sizes, grouped),
    )
    items = [name for name in data if name[0] == "i"]
    if options.get("ordinal"):
        options["ordinal"] = items[int("0*1" in model) : len(items) - rng.choice([0, 0, 2])]
        for name in options["ordinal"]:
            shares = np.linspace(0, 1, rng.integers(4 if grouped else 3, 7))[1:-1] ** rng.uniform(
                0.7, 1.3
            )
            data[name] = np.digitize(data[name], data[name].quantile(shares))
    if "missing" in options or rng.random() < 0.3:
        holed = [*items, "y", *["age"] * (rng.random() < 0.3)]
        chance = 0.15 if "missing" in options else 0.01
        data[holed] = data[holed].mask(rng.random((len(data), len(holed))) < chance)
    if grouped:
        kinds = [
            "loadings",
            "intercepts",
            "regressions",
            "lv.variances" if "ordinal" in options else "residuals",
        ]
        options |= {"group": "site", "group_equal": kinds[: rng.integers(0, 5)]}
    return Case(data, f"{model}\ni02 ~~ i12", model, options)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """Each case, our fit of it, and the folder with lavaan's."""
    check = ["Rscript", "-e", "library(lavaan)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        pytest.skip("lavaan is not installed")
    root, found = tmp_path_factory.mktemp("lavaan"), {}
    for kind, seed in CASES:
        case, folder = random_case(kind, seed), root / str(seed)
        result = lcd.fit(case.data, case.model, **case.options)
        folder.mkdir()
        case.data.to_csv(folder / "data.csv", index=False)
        text = result.to_lavaan()
        call = re.search("# In lavaan, call (.*)", text)[1] if case.options else "sem(model, data)"
        files = {
            "model.lav": case.model,
            "narrow.lav": case.narrow,
            "exported.lav": text,
            "call.R": call,
        }
        for name, content in files.items():
            (folder / name).write_text(content + "\n")
        found[seed] = case, result, folder
    (root / "fit.R").write_text(SCRIPT)
    subprocess.run(["Rscript", root / "fit.R", root], check=True)
    return found


def side_by_side(ours, path, labels):
    """The rows that both tables have, matched by parameter and group."""

    def keyed(table):
        ends = zip(table.lhs, table.op, table.rhs.fillna(""), table.get("group", [""] * len(table)))
        keys = [str((sorted([a, b]) if op == "~~" else [a, b], op, g)) for a, op, b, g in ends]
        return table.set_axis(keys)

    theirs = pd.read_csv(path)
    theirs["group"] = theirs.group.map(dict(enumerate(["", *labels]))) if labels else ""
    return keyed(ours).join(keyed(theirs), how="inner", rsuffix="_r"), len(theirs)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_fit_agrees_with_lavaan(fitted, kind, seed):
    case, result, folder = fitted[seed]
    ours, theirs = result.diagnostics, pd.read_csv(folder / "figures.csv", index_col=0).value
    tolerance = 5e-3 if "WLSMV" in kind else 1e-3
    close = {"rel": tolerance, "abs": tolerance, "nan_ok": True}
    wanted = {k: theirs.get(f"{r}.scaled", theirs.get(r, np.nan)) for k, r in INDICES.items()}
    if kind == "MLR":
        wanted |= {f"{key}_robust": theirs[f"{key}.robust"] for key in ("cfi", "tli", "rmsea")}
    assert {key: ours[key] for key in wanted} == pytest.approx(wanted, **close)
    assert theirs["exported"] == pytest.approx(theirs["chisq"], rel=1e-4)

    labels = list(ours.get("group_sizes", ()))
    rows, count = side_by_side(ours["estimates"], folder / "estimates.csv", labels)
    assert len(rows) == count == len(ours["estimates"])
    for mine, other in {"est": "est_r", "se": "se_r", "std_all": "std.all"}.items():
        assert dict(rows[mine]) == pytest.approx(dict(rows[other]), **close), mine
    rows, _ = side_by_side(ours["modification_indices"], folder / "changes.csv", labels)
    assert len(rows) > 10 and dict(rows.mi) == pytest.approx(dict(rows.mi_r), rel=0.02, abs=0.02)

    table = lcd.compare_fits(case.data, result, lcd.fit(case.data, case.narrow, **case.options))
    assert table.chi2_diff[1] == pytest.approx(theirs["difference"], rel=0.01, abs=0.01)
