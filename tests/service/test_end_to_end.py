"""`cfobe api`, `cfobe worker` and a Redis server, each in its own processes."""

import sys

from tests.networks import TINY, library_result
from tests.stack import until


def test_numbers_equal_the_librarys_and_the_cache_is_used(stack):
    scenario = TINY | {
        "schemes": ["c-obe", "dg-obe", "dl-obe-lsfd", "c-mmse", "l-mmse-obe"],
        "bounds": ["uatf", "standard"],
        "setups": 8,
        "realizations": 200,
        "sweep": [{"parameter": "channel.phase_shifts", "values": [True, False]}],
    }
    designs = 8 * (3 + 4)  # With phase shifts, C-OBE is DG-OBE.
    expected = library_result(scenario)
    server = stack.redis()
    api = stack.api(server)

    def is_healthy():
        check = stack.start([sys.executable, "-m", "worker.health"], redis_url=server.url)
        return check.process.wait() == 0

    def run(posted):
        job = api.submit(posted)
        return api.result(job), api.job(job)["cache"]

    assert (api.get("/readyz").status_code, is_healthy()) == (503, False)
    stack.worker(server)
    assert run(scenario) == (expected, {"hits": 0, "misses": designs})
    assert (api.get("/readyz").status_code, is_healthy()) == (200, True)
    assert run(scenario) == (expected, {"hits": designs, "misses": 0})

    stack.worker(server)
    until(lambda: "cfobe_workers 4" in api.get("/metrics").text)
    weaker = scenario | {"radio": {"ue_power_mw": [200, 200, 200, 199]}}
    assert run(weaker) == (library_result(weaker), {"hits": 0, "misses": designs})
    assert run(scenario)[0] == expected
