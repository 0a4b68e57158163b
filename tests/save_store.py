"""Save a store in today's format for test_stored_formats.py: `python -m tests.save_store`.

Run it once for each new format. Once released, a saved store is never changed or removed.
"""

import json
import sys
import tarfile
import tempfile
from pathlib import Path

from tests.installed import SOUND, ruled_by
from tests.networks import TINY, random_model
from tests.stack import Stack, until
from worker.records import FORMAT

STORES = Path(__file__).parent / "data" / "stores"
SWEEP = [{"parameter": "channel.los_range_m", "values": [0, 200, None]}]
ENDED = [
    TINY | {"name": "Zürich $1", "setups": 2, "method": "both", "realizations": 50, "sweep": SWEEP},
    random_model(0).scenario() | {"direction": "downlink", "power": {"control": "max-min"}},
    TINY | {"radio": {"noise_power_dbm": -300, "ue_power_mw": 1e15}},
]
CASES = {
    "mine": {"clusters": {"rule": "own:top_share"}, "parameters": {"share": 0.9}},
    "given": {
        "decisions": {"pilots": [[0, 1, 1, 0], [1, 1, 0, 0]], "power_mw": [[9, 8, 7, 6]] * 2}
    },
}
OWN = TINY | {"pilots": {"length": 2}, "schemes": ["dg-obe", "own:rzf+lsfd"], "cases": CASES}
UNFINISHED = ruled_by("top_share") | {"schemes": ["l-mmse"], "setups": 6, "realizations": 70_000}
KEYS = {"api_keys": "operator", "users": "ada=ada"}


def as_far_as(saved, found):
    """`found` without the fields that were added since `saved`, at any depth."""
    if isinstance(saved, dict) and isinstance(found, dict):
        return {name: as_far_as(saved[name], found[name]) for name in saved if name in found}
    if isinstance(saved, list) and isinstance(found, list) and len(saved) == len(found):
        return list(map(as_far_as, saved, found))
    return found


def anonymous(member):
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


def main():
    archive = STORES / f"format-{FORMAT}.tar.gz"
    if archive.exists():
        sys.exit(f"{archive.name} exists")
    STORES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        api = stack.serve(workers=1, methods=SOUND, retention_days=100_000, **KEYS)
        api.headers["Authorization"] = "Bearer operator"
        ids = [api.submit(ENDED[0], **{"Idempotency-Key": "saved"}), *map(api.submit, ENDED[1:])]
        ids.append(api.submit(UNFINISHED))
        api.post(f"/jobs/{ids[-1]}/cancel")
        ids.append(api.submit(OWN, Authorization="Bearer ada"))
        jobs = [api.ended(job) for job in ids]
        expected = {
            "jobs": jobs,
            "results": {job["id"]: api.result(job["id"]) for job in jobs if job["result"]},
            "methods": SOUND.read_text(),
            "idempotent": ENDED[0],
            "unfinished": api.submit(UNFINISHED, Authorization="Bearer ada"),
        }
        until(lambda: api.job(expected["unfinished"])["progress"]["done"] >= 2)
        api.program.process.terminate()
        api.program.process.wait()
        with tarfile.open(archive, "w:gz") as tar:
            tar.add(
                Path(folder, "data/store/appendonlydir"), "store/appendonlydir", filter=anonymous
            )
    archive.with_name(f"format-{FORMAT}.json").write_text(json.dumps(expected))


if __name__ == "__main__":
    main()
