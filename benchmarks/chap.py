"""Runs CHAP's own evaluation against a real server, and prints the table in benchmarks/README.md.

CASECAST_REFERENCE_DIR=... make chap
"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.skill import reference
from tests.support.server import Server

FILES = {
    "Vietnam, monthly": "chap_vietnam_monthly.csv",
    "Nicaragua, weekly": "chap_nicaragua_weekly_data.csv",
}
MOST_OVER_PERSISTENCE = 0.85
KEY = "benchmark-key"


def evaluate(command: str, model: str, file: Path, work: Path) -> tuple[float, float]:
    """The CRPS, and the coverage of the 80% interval."""
    result, metrics = work / "eval.nc", work / "metrics.csv"
    for arguments in (
        ["eval", "--model-name", model, "--dataset-csv", file, "--output-file", result],
        ["export-metrics", "--input-files", result, "--output-file", metrics],
    ):
        done = subprocess.run(
            [command, *map(str, arguments)], cwd=work, capture_output=True, text=True, check=False
        )
        if done.returncode:
            sys.exit(done.stderr[-3000:])
    [row] = csv.DictReader(metrics.read_text().splitlines())
    return float(row["crps"]), float(row["coverage_10_90"])


def main() -> None:
    command, ratios = str(Path(sys.argv[1]).resolve()), []
    print(
        "| Dengue | Persistence: CRPS | casecast: CRPS | Ratio | In the 80% interval |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        work, env = Path(folder), {"CASECAST_CHAP": "true", "CASECAST_API_KEYS": KEY}
        with Server(f"sqlite:///{work}/casecast.db", work / "server.log", env=env) as server:
            address = server.url.replace("://", f"://chap:{KEY}@") + "/chap"
            for label, name in FILES.items():
                file = reference("data", "dengue", name)
                (theirs, _), (own, coverage) = (
                    evaluate(command, model, file, work) for model in ("builtin:persistence", address)
                )
                ratios.append(own / theirs)
                print(
                    f"| {label} | {theirs:.1f} | {own:.1f} | {ratios[-1]:.2f} | {coverage:.0%} |", flush=True
                )
    if max(ratios) > MOST_OVER_PERSISTENCE:
        sys.exit(f"A CRPS is over {MOST_OVER_PERSISTENCE} of the persistence baseline's.")


if __name__ == "__main__":
    main()
