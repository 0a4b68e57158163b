"""The line that says what a job simulates."""

import pytest

from cfobe_engine import Scenario
from cfobe_engine.catalog import SCHEMES
from tests.installed import EVERY_KIND
from tests.networks import TINY, random_model
from worker.description import describe, describe_stored


def sweep(**axes):
    return [{"parameter": name.replace("__", "."), "values": axes[name]} for name in axes]


@pytest.mark.parametrize(
    ("fields", "line"),
    [
        ({}, "C-OBE, DG-OBE, DL-OBE, L-MR+LSFD; uplink; M = 20, K = 20, N = 4; 1 setup"),
        (
            {
                "schemes": list(SCHEMES),
                "channel": {"model": "3gpp-umi"},
                "sweep": sweep(
                    network__aps=[40, 10, 20],
                    direction=["uplink", "downlink"],
                    power__control=["full", "max-min"],
                    radio__ue_power_mw=[0.5, 200],
                ),
            },
            "C-OBE, C-MMSE, C-MR and 23 more; uplink and downlink; M = 10 to 40, K = 20, N = 4; "
            "3gpp-umi channel; full / max-min power; radio.ue_power_mw = 0.5 or 200; 1 setup",
        ),
        (
            EVERY_KIND,
            "DG-OBE, rzf+LSFD, rzf+OBE; uplink; M = 3, K = 4, N = 2; own:top_share / all clusters; "
            "full / own:backed_off power; cases mine, quiet; 3 setups",
        ),
        (
            {
                "cases": {
                    "few": {"network": {"ues": 5}, "schemes": ["l-mr"]},
                    "down": {"direction": "downlink", "schemes": ["c-mr"]},
                }
            },
            "L-MR, C-MR; uplink and downlink; M = 20, K = 5 or 20, N = 4; cases few, down; 1 setup",
        ),
        (
            random_model(0).scenario() | {"schemes": ["l-mr"]},
            "L-MR; uplink; M = 3, K = 5, N = 2; own channels; 1 setup",
        ),
    ],
)
def test_it_names_the_schemes_the_sizes_and_what_varies(fields, line):
    assert describe(Scenario.model_validate(fields)) == line


@pytest.mark.parametrize("text", ["", "[]", '{"sweep": [], "schemes": ["of-a-later-release"]}'])
def test_a_stored_scenario_that_cannot_be_read_has_none(text):
    assert describe_stored(text) is None


def test_a_list_reads_no_large_scenario(stack):
    server = stack.redis()
    api = stack.api(server)
    large = {"network": {"ue_positions_m": [[index / 7, 0.5] for index in range(1500)], "aps": 1}}
    ids = [api.submit(fields | {"schemes": ["l-mr"]}) for fields in (large, TINY)]

    def listed():
        before = server.client.info("stats")["total_net_output_bytes"]
        jobs = api.get("/jobs").json()["jobs"]
        assert server.client.info("stats")["total_net_output_bytes"] - before < 10_000
        return [job["description"] for job in jobs]

    small = "L-MR; uplink; M = 3, K = 4, N = 2; 1 setup"
    assert listed() == [small, "L-MR; uplink; M = 1, K = 1500, N = 4; 1 setup"]
    for job in ids:  # As an earlier release stored them.
        server.client.hdel(f"cfobe:job:{job}", "description")
    assert listed() == [small, None]
