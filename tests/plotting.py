"""Small results to plot, and reading back what was drawn."""

import json
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import cfobe
from cfobe.bootstrap import draws
from tests.networks import TINY, run

COSTS = {
    "fronthaul": "fronthaul_scalars",
    "multiplications": "multiplications",
    "energy": "energy_efficiency_mbit_per_j",
}
"""In the order of `setup_costs`."""


def sweep(**axes):
    return [{"parameter": name.replace("__", "."), "values": at} for name, at in axes.items()]


@cache
def swept():
    """Its values are out of order, and K varies."""
    fields = {"name": "Swept", "schemes": ["c-obe", "dg-obe", "l-mr"], "setups": 5}
    clusters = {"rule": "strongest", "aps_per_ue": 2}
    return run(TINY | fields | {"clusters": clusters, "sweep": sweep(network__ues=[4, 2, 3])})


def top_share(setup, *, share=0.95):
    return setup.gains >= (1 - share) * setup.gains.max(axis=0)


def rzf(seen, *, alpha=1.0):
    g = seen.estimates
    gram = (g * seen.power_mw) @ g.conj().mT
    return np.linalg.solve(gram + alpha * np.eye(g.shape[-2]), g)


def any_parameter(setup, **parameters):
    return setup.rng.integers(setup.scenario.pilots.length, size=setup.gains.shape[1])


def without_functions(result):
    return cfobe.Result.model_validate_json(result.model_dump_json())


@cache
def cased():
    """Its cases differ in their schemes, and the last in K."""
    cases = {
        "mine": {"clusters": {"rule": top_share}},
        "textbook": {"clusters": {"rule": "dynamic"}},
        "combiner": {"schemes": [cfobe.scheme(rzf, "lsfd"), "l-mr"], "network": {"ues": 3}},
    }
    fields = {"schemes": ["dg-obe", "l-mr"], "setups": 6, "realizations": 20, "cases": cases}
    return run(TINY | fields | {"sweep": sweep(parameters__share=[0.5, 0.99])})


@cache
def costed():
    """Its clusters, and so its counts, differ between the setups."""
    schemes = ["c-mmse", "dg-obe", "l-mr", cfobe.scheme(rzf, "lsfd")]
    fields = {"schemes": schemes, "setups": 5, "realizations": 20}
    rule = {"clusters": {"rule": "gain-share"}, "sweep": sweep(clusters__share=[0.99, 0.9])}
    return run(TINY | fields | rule)


def setup_costs(series, metric):
    return np.array([row[list(COSTS).index(metric)] for row in series.setup_costs])


def of_release(number):
    """The first result that release 0.1.0 or 0.2.0 stored, which has a sweep."""
    saved = json.loads((Path(__file__).parent / f"data/stores/format-{number}.json").read_text())
    return cfobe.Result.model_validate(next(iter(saved["results"].values())))


def resamples(se):
    """The bootstrap's, built whole."""
    return [se.repeat(counts.astype(int), axis=0) for counts in draws(len(se))]


def entries(axes):
    return [
        " ".join(words) for text in axes.get_legend().texts if (words := text.get_text().split())
    ]


def heading(axes):
    return " ".join(axes.get_legend().get_title().get_text().split())


def curves(axes):
    return {line.get_label(): line for line in axes.lines if line.get_label()[0] != "_"}


def svg_texts(data):
    return list(ElementTree.fromstring(data).iter("{http://www.w3.org/2000/svg}text"))
