"""The library is a good guest in the user's process, on their terminal and on their disk."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import latentcd_jax as lcd
from latentcd_jax.cli import main

DATA = lcd.simulate.chain(3, 300, seed=1).data


@pytest.mark.slow
def test_the_users_jax_settings_change_nothing(method):
    import jax

    expected = method.result
    jax.clear_caches()
    with ExitStack() as stack:
        for setting in [
            jax.numpy_rank_promotion("raise"),
            jax.numpy_dtype_promotion("strict"),
            jax.default_matmul_precision("bfloat16"),
            jax.transfer_guard("disallow_explicit"),
            jax.debug_nans(True),
            jax.debug_infs(True),
            jax.disable_jit(True),
        ]:
            stack.enter_context(setting)
        assert method(method.data) == expected


@pytest.mark.slow
def test_a_cut_entry_in_the_compilation_cache_heals(tmp_path):
    DATA.to_csv(tmp_path / "data.csv", index=False)
    program = Path(sys.executable).with_name("latentcd")
    words = [program, "discover", tmp_path / "data.csv", "--method", "direct_lingam"]
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    environment["XDG_CACHE_HOME"] = str(tmp_path)
    first = subprocess.run(words, env=environment, capture_output=True, check=True)
    entries = list((tmp_path / "latentcd-jax").glob("*-cache"))
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:99])
    second = subprocess.run(words, env=environment, capture_output=True, check=True)
    assert (second.stdout, second.stderr) == (first.stdout, first.stderr)
    assert entries and not any(e.stat().st_size == 99 for e in entries if e.exists())


def test_odd_names_of_columns_and_files_harm_no_output(tmp_path, capsys):
    path, page = tmp_path / "donn\udce9es.csv", tmp_path / "page.html"
    table = DATA.rename(columns={"x0": "a\x1b[2J"}).assign(**{"flat\x07": 1})
    try:
        table.to_csv(path, index=False)
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    assert main(["discover", str(path), "--method", "pc", "--report", str(page)]) == 0
    assert main(["discover", str(path), "--columns", "a[2J,x1"]) == 2
    out, err = capsys.readouterr()
    assert r"a\x1b[2J" in out and r"flat\x07" in err and (out + err).replace("\n", "").isprintable()
    assert "flat" in page.read_text(encoding="utf-8")
