"""Simulations after the papers' designs, and how answers to them are scored."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import kendalltau, zscore

from latentcd_jax import Graph, simulate
from latentcd_jax.core.arrays import causal_order
from latentcd_jax.core.graph import match_latents
from latentcd_jax.published.abic import generalized_gaussian
from latentcd_jax.simulate import Simulation


def hidden_roots(edges: int, n: int, noise: str, seed: int) -> Simulation:
    """Liu, Robeva and Wang (2021): a DAG on seven nodes, less up to two roots that fork."""
    dag = simulate.mixed_graph(7, 1, edges=edges, hidden=(), seed=seed).graph
    children = {v: [e for c, e in dag.directed if c == v] for v in dag.observed}
    effects = {effect for _, effect in dag.directed}
    roots = [v for v in dag.observed if v not in effects and len(children[v]) > 1][:2]
    bows = {frozenset(pair) for root in roots for pair in combinations(children[root], 2)}
    graph = Graph(
        [v for v in dag.observed if v not in roots],
        directed=[e for e in dag.directed if e[0] not in roots and frozenset(e) not in bows],
        hyperedges=[children[root] for root in roots],
    )
    return simulate.from_graph(graph, n, noise=noise, seed=seed)


def elliptical(p: int, n: int, seed: int, beta: float = 3.0) -> Simulation:
    """Morinishi and Shimizu (2025): generalized Gaussian errors, and effects of 0.5 to 2."""
    rng = np.random.default_rng(seed)
    made = simulate.mixed_graph(p, 1, edges=p - 1, hidden=[2] * (p // 2), seed=seed)
    effects = np.sign(made.effects) * rng.uniform(0.5, 2, (p, p))
    scatter = pd.DataFrame(0.0, effects.index, effects.columns)
    for a, b in made.graph.bidirected:
        scatter.loc[a, b] = scatter.loc[b, a] = rng.uniform(0.4, 0.7) * rng.choice([-1, 1])
    scatter += np.diag(scatter.abs().sum() + rng.uniform(0.5, 1.2, p))
    errors = generalized_gaussian.sample(n, scatter.to_numpy(), beta, rng)
    errors *= np.sqrt(np.diag(scatter).mean() / errors.var(axis=0).mean())
    data = pd.DataFrame(np.linalg.solve(np.eye(p) - effects, errors.T).T, columns=effects.columns)
    return Simulation(data, made.graph, effects)


def curved(p: int, n: int, seed: int) -> Simulation:
    """Two hidden causes, and effects that are straight, saturating or hinged in equal shares."""
    made, rng = simulate.mixed_graph(p, n, hidden=[2, 2], seed=seed), np.random.default_rng(seed)
    data = made.data - made.data @ made.effects.T  # the errors, to which the effects are added
    shapes = [lambda x: x, lambda x: np.tanh(1.5 * x), lambda x: np.logaddexp(0, 2 * x)]
    for v in data.columns[causal_order(made.effects.to_numpy() != 0)]:
        for cause in data.columns[made.effects.loc[v] != 0]:
            signal = shapes[rng.integers(len(shapes))](zscore(data[cause]))
            data[v] += made.effects.loc[v, cause] * zscore(signal)
    return replace(made, data=data)


def standardized(made: Simulation) -> Simulation:
    """So that no method can read the causal order off the variances."""
    return replace(made, data=made.data / made.data.std())


def _f1(answer: dict[str, Any], true: Graph) -> dict[str, float]:
    parts = {key: part for key, part in answer.items() if key not in ("order", "directed")}
    # A peer may return a cycle, which a Graph would refuse, so the arrows go in unchecked.
    graph = Graph(**{"observed": true.observed} | parts)
    vars(graph)["directed"] = answer.get("directed", ())
    return simulate.compare(graph, true)


def score(answer: dict[str, Any], made: Simulation) -> dict[str, float]:
    """`simulate.compare`, with Kendall's tau for chains and Silva et al.'s rates for factors."""
    true = made.graph
    scores = _f1(answer, true)
    if answer.get("order") and not true.latents:
        ranks = [true.observed.index(name) for name in answer["order"]]
        scores["tau"] = kendalltau(ranks, range(len(ranks))).statistic
    if true.latents:
        found = Graph(true.observed, answer["latents"], clusters=answer["clusters"])
        matched, k = len(match_latents(found, true)), len(true.latents)
        scores["latents missed"] = 1 - matched / k
        scores["latents invented"] = (len(found.clusters) - matched) / k
        scores["all items right"] = float(scores["cluster"] == 1)
    return scores


def with_errors(scores: dict[str, Sequence[dict[str, float]]], keys: Sequence[str]) -> pd.DataFrame:
    """Each contender's means and their standard errors."""
    frames = {name: pd.DataFrame(list(rows))[list(keys)] for name, rows in scores.items()}
    return pd.concat({name: frame.agg(["mean", "sem"]) for name, frame in frames.items()})
