"""Runs one contender on a folder of tables, in that contender's own environment.

    python contenders.py NAME OPTIONS_AS_JSON FOLDER PASSES

Each contender takes a DataFrame and returns the arguments of a `Graph`, and perhaps an `order`.
It imports its package inside the call, so that the first call is a true cold start.
"""

import json
import random
import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

Answer = dict[str, Any]


def ours(name: str, data: pd.DataFrame, **options: Any) -> Answer:
    import latentcd_jax as lcd
    from latentcd_jax.core.graph import graph_parts

    result = getattr(lcd, name)(data, **options)
    if not isinstance(result, lcd.Result):
        return {}
    return graph_parts(result.graph) | {"order": result.order}


def our_bootstrap(data: pd.DataFrame, resamples: int) -> Answer:
    import latentcd_jax as lcd

    lcd.bootstrap(lcd.discover, data, resamples=resamples)
    return {}


def from_lingam(name: str, data: pd.DataFrame, **options: Any) -> Answer:
    import lingam

    model = getattr(lingam, name)(**options).fit(data.to_numpy())
    names, matrix = data.columns, model.adjacency_matrix_
    order = getattr(model, "causal_order_", None)
    return {
        "directed": [(names[c], names[e]) for e, c in np.argwhere(np.nan_to_num(matrix) != 0)],
        "bidirected": [(names[a], names[b]) for a, b in np.argwhere(np.triu(np.isnan(matrix), 1))],
        "order": list(names[order]) if "Direct" in name else None,
    }


def var_lingam(data: pd.DataFrame, time: str, lags: int) -> Answer:
    """It fits no intercept, so the series are centred. It takes `lags` as the most to try."""
    import lingam

    series = data.drop(columns=time)
    model = lingam.VARLiNGAM(lags=lags).fit((series - series.mean()).to_numpy())
    names, found = series.columns, np.argwhere(model.adjacency_matrices_ != 0).tolist()
    return {
        "directed": [(names[c], names[e]) for lag, e, c in found if not lag],
        "lagged": [(names[c], names[e], lag) for lag, e, c in found if lag],
    }


def pcmci_plus(data: pd.DataFrame, time: str, lags: int) -> Answer:
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    series = data.drop(columns=time)
    search = PCMCI(DataFrame(series.to_numpy()), ParCorr())
    marks = search.run_pcmciplus(tau_max=lags, pc_alpha=0.01)["graph"]
    names, found = series.columns, np.argwhere(marks == "-->").tolist()
    return {
        "directed": [(names[c], names[e]) for c, e, lag in found if not lag],
        "lagged": [(names[c], names[e], lag) for c, e, lag in found if lag],
    }


def rcd_bootstrap(data: pd.DataFrame, resamples: int) -> Answer:
    import lingam

    for seed in range(resamples):  # its own `bootstrap` stops at the first cycle that it finds
        lingam.RCD().fit(data.sample(frac=1, replace=True, random_state=seed).to_numpy())
    return {}


def causal_learn_fci(data: pd.DataFrame) -> Answer:
    from causallearn.search.ConstraintBased.FCI import fci

    marks = fci(data.to_numpy(), alpha=0.01, show_progress=False)[0].graph
    pairs = [(a, b, data.columns[a], data.columns[b]) for a, b in np.argwhere(marks)]
    return {
        "directed": [(u, v) for a, b, u, v in pairs if (marks[a, b], marks[b, a]) == (-1, 1)],
        "bidirected": [(u, v) for a, b, u, v in pairs if marks[a, b] == marks[b, a] == 1],
        "undirected": [(u, v) for a, b, u, v in pairs if marks[a, b] == marks[b, a] == -1],
        "circles": [(u, v) for a, b, u, v in pairs if marks[a, b] == 2],
    }


def causal_learn_boss(data: pd.DataFrame) -> Answer:
    from causallearn.search.PermutationBased.BOSS import boss

    random.seed(0)
    marks = boss(data.to_numpy(), verbose=False).graph
    return _as_pattern(data, (marks == -1) & (marks.T == 1), (marks == -1) & (marks.T == -1))


def flop(data: pd.DataFrame) -> Answer:
    import flopsearch

    marks = flopsearch.flop(((data - data.mean()) / data.std()).to_numpy(), 2.0, restarts=20)
    return _as_pattern(data, marks == 1, marks == 2)


def _as_pattern(data: pd.DataFrame, arrows: Any, lines: Any) -> Answer:
    names = data.columns
    return {
        "directed": [(names[a], names[b]) for a, b in np.argwhere(arrows)],
        "undirected": [(names[a], names[b]) for a, b in np.argwhere(np.triu(lines))],
    }


def semopy_fit(data: pd.DataFrame, model: str) -> Answer:
    import semopy

    fitted = semopy.Model(model)
    fitted.fit(data)
    fitted.inspect(), semopy.calc_stats(fitted)  # `fit` gives standard errors and indices too
    return {}


def _loadings(data: pd.DataFrame, k: int, method: str) -> Any:
    from factor_analyzer import FactorAnalyzer

    rotation = "promax" if k > 1 else None
    return FactorAnalyzer(k, rotation=rotation, method=method).fit(data).loadings_


