"""A table with a new number of rows compiles nothing, in any public function."""

import jax
import numpy as np
import pandas as pd
import pytest

import latentcd_jax as lcd
from latentcd_jax.stats.kernel import kernel

ONE_FACTOR = "F =~ a + b + c + d"
ONE_CAUSE = lcd.Graph("abcd", hyperedges=[tuple("abcd")])
ROW_COUNTS = [700, 301, 2500]  # the first may compile; the others fill fewer blocks, and more

OTHERS = {
    "bootstrap": lambda data: lcd.bootstrap(lcd.pairwise_lingam, data, resamples=2, n_jobs=1),
    "cumulant": lambda data: lcd.cumulant(data, 4),
    "cumulant_entries": lambda data: lcd.cumulant_entries(data, [("a", "b", "c")]),
    "factor_scores": lambda data: lcd.factor_scores(lcd.discover_latents(data), data),
    "fit": lambda data: lcd.fit(data, ONE_FACTOR),
    "merge_hidden_causes": lambda data: lcd.merge_hidden_causes(data, lcd.fit(data, ONE_CAUSE)),
    "tetrads": lcd.tetrads,
    "tetrad_test": lambda data: lcd.tetrad_test(data, statistic="T1", resamples=50),
}


LOWERED = []


@jax.monitoring.register_event_duration_secs_listener
def note_lowering(event, duration, **details):
    """Even a kernel from the cache on disk is lowered first."""
    if event == "/jax/core/compile/jaxpr_to_mlir_module_duration":
        LOWERED.append(details.get("fun_name"))


def recompiled(call, tables):
    """What the later tables compile, beyond what the first one did."""
    first, *later = tables
    call(first)
    LOWERED.clear()
    for table in later:
        call(table)
    return list(LOWERED)


def test_a_kernel_that_takes_all_the_rows_is_caught():
    column_sums = kernel(lambda rows: rows.sum(axis=0))
    assert len(recompiled(column_sums, [np.ones((n, 2)) for n in ROW_COUNTS])) == 2


def test_a_method_compiles_nothing_for_a_new_row_count(method):
    data = method.data
    noise = np.random.default_rng(0).normal(0, 0.01, (2 * len(data), data.shape[1]))
    longer = pd.concat([data, data], ignore_index=True) + noise
    assert not recompiled(method, [data, data[:701], longer])


@pytest.mark.parametrize("name", OTHERS)
def test_nor_does_any_other_function_of_data(name):
    tables = [lcd.simulate.from_graph(ONE_CAUSE, n).data for n in ROW_COUNTS]
    assert not recompiled(OTHERS[name], tables)
