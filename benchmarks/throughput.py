"""Job throughput with one worker and with two, each held to one core. Needs Linux and a quiet machine.

python -m benchmarks.throughput [--model M] [--jobs N]
"""

import argparse
import os
import time
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Any

from benchmarks.databases import each_database
from models.forecasting.registry import DEFAULT_MODEL
from tests.support.cases import waves_csv
from tests.support.server import CASECAST, Server
from tests.support.workers import Worker

REGIONS, DAYS = 50, 400


def seconds_for(server: Server, kind: str, requests: list[dict[str, Any]]) -> float:
    """From the first job's creation to the last one's end. Waiting for them takes next to no CPU."""
    path = f"/v1/datasets/waves/{kind}s?wait=0"
    ids = [server.client.post(path, json=request).raise_for_status().json()["id"] for request in requests]
    while any(
        server.get(f"/v1/{kind}s", status=status, limit=1)["items"] for status in ("pending", "running")
    ):
        time.sleep(1)
    jobs = [server.get(f"/v1/{kind}s/{job_id}") for job_id in ids]
    if failed := [job for job in jobs if job["status"] != "succeeded"]:
        raise SystemExit(f"A job did not succeed: {failed[0]['error']}")
    end = max(datetime.fromisoformat(job["finished_at"]) for job in jobs)
    return (end - datetime.fromisoformat(jobs[0]["created_at"])).total_seconds()


def measure(database_url: str, folder: Path, model: str, count: int) -> dict[str, list[float]]:
    """For each kind of work, the seconds that one worker takes, and then two."""
    work: dict[str, list[dict[str, Any]]] = {
        "forecast": [{"model": model}] * count,
        "backtest": [{"models": [model], "origin_count": count}],
    }
    seconds: dict[str, list[float]] = {kind: [] for kind in work}
    with ExitStack() as stack:
        server = stack.enter_context(Server(database_url, folder / "server.log", "--no-worker"))
        server.upload("waves", waves_csv([f"r{number}" for number in range(REGIONS)], DAYS))
        for core in sorted(os.sched_getaffinity(0))[:2]:
            command = ["taskset", "--cpu-list", str(core), *CASECAST]
            stack.enter_context(Worker(database_url, folder / f"{core}.log", command=command)).started()
            seconds_for(server, "forecast", work["forecast"][:4])  # Every worker then has the model loaded.
            for kind, requests in work.items():
                seconds[kind].append(seconds_for(server, kind, requests))
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default=DEFAULT_MODEL)
    parser.add_argument("--jobs", type=int, default=20, help="forecasts, and origins of the backtest")
    options = parser.parse_args()
    if len(os.sched_getaffinity(0)) < 2:
        raise SystemExit("This needs two cores.")
    print(f"{options.model}, {REGIONS} regions, {DAYS} days; {options.jobs} forecasts or backtest origins\n")
    print("| Database | Work | One worker | Two workers | Gain (aim: 1.7) |\n|---|---|---|---|---|")
    with closing(each_database()) as databases:
        for name, url, folder in databases:
            for kind, (one, two) in measure(url, folder, options.model, options.jobs).items():
                print(f"| {name} | {kind} | {one:.1f} s | {two:.1f} s | {one / two:.2f} |", flush=True)


if __name__ == "__main__":
    main()
