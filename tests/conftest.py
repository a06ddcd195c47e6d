"""Every registered method, each with data that suit it."""

import inspect
from dataclasses import dataclass
from functools import cache, cached_property

import pandas as pd
import pytest

import latentcd_jax as lcd

OBSERVED, LATENT = lcd._methods("observed"), lcd._methods("latent")
SHORTER = {"copula_pc": {"sweeps": 200}}  # no promise depends on the length of a chain
# An option that makes a search of its own is tested as a method is.
VARIANTS = {"abic_lingam_independent": ("abic_lingam", {"errors": "independent"})}
OBSERVED = [*OBSERVED, *VARIANTS]


@dataclass
class Subject:
    """A method under test. Calling it supplies the true clusters, if it takes them."""

    name: str
    data: pd.DataFrame
    truth: lcd.Graph
    variant: dict  # options that make it another search

    @property
    def parameters(self):
        return inspect.signature(getattr(lcd, self.name)).parameters

    @property
    def options(self):
        return SHORTER.get(self.name, {}) | self.variant

    def __call__(self, data, names=None, **options):
        if "clusters" in self.parameters:
            names = names or {}
            clusters = {f: [names.get(v, v) for v in c] for f, c in self.truth.clusters.items()}
            options = {"clusters": clusters} | options
        return getattr(lcd, self.name)(data, **self.options | options)

    @cached_property
    def result(self):
        return self(self.data)


@cache
def subject_named(name):
    if name in LATENT:
        made = lcd.simulate.questionnaire(3, 4, 1000, edges=[("F1", "F2"), ("F3", "F2")], seed=1)
    else:
        arrows = [("a", "c"), ("b", "c"), ("c", "d")]
        made = lcd.simulate.from_graph(lcd.Graph("abcd", directed=arrows), 1500, seed=1)
    name, variant = VARIANTS.get(name, (name, {}))
    return Subject(name, made.data, made.graph, variant)


def subjects(names):
    """A fixture over these methods. One worker takes all of a method's tests, and compiles once."""
    marked = [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in names]
    return pytest.fixture(params=marked)(lambda request: subject_named(request.param))


method = subjects([*OBSERVED, *LATENT])
observed_method = subjects(OBSERVED)
latent_method = subjects(LATENT)
