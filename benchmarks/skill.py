"""Scores forecasters through `casecast backtest`, and prints the rows of benchmarks/README.md.

CASECAST_REFERENCE_DIR=... python -m benchmarks.skill [SET ...] [--model NAME ...] [--every N]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks import contests

HEADER = """\
| Set | Model | Origins | Answered | Over peer: counts, log | Over flat: counts, log | 50%, 95% coverage | By phase |
|---|---|---|---|---|---|---|---|"""
WEEKS = ("--step", "week", "--horizon", "4")


@dataclass(frozen=True)
class Contest:
    """A folder under benchmarks/, with origins, outcomes and a peer's forecasts."""

    folder: str
    first_date: str = ""  # hides the history before it
    options: tuple[str, ...] = ()
    history: Path | None = None  # stands in for the folder's own
    nowcast: int = 0  # The peer gives so many last steps, in place of the coming ones.


@dataclass(frozen=True)
class Series:
    """A file under data/, scored against `baseline` by the backtest itself."""

    file: str
    first_origin: str
    last_origin: str
    every: str  # a pandas frequency
    options: tuple[str, ...] = WEEKS
    regions: str | None = None
    months: Sequence[int] = range(1, 13)  # in which origins may lie
    first_step: int = 1  # that is scored


CONTESTS = {
    "europe-covid": Contest("europe-covid"),
    "us-flu": Contest("us-flu"),
    "mexico-covid": Contest("mexico-covid"),
    "us-flu-2022": Contest("us-flu-2022"),
    "europe-ili": Contest("europe-ili"),
    "europe-covid-deaths": Contest("europe-covid-deaths"),
    "us-rsv-ed": Contest("us-rsv-ed"),
    "germany-sari": Contest("germany-sari"),
    "germany-sari-nowcast": Contest("germany-sari-nowcast", nowcast=3),
    "us-flu-short": Contest("us-flu", first_date="2024-09-07"),
}
WHOLE_CONTESTS = [name for name, contest in CONTESTS.items() if not (contest.first_date or contest.nowcast)]

SERIES = {
    "vietnam-dengue": Series(
        "dengue/chap_vietnam_monthly.csv", "2000-01-31", "2010-09-30", "5ME", ("--horizon", "3")
    ),
    "vietnam-dengue-year": Series(
        "dengue/chap_vietnam_monthly.csv", "2000-01-31", "2009-12-31", "7ME", ("--horizon", "12")
    ),
    "nicaragua-dengue": Series("dengue/chap_nicaragua_weekly_data.csv", "2008-01-06", "2022-10-01", "133D"),
    "mexico-municipalities": Series(
        "mexico/Casos_Diarios_Municipio_Confirmados_20220402.csv",
        "2021-03-06",
        "2022-02-20",
        "35D",
        regions="mexico/regions.csv",
    ),
    "mexico-deaths": Series(
        "mexico/Casos_Diarios_Estado_Nacional_Defunciones_20230625.csv", "2020-06-06", "2022-10-01", "21D"
    ),
    "germany-flu": Series("agencies/rki_IfSG_Influenzafaelle.tsv", "2022-10-02", "2026-05-01", "35D"),
    "us-ili": Series(
        "agencies/us_ILINet.csv", "2021-10-02", "2025-06-01", "35D", (*WEEKS, "--value-column", "ILITOTAL")
    ),
    "japan-covid": Series("agencies/jp_newly_confirmed_cases_daily.csv", "2020-08-01", "2023-01-30", "28D"),
    "japan-covid-daily": Series(
        "agencies/jp_newly_confirmed_cases_daily.csv", "2020-08-01", "2023-01-30", "59D", ("--horizon", "21")
    ),
    "italy-active": Series(
        "agencies/dpc-covid19-ita-andamento-nazionale.csv",
        "2020-05-02",
        "2024-11-30",
        "56D",
        (*WEEKS, "--value-column", "totale_positivi", "--counts", "level"),
    ),
}
# Influenza from autumn origins, 5 to 20 weeks ahead.
SERIES |= {
    f"{name}-autumn": Series(file, first, last, "14D", (*options, "--horizon", "20"), None, (9, 10, 11), 5)
    for name, file, first, last, *options in (
        ("germany-flu", SERIES["germany-flu"].file, "2022-09-04", "2025-11-30"),
        ("us-ili", SERIES["us-ili"].file, "2022-09-03", "2024-11-30", "--value-column", "ILITOTAL"),
        ("us-flu", "../benchmarks/us-flu/truth.csv.gz", "2023-09-02", "2024-11-30"),
        ("europe-ili", "../benchmarks/europe-ili/history.csv.gz", "2024-09-01", "2025-11-30"),
    )
}


