"""The wheel works outside the checkout, without the tools that made it."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
USE_IT = """
import sys
for development_tool in ["nbdev", "fastcore", "execnb", "causallearn", "IPython", "pytest"]:
    sys.modules[development_tool] = None
import latentcd_jax as lcd
for name in lcd.__all__:
    getattr(lcd, name)
assert len(lcd.discover_latents(lcd.example("holzinger_swineford")).graph.latents) == 3
print(lcd.__file__)
"""


def test_the_wheel_holds_everything(tmp_path):
    source, unpacked = tmp_path / "source", tmp_path / "unpacked"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "nbs", "site", "*.egg-info"))
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)  # the wheel is built from the sdist
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(unpacked)
    assert (unpacked / "latentcd_jax/py.typed").exists()
    assert (unpacked / "latentcd_jax/examples/LICENSES.md").exists()
    used = subprocess.check_output([sys.executable, "-c", USE_IT], cwd=unpacked, text=True)
    assert Path(used.strip()).is_relative_to(unpacked)


@pytest.mark.slow
def test_a_clean_environment_installs_from_git(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", tmp_path], check=True)
    python = tmp_path / "bin/python"
    subprocess.run([python, "-m", "pip", "install", "-q", f"git+{ROOT.as_uri()}"], check=True)
    used = subprocess.check_output([python, "-c", USE_IT], cwd=tmp_path, text=True)
    assert Path(used.strip()).is_relative_to(tmp_path)
