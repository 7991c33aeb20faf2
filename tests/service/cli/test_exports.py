"""A hub's submission, and the other formats, from one command."""

import csv
import json
from collections import defaultdict
from datetime import date, timedelta

import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.support.cases import long_csv, waves
from tests.support.needs import reference
from tests.support.server import casecast

ADMISSIONS, VISITS = "wk inc flu hosp", "wk inc flu prop ed visits"
SATURDAYS = [date(2025, 1, 4) - timedelta(weeks=back) for back in range(59, -1, -1)]
STATES = {"02": "AK", "06": "CA", "01": "AL", "US": "US"}


def rows_of(file):
    if file.suffix == ".parquet":
        return [{k: str(v) for k, v in row.items()} for row in parquet.read_table(file).to_pylist()]
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))


def write(file, rows):
    if file.suffix == ".parquet":
        parquet.write_table(pa.Table.from_pylist(rows), file)
    else:
        file.write_text("\n".join([",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]))
    return file


def counts():
    states = waves(3, len(SATURDAYS))
    return [
        (code, day, value)
        for code, values in zip(STATES, [*states, states.sum(axis=0)], strict=True)
        for day, value in zip(SATURDAYS, values.tolist(), strict=True)
    ]


def plain_file(file):
    return write(file, [{"date": d, "state": STATES[c], "location": c, "value": v} for c, d, v in counts()])


def versioned_file(file):
    rows = [
        {"as_of": last + timedelta(4), "target": target, "target_end_date": day, "location": code, "observation": value}
        for last in SATURDAYS[-2:]
        for code, day, count in counts()
        for target, value in ((ADMISSIONS, count), (VISITS, round(count / 1e6, 6)))
        if day <= last
    ]  # fmt: skip
    return write(file, rows)


def forecast(*arguments):
    done = casecast("forecast", *arguments)
    assert done.returncode == 0, done.stderr
    return done


def check_against_hub(rows, target):
    """What the hub's validation asks of a file, by its tasks.json."""
    [round_] = json.loads(reference("data/hubverse/tasks.json").read_text())["rounds"]
    [task] = [task for task in round_["model_tasks"] if task["task_ids"]["target"]["optional"] == [target]]
    assert set(rows[0]) == {*task["task_ids"], "output_type", "output_type_id", "value"}
    for name, allowed in task["task_ids"].items():
        assert {row[name] for row in rows} <= set(map(str, allowed["optional"])), name
    groups, spans = defaultdict(list), defaultdict(list)
    for row in rows:
        bounds, value = task["output_type"][row["output_type"]]["value"], float(row["value"])
        assert bounds["minimum"] <= value <= bounds.get("maximum", value)
        assert bounds["type"] == "double" or value.is_integer()
        groups[row["output_type"], row["location"], row["horizon"]].append(row["output_type_id"])
        spans[row["output_type"], row["output_type_id"]].append((row["location"], row["horizon"]))
    sampling = task["output_type"]["sample"]["output_type_id_params"]
    for (kind, *_), ids in groups.items():
        if kind == "quantile":
            assert list(map(float, ids)) == task["output_type"][kind]["output_type_id"]["required"]
        else:
            assert (
                len(set(ids)) == sampling["min_samples_per_task"] and len(ids[-1]) <= sampling["max_length"]
            )
    samples = [span for (kind, _), span in spans.items() if kind == "sample"]
    assert samples and all(span == [(span[0][0], horizon) for horizon in "0123"] for span in samples)


@pytest.mark.parametrize(
    ("make", "ending", "options", "target"),
    [
        (plain_file, ".csv", ["--target", ADMISSIONS], ADMISSIONS),
        (versioned_file, ".parquet", [], ADMISSIONS),
        (versioned_file, ".csv", ["--measure", VISITS], VISITS),
        (versioned_file, ".parquet", ["--target", VISITS], VISITS),
    ],
)
def test_a_hubs_own_file_gives_a_submission_that_it_accepts(tmp_path, make, ending, options, target):
    out = tmp_path / f"out{ending}"
    forecast(make(tmp_path / f"in{ending}"), "--format", "hubverse", "--samples", 100, "--out", out, *options)
    rows = rows_of(out)
    check_against_hub(rows, target)
    assert {row["location"] for row in rows} == set(STATES)
    first = [float(row["value"]) for row in rows if (row["location"], row["horizon"]) == ("02", "0")]
    last = next(value for code, day, value in counts() if (code, day) == ("02", SATURDAYS[-1]))
    assert first[11] == pytest.approx(last / (1e6 if target == VISITS else 1), rel=0.3)
    assert len(set(first[:23])) > 18
    assert sorted(first[23:])[50] == pytest.approx(first[11], rel=0.1)


def test_a_file_that_names_no_target_gets_a_warning(tmp_path):
    done = forecast(
        plain_file(tmp_path / "in.csv"), "--format", "hubverse", "--model", "baseline", "--out", "-"
    )
    assert "--target" in done.stderr and done.stdout.splitlines()[1].startswith("2025-01-11,cases,0,")


def test_the_ending_picks_the_format_and_text_stays_text(tmp_path):
    codes = ["=1+1", 'Łódź, "stare"', "007"]
    (source := tmp_path / "in.csv").write_text(
        long_csv(dict(zip(codes, waves(), strict=True))), encoding="utf-8"
    )
    for name in ("out.csv", "out.json", "out.parquet"):
        forecast(source, "--model", "baseline", "--out", tmp_path / name)
    items = json.loads((tmp_path / "out.json").read_text())["items"]
    assert rows_of(tmp_path / "out.parquet") == [{k: str(v) for k, v in item.items()} for item in items]
    assert {item["region"] for item in items} == set(codes)
    assert [row["value"] for row in rows_of(tmp_path / "out.csv")] == [str(item["value"]) for item in items]


def test_dhis2_takes_its_data_elements(tmp_path):
    options = ["--model", "baseline", "--format", "dhis2", "--data-element", "0.5:f7n9E0hX8qk", "--out", "-"]
    values = json.loads(forecast(plain_file(tmp_path / "in.csv"), *options).stdout)["dataValues"]
    assert (len(values), values[0]["dataElement"], values[0]["period"]) == (16, "f7n9E0hX8qk", "2025SunW2")


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--format", "hubverse", "--out", "out.json"], ".csv or .parquet"),
        (["--format", "hubverse"], "--out"),
        (["--samples", "5", "--out", "out.csv"], "hubverse"),
        (["--format", "hubverse", "--reference-date", "2025-01-08", "--out", "out.csv"], "2025-01-11"),
        (["--format", "hubverse", "--target", "wk inc rsv hosp", "--out", "out.csv"], VISITS),
    ],
)
def test_options_that_do_not_fit_are_refused(tmp_path, options, named):
    options = [tmp_path / option if option.startswith("out.") else option for option in options]
    done = casecast("forecast", versioned_file(tmp_path / "in.csv"), "--model", "baseline", *options)
    assert done.returncode == 1 and named in done.stderr and not list(tmp_path.glob("*out.*"))