def reference(*parts: str) -> Path:
    return Path(os.environ["CASECAST_REFERENCE_DIR"], *parts).resolve()


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def python(*arguments: str | Path) -> str:
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def backtest(
    source: Path, origins: pd.DataFrame, models: Sequence[str], work: Path, *options: str | Path
) -> None:
    origins.to_csv(work / "origins.csv", index=False)
    chosen = [f"--model={model}" for model in models]
    before = os.times().children_user + os.times().children_system
    python("-m", "service", "backtest", source, "--origins", work / "origins.csv", *chosen, *options)
    seconds = os.times().children_user + os.times().children_system - before
    print(f"{source.parent.name}/{source.name}: {seconds:.0f} s of CPU time", file=sys.stderr)


def contest_rows(contest: Contest, models: Sequence[str], every: int, work: Path) -> Iterator[str]:
    folder = reference("benchmarks", contest.folder)
    origins, history = read(folder / "origins.csv"), contest.history or folder / "history.csv.gz"
    origins = origins[origins.origin >= contest.first_date][::every]
    if contest.first_date:
        rows, history = read(history), work / "history.csv"
        rows[rows.date >= contest.first_date].to_csv(history, index=False)
    options: list[str | Path] = [*WEEKS, "--regions", folder / "regions.csv", "--out", work / "all.csv"]
    if (folder / "target.txt").exists():
        options += ["--measure", (folder / "target.txt").read_text().strip()]
    backtest(history, origins, models, work, *options, f"--nowcast={contest.nowcast}", *contest.options)
    asked = set(origins.origin)
    peer, flat = (
        {task: quantiles for task, quantiles in rival.items() if task.origin in asked}
        for rival in contests.read_rivals(folder)
    )
    outcomes = contests.read_outcomes(folder / "truth.csv.gz")
    made = contests.read_forecasts(work / "all.csv")
    for model in models:
        result = contests.score(made.get(model, {}), peer, flat, outcomes)
        if result is None:
            yield f"`{model}` | {len(origins)} | 0% | | | |"
            continue
        yield (
            f"`{model}` | {len(origins)} | {result.answered:.0%} "
            f"| {result.over_peer[0]:.3f}, {result.over_peer[1]:.3f} "
            f"| {result.over_flat[0]:.3f}, {result.over_flat[1]:.3f} "
            f"| {result.coverage_50:.1%}, {result.coverage_95:.1%} | "
            + "; ".join(f"{phase} {half:.0%}, {most:.0%}" for phase, (half, most) in result.by_phase.items())
        )


def series_rows(series: Series, models: Sequence[str], every: int, work: Path) -> Iterator[str]:
    """Here the peer is `seasonal`, and flat is `baseline`."""
    dates = pd.date_range(series.first_origin, series.last_origin, freq=series.every)
    dates = dates[dates.month.isin(series.months)][::every]
    options: list[str | Path] = [*series.options, "--scores", work / "scores.json"]
    if series.regions:
        options += ["--regions", reference("data", series.regions)]
    origins = pd.DataFrame({"origin": dates.date})
    backtest(reference("data", series.file), origins, [*dict.fromkeys([*models, "seasonal"])], work, *options)
    steps = pd.DataFrame(json.loads((work / "scores.json").read_text())["by_horizon"])
    steps = steps[steps.horizon >= series.first_step]
    peer, flat = (mean_scores(steps, name) for name in ("seasonal", "baseline"))
    for model in models:
        own = mean_scores(steps, model)
        over_peer, over_flat = (
            f"{own.wis / of.wis:.3f}, {own.log_wis / of.log_wis:.3f}" for of in (peer, flat)
        )
        ratios = f"{over_peer} | {over_flat}" if own.tasks == flat.tasks else "|"
        yield (
            f"`{model}` | {len(origins)} | {own.tasks / flat.tasks:.0%} | {ratios} "
            f"| {own.coverage_50:.1%}, {own.coverage_95:.1%} |"
        )


def mean_scores(steps: pd.DataFrame, model: str) -> pd.Series:
    """One model's scores over all of these steps, and its number of tasks."""
    own = steps[steps.model == model]
    means = own.tasks @ own[["wis", "log_wis", "coverage_50", "coverage_95"]] / own.tasks.sum()
    return pd.concat([means, pd.Series({"tasks": own.tasks.sum()})])


def main() -> None:
    known = [*CONTESTS, *SERIES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"default: all of {', '.join(known)}")
    parser.add_argument("--model", action="append", help="default: ensemble; repeatable")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use only every Nth origin")
    given = parser.parse_args()
    if unknown := set(given.sets) - set(known):
        parser.error(f"there is no set {min(unknown)}; choose from {', '.join(known)}")
    if "CASECAST_REFERENCE_DIR" not in os.environ:
        parser.error("set CASECAST_REFERENCE_DIR to the folder that holds benchmarks/ and data/")
    print(HEADER)
    for name in given.sets or known:
        with tempfile.TemporaryDirectory() as folder:
            how = (given.model or ["ensemble"], given.every, Path(folder))
            for row in (
                contest_rows(CONTESTS[name], *how) if name in CONTESTS else series_rows(SERIES[name], *how)
            ):
                print(f"| {name} | {row} |", flush=True)


if __name__ == "__main__":
    main()
