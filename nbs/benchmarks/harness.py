"""Gives each contender the same tables, in a fresh process, and collects answers and costs."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from contenders import PEERS

HERE = Path(__file__).resolve().parent
EARLIER = "0329b1d"  # the first release, which runs as "discover at 0329b1d", for example


@dataclass
class Run:
    answers: list[dict[str, Any]]
    cold: float  # seconds from starting Python to the first answer
    seconds: list[float]  # for each call; the first includes imports and compilation
    peak: float  # megabytes

    @property
    def warm(self) -> float:
        return float(np.median(self.seconds[1:] or self.seconds))


def python_for(name: str) -> Path:
    if name not in PEERS:
        return Path(sys.executable)
    environment = "lingam" if "LiNGAM" in name or "RCD" in name else "others"
    return HERE.parents[1] / ".peers" / environment / "bin/python"


def user_environment() -> dict[str, str]:
    """No compilation cache and no thread limits: what a new user's first run gets."""
    special = ("JAX_", "OMP_", "OPENBLAS_NUM")
    return {key: value for key, value in os.environ.items() if not key.startswith(special)}


def unpack_earlier(folder: str) -> None:
    archive = subprocess.check_output(
        ["git", "archive", EARLIER, "latentcd_jax"], cwd=HERE.parents[1]
    )
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def run(name: str, tables: Sequence[pd.DataFrame], passes: int = 1, **options: Any) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        for i, table in enumerate(tables):
            names = np.array(list(table.columns))
            np.savez(Path(folder, f"{i:04}"), values=table.to_numpy(float), names=names)
        settings, contender = user_environment(), name.removesuffix(f" at {EARLIER}")
        if contender != name:
            unpack_earlier(folder)
            settings["PYTHONPATH"] = folder
        words = [
            python_for(name),
            HERE / "contenders.py",
            contender,
            json.dumps(options),
            folder,
            passes,
        ]
        start = time.time()
        done = subprocess.run([*map(str, words)], env=settings, capture_output=True)
        if done.returncode:
            raise RuntimeError(f"{name} failed:\n{done.stderr.decode()[-2000:]}")
        out = json.loads(Path(folder, "out.json").read_text())
    calls = out["calls"]
    answers = [call["answer"] for call in calls[: len(tables)]]
    return Run(answers, calls[0]["at"] - start, [call["seconds"] for call in calls], out["peak"])


def whole_process(words: Sequence[Any], repeats: int = 3) -> float:
    """The median seconds that a command takes."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run(words, env=user_environment(), check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))


def memory_to_read(package: str, function: str, path: Path) -> float:
    """The megabytes by which reading a file raises a fresh process's peak."""
    code = (
        f"from contenders import peak_megabytes as peak; from {package} import {function} as read;"
        f" before = peak(); read({str(path)!r}); print(peak() - before)"
    )
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=HERE))


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
