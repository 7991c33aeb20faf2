"""Annotations are kept, and reach forecasts. What they do to the numbers is tested with the models."""

from datetime import UTC, date, datetime, timedelta

import pytest
from pydantic import TypeAdapter

from db.data import annotations, datasets
from models.annotations import MAX_ANNOTATIONS, Annotation
from models.calendars import Calendar
from models.errors import CasecastError, Notice, Span, concerning
from service.annotations import operations
from service.annotations.schemas import AnnotationChange
from tests.support.cases import START, long_csv, waves, waves_csv
from tests.support.documents import Html, pdf_pages, svg_text
from tests.support.feeds import day, forecast, set_regions
from tests.support.server import casecast

BACKLOG = {
    "kind": "backlog",
    "region": "north",
    "measure": "cases",
    "start": day(130),
    "end": day(132),
    "note": "Läb",
}
HOLIDAY = {"kind": "holiday", "region": None, "measure": None, "start": day(145), "end": None, "note": None}


def prepare(server, dataset):
    """Gives the address of the annotations."""
    server.upload(dataset, waves_csv(), as_of=day(140))
    set_regions(server, dataset, [{"code": "north", "parent": "all"}, {"code": "all"}])
    return f"/v1/datasets/{dataset}/annotations"


def add(server, url, body):
    """Gives its address."""
    return server.client.post(url, json=body).raise_for_status().headers["location"]


def used(server, dataset, **request):
    return server.job("forecast", dataset, **{"model": "baseline"} | request)["settings"]["annotations"]


def test_one_is_made_changed_and_deleted(server, dataset):
    url = prepare(server, dataset)
    response = server.client.post(url, json=BACKLOG)
    made, own = response.json(), response.headers["location"]
    assert response.status_code == 201 and made.items() > BACKLOG.items()
    assert [server.get(own)] == server.get(url)["items"] == [made]
    assert server.client.patch(own, json={"note": None}).json() == made | {"note": None}
    changed = server.client.patch(own, json={"kind": "real", "end": None}).json()
    assert (changed["kind"], changed["end"], changed["region"]) == ("real", None, "north")
    assert changed["changed_at"] > changed["created_at"] == made["created_at"]
    assert [server.client.delete(own).status_code for _ in range(2)] == [204, 404]
    assert server.client.get(own).json()["code"] == "unknown_annotation"


@pytest.mark.parametrize(
    ("fields", "code", "said"),
    [
        ({"region": "North"}, "unknown_region", "such as 'north'"),
        ({"measure": "death"}, "unknown_measure", "one of: cases"),
        ({"start": day(133)}, "invalid_request", "end is before start"),
        ({"kind": None}, "invalid_request", "kind"),
        ({"note": "a" * 501}, "invalid_request", "500"),
        ({"note": "\0"}, "invalid_text", "NUL"),
    ],
)
def test_refusals(sqlite_server, dataset, fields, code, said):
    client, url = sqlite_server.client, prepare(sqlite_server, dataset)
    own, given = add(sqlite_server, url, BACKLOG), {"annotations": [BACKLOG | fields]}
    jobs = [client.post(f"/v1/datasets/{dataset}/{kind}s", json=given) for kind in ("forecast", "backtest")]
    for response in (client.post(url, json=BACKLOG | fields), client.patch(own, json=fields), *jobs):
        assert (response.status_code, response.json()["code"]) == (422, code)
        assert said in response.json()["detail"]


def test_the_list_is_filtered_and_paged(server, dataset):
    url = prepare(server, dataset)
    for body in (BACKLOG, HOLIDAY, BACKLOG | {"kind": "real", "region": "all"}):
        add(server, url, body)

    def kinds(**query):
        return [one["kind"] for one in server.get(url, **query)["items"]]

    assert kinds(region="north") == kinds(measure="cases") == ["backlog", "holiday", "real"]
    assert (kinds(region="all"), kinds(region="south")) == (["holiday", "real"], ["holiday"])
    assert (kinds(kind="real"), kinds(**{"from": day(133)})) == (["real"], ["holiday"])
    assert kinds(**{"from": day(132), "to": day(144)}) == ["backlog", "real"]
    assert kinds(cursor=server.get(url, limit=2)["next"]) == ["real"]
    assert server.client.get(url, params={"region": "west"}).status_code == 422


def test_they_outlast_imports_and_restores_and_go_with_the_dataset(server, dataset):
    url = prepare(server, dataset)
    server.upload(dataset, waves_csv(["north", "west"], seed=1), mode="replace")
    west = add(server, url, BACKLOG | {"region": "west"})
    add(server, url, BACKLOG)
    before = server.get(url)
    server.upload(dataset, waves_csv(["north", "west"], seed=2), mode="replace")
    server.client.post(f"/v1/datasets/{dataset}/versions/1/restore").raise_for_status()
    assert server.get(url) == before
    assert used(server, dataset) == [BACKLOG]  # The restore took the west away.
    assert server.client.patch(west, json={"note": "Gone"}).status_code == 200

    server.client.delete(f"/v1/datasets/{dataset}").raise_for_status()
    assert server.client.get(url).json()["code"] == "unknown_dataset"
    assert server.get(prepare(server, dataset))["items"] == []


def test_a_dataset_holds_only_so_many(database):
    with database.write() as connection:
        datasets.lock_or_create(connection, "d", Calendar("day", START))
        for _ in range(MAX_ANNOTATIONS):
            last = annotations.create(connection, "d", Annotation(**HOLIDAY))
        with pytest.raises(CasecastError, match="at most 2,000"):
            operations.add(connection, "d", Annotation(**HOLIDAY))
        assert operations.change(connection, "d", last.id, AnnotationChange(kind="real")).kind == "real"


