"""Run a sweep on a cfobe service, print it, and save its plot as sweep.pdf.

python examples/call_service.py [URL]      (set CFOBE_API_KEY if the service needs a key)
"""

import os
import sys
from pathlib import Path

import httpx

url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
headers = {"Prefer": "wait=30"}
if key := os.environ.get("CFOBE_API_KEY"):
    headers["Authorization"] = f"Bearer {key}"

scenario = {
    "name": "More APs",
    "schemes": ["dg-obe", "l-mr-lsfd"],
    "setups": 10,
    "sweep": [{"parameter": "network.aps", "values": [10, 20, 40]}],
}

with httpx.Client(base_url=url, headers=headers, timeout=60) as client:
    response = client.post("/simulations", json=scenario)
    if response.is_error:
        sys.exit(response.json()["detail"])
    job = response.json()
    while job["status"] in ("queued", "running"):
        job = client.get(f"/jobs/{job['id']}").raise_for_status().json()
    if job["status"] != "succeeded":
        sys.exit(f"the job {job['status']}: {job['error']}")

    for series in job["result"]["series"]:
        print(
            f"M = {series['point']['network.aps']}  {series['scheme']:10}"
            f"  {series['mean_se']:.2f} ± {series['mean_se_ci95']:.2f} bit/s/Hz"
        )
    plot = client.get(f"/jobs/{job['id']}/plot.pdf").raise_for_status()
    Path("sweep.pdf").write_bytes(plot.content)
