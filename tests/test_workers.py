"""The bootstrap gives one answer, wherever it runs."""

import os
import subprocess
import sys
from pathlib import Path

import joblib
import pytest

import latentcd_jax as lcd
from latentcd_jax.trust.bootstrap import with_support

DATA = lcd.simulate.mixed_graph(4, 300, seed=5).data


def test_every_method_can_be_resampled(method):
    support = lcd.bootstrap(method, method.data, resamples=2, n_jobs=1)
    assert not support.failures and support.result.graph == method.result.graph
    assert support.edges.query("in_result").adjacent.mean() > 0.7


def test_the_number_of_workers_changes_nothing():
    one, two = (lcd.bootstrap(lcd.discover, DATA, resamples=12, n_jobs=jobs) for jobs in [1, 2])
    assert with_support(one) == with_support(two)
    assert not one.edges.equals(lcd.bootstrap(lcd.discover, DATA, resamples=12, seed=1).edges)


@pytest.mark.slow
def test_a_dask_worker_killed_partway_changes_nothing(tmp_path):
    distributed = pytest.importorskip("distributed")
    caller, folder = os.getpid(), str(tmp_path)

    def dies_once(rows):
        if os.getpid() != caller:
            Path(folder, f"ran-{sum(rows.index)}").touch()
            if len(os.listdir(folder)) > 8 and not Path(folder, "killed").exists():
                Path(folder, "killed").touch()
                os._exit(1)
        return lcd.pc(rows)

    expected = lcd.bootstrap(dies_once, DATA, resamples=30, n_jobs=1)
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster), joblib.parallel_config(backend="dask"):
        survived = lcd.bootstrap(dies_once, DATA, resamples=30)
    assert (tmp_path / "killed").exists() and not survived.failures
    assert with_support(survived) == with_support(expected)


def test_a_progress_bar_takes_no_semaphore_that_a_stopped_worker_would_leak():
    script = """
import sys
from latentcd_jax.core.progress import progress
list(progress(range(3)))
assert "multiprocessing.synchronize" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
