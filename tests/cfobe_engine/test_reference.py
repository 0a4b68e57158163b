"""Every reference value; tests/data/reference/README.md says where they come from."""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests.networks import run

FILES = sorted((Path(__file__).parents[1] / "data" / "reference").glob("*.json"))
ROWS = [
    pytest.param(
        reference["scenario"],
        row,
        id=f"{path.stem}-{row['estimator']}-{row['scheme']}-{row['bound']}",
    )
    for path in FILES
    for reference in [json.loads(path.read_text())]
    for row in reference["expected"]
]


def test_all_rows_are_found():
    assert (len(FILES), len(ROWS)) == (8, 178)


@pytest.mark.parametrize(("scenario", "row"), ROWS)
def test_row(scenario, row):
    asked = {"estimator": row["estimator"], "schemes": [row["scheme"]], "bounds": [row["bound"]]}
    (series,) = run(scenario | asked | {"realizations": 30_000}).series
    assert series.method == row["method"]
    tolerance = {"rtol": 1e-8} if row["method"] == "closed-form" else {"rtol": 0, "atol": 0.04}
    assert_allclose(series.se[0], row["se"], **tolerance)