def _as_clusters(data: pd.DataFrame, loadings: Any, kept: Any = True) -> Answer:
    home = np.where(kept, np.abs(loadings).argmax(axis=1), -1)
    clusters = {f"G{f}": list(data.columns[home == f]) for f in set(home) - {-1}}
    clusters = {latent: items for latent, items in clusters.items() if len(items) > 1}
    return {"latents": list(clusters), "clusters": clusters}


def parallel_analysis(data: pd.DataFrame) -> Answer:
    """Horn's rule for the number of factors, then promax."""
    data, rng = data.fillna(data.mean()), np.random.default_rng(0)
    chance = [np.linalg.eigvalsh(np.corrcoef(rng.normal(size=data.shape).T)) for _ in range(50)]
    above = np.linalg.eigvalsh(data.corr()) > np.percentile(chance, 95, axis=0)
    return _as_clusters(data, _loadings(data, max(1, above[::-1].argmin()), "minres"))


def parallel_components(data: pd.DataFrame) -> Answer:
    """Horn's rule, then principal components of the pairwise correlations, rotated by promax."""
    from factor_analyzer import Rotator

    rng, (values, vectors) = np.random.default_rng(0), np.linalg.eigh(data.corr())
    chance = [np.linalg.eigvalsh(np.corrcoef(rng.normal(size=data.shape).T)) for _ in range(20)]
    k = max(1, (values > np.percentile(chance, 95, axis=0))[::-1].argmin())
    loadings = vectors[:, -k:] * np.sqrt(values[-k:])
    return _as_clusters(data, Rotator("promax").fit_transform(loadings) if k > 1 else loadings)


def exploratory_graph(data: pd.DataFrame) -> Answer:
    """Golino and Epskamp's (2017) recipe: the graphical lasso by extended BIC, then walktrap.

    As in later versions of the method, a single community of the correlations means one factor.
    """
    import igraph
    from sklearn.covariance import graphical_lasso

    def network(weights: Any) -> Any:
        return igraph.Graph.Weighted_Adjacency(np.triu(np.abs(weights), 1), "upper")

    (n, p), sample = data.shape, data.corr().to_numpy()
    if len(network(sample).community_leading_eigenvector(weights="weight")) == 1:
        return _as_clusters(data, np.ones((p, 1)))

    def extended_bic(precision: Any) -> float:
        misfit = (sample * precision).sum() - np.linalg.slogdet(precision)[1]
        return n * misfit + np.count_nonzero(np.triu(precision, 1)) * (np.log(n) + 2 * np.log(p))

    penalties = np.abs(np.triu(sample, 1)).max() * np.geomspace(0.1, 1, 8)
    best = min((graphical_lasso(sample, a, max_iter=20)[1] for a in penalties), key=extended_bic)
    partial_correlations = best / np.sqrt(np.outer(best.diagonal(), best.diagonal()))
    groups = network(partial_correlations).community_walktrap("weight").as_clustering()
    return _as_clusters(data, np.eye(len(groups))[groups.membership])


def factor_analysis(data: pd.DataFrame, purified: bool = False) -> Answer:
    """Silva et al.'s FA: add factors until the model fits. P-FA then drops cross-loading items."""
    from factor_analyzer import FactorAnalyzer
    from scipy.stats import chi2

    data = data.fillna(data.mean())
    (n, p), sample = data.shape, data.corr().to_numpy()
    for k in range(1, p // 2 + 1):
        plain = FactorAnalyzer(k, rotation=None, method="ml").fit(data).loadings_
        implied = plain @ plain.T
        np.fill_diagonal(implied, 1)
        ratio = np.linalg.solve(implied, sample)
        statistic = n * (np.trace(ratio) - np.linalg.slogdet(ratio)[1] - p)
        if not chi2.sf(statistic, ((p - k) ** 2 - p - k) / 2) < 0.05:
            break
    # The paper gives no cut-off for a loading that counts, so we take the customary 0.3.
    loadings = _loadings(data, k, "ml")
    return _as_clusters(
        data, loadings, (np.abs(loadings) > 0.3).sum(axis=1) == 1 if purified else True
    )


PEERS: dict[str, Callable[..., Answer]] = {
    **{
        name: partial(from_lingam, name)
        for name in ["RCD", "DirectLiNGAM", "HighDimDirectLiNGAM", "ABICLiNGAM"]
    },
    "VARLiNGAM": var_lingam,
    "PCMCI+": pcmci_plus,
    "RCD bootstrap": rcd_bootstrap,
    "causal-learn FCI": causal_learn_fci,
    "causal-learn BOSS": causal_learn_boss,
    "FLOP": flop,
    "semopy": semopy_fit,
    "parallel analysis": parallel_analysis,
    "parallel components": parallel_components,
    "exploratory graph": exploratory_graph,
    "FA": factor_analysis,
    "P-FA": partial(factor_analysis, purified=True),
}


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would include the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main(name: str, options: str, folder: str, passes: str) -> None:
    warnings.simplefilter("ignore")
    contender = {**PEERS, "bootstrap": our_bootstrap}.get(name, partial(ours, name))
    calls = []
    for path in sorted(Path(folder).glob("*.npz")) * int(passes):
        with np.load(path) as stored:
            data = pd.DataFrame(stored["values"], columns=stored["names"].tolist())
        start = time.perf_counter()
        answer = contender(data, **json.loads(options))
        calls.append({"seconds": time.perf_counter() - start, "at": time.time(), "answer": answer})
    Path(folder, "out.json").write_text(json.dumps({"calls": calls, "peak": peak_megabytes()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
