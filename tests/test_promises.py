"""What every method promises. A newly registered method inherits all of these."""

import copy
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import latentcd_jax as lcd

few_examples = settings(
    max_examples=3,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def leans_on_units(method):
    """The papers' ABIC does by its nature, and its results say so."""
    return method.name in {"abic", "abic_lingam"} and not method.variant


def renamed(graph, names):
    def edges(groups):
        return [[names.get(v, v) for v in group] for group in groups]

    def clusters(groups):
        return dict(zip(groups, edges(groups.values())))

    return lcd.Graph(
        *edges([graph.observed, graph.latents]),
        *map(edges, [graph.directed, graph.undirected, graph.bidirected, graph.hyperedges]),
        *map(clusters, [graph.clusters, graph.pure_clusters]),
        edges(graph.circles),
    )


def adjacent(graph):
    return set(map(frozenset, graph.directed + graph.undirected + graph.bidirected))


def all_said(method, data):
    """The refusal, or else the warnings and the dropped columns."""
    try:
        result = method(data)
    except lcd.DataError as error:
        return str(error)
    return " ".join([*result.warnings, *map(repr, result.dropped)])


def test_an_easy_model_is_found(method):
    scores = lcd.simulate.compare(method.result.graph, method.truth)
    assert scores["skeleton"] >= 0.8 and scores["cluster"] >= 0.8


def test_the_result_is_whole_and_consistent(method):
    result, graph = method.result, method.result.graph
    assert sorted([*graph.observed, *result.dropped]) == sorted(method.data)
    assert sorted(result.order) == sorted(graph.nodes)
    assert all(result.order.index(c) < result.order.index(e) for c, e in graph.directed)
    effects = result.effects.stack()
    assert {(cause, effect) for effect, cause in effects[effects != 0].index} == set(graph.directed)
    assert np.isfinite(effects).all()
    assert result.method == method.name and result.assumptions


def test_effects_are_in_the_users_units(observed_method):
    data = observed_method.data * [1, 1, 1, 20]
    result = observed_method(data, knowledge=lcd.Knowledge(tiers=[["a", "b"], ["c"], ["d"]]))
    assert result.effects.loc["d", "c"] == pytest.approx(np.polyfit(data.c, data.d, 1)[0], rel=0.1)


@few_examples
@given(seed=st.integers(0, 10**6))
def test_order_names_origin_and_units_change_nothing(method, seed):
    rng, data = np.random.default_rng(seed), method.data
    units = 1 if leans_on_units(method) else 10 ** rng.uniform(-4, 4, data.shape[1])
    names = dict(zip(data, (f"größe {i}" for i in rng.permutation(data.shape[1]))))
    moved = (data + rng.uniform(-1e3, 1e3, data.shape[1])) * units
    result = method(moved.rename(columns=names).sample(frac=1, axis=1, random_state=rng), names)
    assert result.graph == renamed(method.result.graph, names)
    assert result.order == tuple(names.get(v, v) for v in method.result.order)
    expected = method.result.standardized_effects.rename(index=names, columns=names)
    pd.testing.assert_frame_equal(result.standardized_effects, expected, check_like=True, atol=1e-3)


def test_nullable_types_equal_floats_and_the_input_is_untouched(method):
    data, knowledge = method.data.convert_dtypes(), lcd.Knowledge()
    before = data.copy(), copy.deepcopy(knowledge)
    result = method(data, knowledge=knowledge)
    assert result.graph == method.result.graph and result.effects.equals(method.result.effects)
    assert data.equals(before[0]) and knowledge == before[1]


def test_a_covariance_gives_the_same_graph_or_asks_for_rows(method):
    try:
        graph = method(lcd.Covariance(method.data.cov(), len(method.data))).graph
    except lcd.DataError as error:
        assert "needs the rows" in str(error)
        assert method.name not in {"pc", "fci", "fofc", "mimbuild", "discover_latents"}
    else:
        assert graph == method.result.graph


@pytest.mark.parametrize("columns", ["ac", "ca"])
def test_two_columns_work_either_way_round(observed_method, columns):
    pair = lcd.simulate.from_graph(lcd.Graph("ac", directed=[("a", "c")]), 2000, seed=2).data
    graph = observed_method(pair[list(columns)]).graph
    assert adjacent(graph) == {frozenset("ac")}
    if not leans_on_units(observed_method):
        # A method that can do with covariances has nothing by which to orient a pair.
        needs_rows = "needs the rows" in all_said(observed_method, lcd.Covariance(pair.cov(), 2000))
        assert graph.directed == ((("a", "c"),) if needs_rows else ())


def test_useless_columns_are_named_and_change_nothing(method):
    data = method.data
    text = np.resize(["red", "green", "blue"], len(data))
    extra = {"flat": 3.0, "void": np.nan, "colour": text, "twin": data.iloc[:, 0] * 2}
    with warnings.catch_warnings(record=True, action="always") as raised:
        result = method(data.assign(**extra))
    assert set(extra) <= set(result.dropped) and result.graph == method.result.graph
    assert set(result.warnings) <= {str(warning.message) for warning in raised}


def test_two_valued_and_almost_collinear_columns_are_named(method):
    data = method.data.copy()
    first, second, *_, last = data
    data[first] = (data[first] > 0).astype(float)
    data[last] = data[second] + 1e-4 * data[last]
    said = all_said(method, data)
    assert all(f"'{name}'" in said for name in [first, second, last])


def test_missing_values_are_counted_or_used(method):
    data = method.data.copy()
    data.iloc[:17, 0] = np.nan
    result = method(data)
    assert result.n == len(data) or f"17 of {len(data)} rows" in " ".join(result.warnings)


def test_infinities_and_too_few_rows_are_refused(method):
    data = method.data.copy()
    data.iloc[5, 1] = np.inf
    with pytest.raises(lcd.DataError, match=f"'{data.columns[1]}' is infinite in row 5"):
        method(data)
    with pytest.raises(lcd.DataError, match="Too few rows"):
        method(method.data[:4])


def test_an_unknown_name_suggests_the_nearest(method):
    name = method.data.columns[0]
    with pytest.raises(lcd.DataError, match=f"Did you mean '{name}'"):
        method(method.data, knowledge=lcd.Knowledge(tiers=[[name.upper()]]))


@few_examples
@given(seed=st.integers(1, 10**6))
def test_knowledge_is_obeyed_even_when_it_is_wrong(observed_method, seed):
    first, second, third, last = map(str, np.random.default_rng(seed).permutation(list("abcd")))
    knowledge = lcd.Knowledge(
        tiers=[[first], [second, third], [last]],
        required=[(second, third)],
        forbidden=[(first, last)],
        unconfounded=[first],
    )
    graph = observed_method(observed_method.data, knowledge=knowledge).graph
    rank = {first: 0, second: 1, third: 1, last: 2}
    assert (second, third) in graph.directed and (first, last) not in graph.directed
    assert all(rank[cause] <= rank[effect] for cause, effect in graph.directed)
    assert all(first not in pair for pair in graph.bidirected)
    assert graph.circles or not graph.undirected  # the knowledge decides every direction


def test_no_path_leads_back_to_an_earlier_tier(observed_method):
    data, knowledge = observed_method.data, lcd.Knowledge(tiers=[["d"], ["a"]])  # a -> c -> d
    graph = observed_method(data, knowledge=knowledge).graph
    below = {"a"}
    for _ in graph.nodes:
        below |= {effect for cause, effect in graph.directed if cause in below}
    assert "d" not in below and {frozenset("ac"), frozenset("cd")} <= adjacent(graph)


def test_banning_an_absent_edge_creates_no_collider(observed_method):
    truth = lcd.Graph("abcd", directed=[("a", "b"), ("b", "c"), ("c", "d")])
    data = lcd.simulate.from_graph(truth, 1500, seed=3).data
    banned = lcd.Knowledge(forbidden=[("a", "c"), ("c", "a")])
    graph = observed_method(data, knowledge=banned).graph
    assert not {("a", "b"), ("c", "b")} <= set(graph.directed)


def test_independent_columns_and_a_chain_hold_no_latent(latent_method):
    if "clusters" in latent_method.parameters:
        pytest.skip("the user names the latents")
    noise = np.random.default_rng(0).normal(size=(1000, 8))
    for data in [noise, noise.cumsum(axis=1)]:
        result = latent_method(data)
        assert not result.graph.latents and result.warnings


def test_tiers_of_items_order_their_factors(latent_method):
    if "not searched" in " ".join(latent_method.result.warnings):
        pytest.skip("the method finds only clusters")
    first, second, third = latent_method.truth.clusters.values()
    tiers = [second, first, third]  # against the collider at the second factor
    graph = latent_method(latent_method.data, knowledge=lcd.Knowledge(tiers=tiers)).graph
    rank = {f: i for f, c in graph.clusters.items() for i, tier in enumerate(tiers) if c[0] in tier}
    assert len(rank) == 3 and not graph.undirected
    assert all(rank[cause] < rank[effect] for cause, effect in graph.directed if effect in rank)


@pytest.mark.slow
def test_no_path_leads_back_through_a_factor_in_no_tier(latent_method):
    if "not searched" in " ".join(latent_method.result.warnings):
        pytest.skip("the method finds only clusters")
    made = lcd.simulate.questionnaire(
        4, 4, 3000, edges=[("F1", "F2"), ("F4", "F2"), ("F2", "F3")], seed=1
    )
    late, _, early, _ = made.graph.clusters.values()
    given = {"clusters": made.graph.clusters} if "clusters" in latent_method.parameters else {}
    graph = latent_method(made.data, knowledge=lcd.Knowledge([early, late]), **given).graph
    below = {factor for factor, items in graph.clusters.items() if set(items) & set(late)}
    for _ in graph.latents:
        below |= {effect for cause, effect in graph.directed if cause in below}
    assert below & set(late) and not below & set(early)


def test_what_the_reader_left_out_stays_in_the_result(method, tmp_path):
    data = method.data
    pd.concat([data, data.agg(["mean", "std"])]).to_csv(tmp_path / "data.csv", index=False)
    result = method(tmp_path / "data.csv")
    assert result.n == len(data) and "Left out the last 2 rows" in result.warnings[0]


def test_reverse_keyed_items_stay_with_their_scale(latent_method):
    data = latent_method.data * np.resize([1, -1, -1], latent_method.data.shape[1])
    assert latent_method(data).graph.clusters == latent_method.result.graph.clusters


def test_everything_comes_back_from_a_file_and_from_a_worker(method, tmp_path):
    result = method.result
    result.save(tmp_path / "result.json")
    loaded = lcd.load(tmp_path / "result.json")
    assert loaded == result == pickle.loads(pickle.dumps(result))
    assert loaded.summary() == result.summary() and loaded.options == result.options


@few_examples
@given(st.integers(0, 1000), st.permutations(range(5)))
def test_bows_and_settled_districts_keep_the_promises(seed, order):
    """The shared tables are too plain to reach this part of `discover`."""
    rng = np.random.default_rng(seed)
    h, g, z, *own = rng.exponential(size=(7, 2000))
    x, w = z + h + own[0], g + own[1]
    columns = {"z": z, "x": x, "y": 0.6 * x + h + own[2], "w": w, "t": 0.7 * w + g + own[3]}
    data = pd.DataFrame(columns)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lcd.LatentCDWarning)
        result = lcd.discover(data)
        other = lcd.discover(data.iloc[:, order] * rng.lognormal(0, 3, 5) + 7)
        known = lcd.Knowledge(forbidden=[("x", "y")], unconfounded=["t"], required=[("z", "w")])
        told = lcd.discover(data, knowledge=known).graph
    assert {"x", "y"} in map(set, result.graph.bidirected)
    for kind in ["directed", "undirected", "bidirected"]:
        edges = (getattr(each.graph, kind) for each in (result, other))
        assert (
            len({frozenset(map(tuple if kind == "directed" else frozenset, e)) for e in edges}) == 1
        )
    assert ("z", "w") in told.directed and ("x", "y") not in told.directed
    assert not any("t" in pair for pair in told.bidirected)