def test_a_forecast_records_those_of_its_measure_and_signals(sqlite_server, dataset):
    server, url = sqlite_server, prepare(sqlite_server, dataset)
    server.upload(dataset, long_csv({"north": waves(1)[0]}, column="deaths"), as_of=day(140))
    of_deaths = BACKLOG | {"measure": "deaths"}
    for body in (BACKLOG, of_deaths, HOLIDAY):
        add(server, url, body)
    assert used(server, dataset) == [BACKLOG, HOLIDAY]
    assert used(server, dataset, signals=["deaths"]) == [BACKLOG, of_deaths, HOLIDAY]
    assert (used(server, dataset, annotations=[]), used(server, dataset, annotations=[HOLIDAY])) == (
        [],
        [HOLIDAY],
    )


def test_the_past_does_not_know_of_them(sqlite_server, dataset):
    add(sqlite_server, prepare(sqlite_server, dataset), BACKLOG)
    today = datetime.now(UTC).date()
    assert used(sqlite_server, dataset, as_of=str(today - timedelta(2))) == []
    assert used(sqlite_server, dataset, as_of=str(today)) == [BACKLOG]
    request = {"models": ["baseline"], "origin_count": 1}
    assert "annotations" not in sqlite_server.job("backtest", dataset, **request)["settings"]
    given = sqlite_server.job("backtest", dataset, **request, annotations=[HOLIDAY])
    assert given["settings"]["annotations"] == [HOLIDAY]


def test_a_forecast_says_that_they_changed_and_can_be_made_again_as_it_was(server, dataset):
    server.upload(dataset, waves_csv())

    def has_changed(job):
        return server.get(f"/v1/forecasts/{job['id']}")["annotations_changed"]

    first = server.job("forecast", dataset, model="baseline")
    own = add(server, f"/v1/datasets/{dataset}/annotations", BACKLOG)
    second = server.job("forecast", dataset, model="baseline")
    assert (first["annotations_changed"], has_changed(first), has_changed(second)) == (False, True, False)
    assert server.get(f"/v1/datasets/{dataset}/current-forecast")["id"] == second["id"]
    assert server.get(f"/v1/forecasts/{second['id']}/changes")["different_settings"] == ["annotations"]
    assert server.job("forecast", dataset, **first["settings"])["settings"] == first["settings"]

    server.client.patch(own, json={"note": "Only a note"})
    assert not has_changed(second)
    server.client.delete(own)
    assert (has_changed(first), has_changed(second)) == (False, True)
    again = server.job("forecast", dataset, **second["settings"])
    assert server.get(f"/v1/forecasts/{again['id']}/values") == server.get(
        f"/v1/forecasts/{second['id']}/values"
    )


def test_a_repeated_request_is_the_same_job_after_a_new_annotation(sqlite_server, dataset):
    def send():
        jobs = f"/v1/datasets/{dataset}/forecasts"
        return sqlite_server.client.post(
            jobs, json={"model": "baseline"}, headers={"Idempotency-Key": "k"}
        ).json()

    url, first = prepare(sqlite_server, dataset), send()
    add(sqlite_server, url, BACKLOG)
    assert send()["id"] == first["id"]


def test_charts_and_briefings_show_those_used_and_keep_notes_as_text(sqlite_server, dataset):
    def read(path, **query):
        return sqlite_server.client.get(f"/v1/forecasts/{job}/{path}", params=query).raise_for_status()

    url, note = prepare(sqlite_server, dataset), '<script>$\\frac{a}$ "&{n}'
    endless = {"kind": "real", "region": "east", "start": str(date.min), "end": str(date.max)}
    for body in (
        BACKLOG | {"region": "all", "note": note},
        HOLIDAY,
        HOLIDAY | {"kind": "ignore", "start": day(9)},
        endless,
    ):
        add(sqlite_server, url, body)
    job = forecast(sqlite_server, dataset)
    north, east = (svg_text(read("chart", region=code, format="svg").content) for code in ("north", "east"))
    names = ("Backlog", "Holiday", "Ignored", "Real")
    assert [[name for name in names if name in text] for text in (north, east)] == [
        ["Backlog", "Holiday"],
        ["Holiday", "Real"],
    ]

    add(sqlite_server, url, BACKLOG | {"note": "Too late"})
    html = Html(read("briefing", format="html").text)
    assert "script" not in {tag for tag, _ in html.tags}
    for text in (html.text, " ".join(pdf_pages(read("briefing").content))):
        assert note in text and "no longer those that this forecast used" in text and "Too late" not in text


def test_the_command_line_reads_them_from_a_file(tmp_path):
    cases, said, chart = tmp_path / "cases.csv", tmp_path / "said.csv", tmp_path / "chart.svg"
    cases.write_text(waves_csv(["north"]))
    said.write_text(f"kind,region,measure,start,end,note\nlevel_change,north,cases,{day(120)},,New test\n")
    casecast("forecast", cases, "--model", "baseline", "--annotations", said, "--out", chart)
    assert "New level" in svg_text(chart.read_bytes())
    said.write_text(f"kind,region,start\nreal,nort,{day(120)}\n")
    refused = casecast("backtest", cases, "--annotations", said)
    assert refused.returncode and "no region 'nort'" in refused.stderr


def test_a_warnings_spans_are_narrowed_with_it_and_written_only_if_there_are_any():
    spans = tuple(Span(code, START, START) for code in ("a", "b", None))
    [narrowed] = concerning([Notice("backlog", "", ("a", "b"), spans)], {"b"})
    assert narrowed.spans == spans[1:]
    adapter = TypeAdapter(Notice)
    assert adapter.validate_json(adapter.dump_json(narrowed)) == narrowed
    assert "spans" not in adapter.dump_python(Notice("gaps", ""))
