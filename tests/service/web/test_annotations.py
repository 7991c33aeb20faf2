from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.cases import long_csv, waves
from tests.support.feeds import day, forecast

FAN = "Reports and forecast"


def labels(visitor):
    return [
        shape["label"]["text"].removeprefix(" <br>") for shape in visitor.figure(FAN)["layout"]["shapes"][1:]
    ]


def test_one_click_settles_a_warning(visitor, sqlite_server, dataset):
    north, south = waves(2, 60)
    north[-1] *= 20
    sqlite_server.upload(dataset, long_csv({"north": north, "south": south}, days=7))
    first = forecast(sqlite_server, dataset)
    visitor.open(f"#/overview?dataset={dataset}")
    expect(
        visitor.card("Good to know").get_by_role("group", name="north, 12\N{EN DASH}18 Feb 2024")
    ).to_be_visible()
    visitor.open(f"#/region?dataset={dataset}&region=south")
    expect(visitor.page.get_by_role("button", name="This is a backlog")).to_have_count(0)
    visitor.open(f"#/region?dataset={dataset}&region=north")
    assert visitor.violations() == []
    visitor.press("This is a backlog")
    expect(visitor.card("Annotations")).to_contain_text("12\N{EN DASH}18 Feb 2024")
    assert labels(visitor) == ["Backlog"]

    current = sqlite_server.get(f"/v1/datasets/{dataset}/current-forecast")["id"]
    settings = sqlite_server.get(f"/v1/forecasts/{current}")["settings"]
    span = {"region": "north", "start": day(407), "end": day(413)}
    assert current != first and settings["model"] == "baseline"
    assert settings["annotations"] == [span | {"kind": "backlog", "measure": "cases", "note": None}]


def test_the_editor(visit, sqlite_server, own_country):
    visitor, note = visit(sqlite_server, **PHONE), "<img src=x> <b>Lab</b> " + "W" * 80
    visitor.page.on("dialog", lambda dialog: dialog.accept())
    visitor.open(f"#/region?dataset={own_country}&region=a%2Fb%3Fc")
    card, outdated = visitor.card("Annotations"), visitor.page.get_by_role("note")
    card.get_by_text("Add an annotation").click()
    card.get_by_label("What happened").select_option("ignore")
    card.get_by_label("First day").fill("2024-02-10")
    card.get_by_label("Last day").fill("2024-02-12")
    card.get_by_label("Note").fill(note)
    visitor.press("Add annotation")
    expect(outdated).to_contain_text("no longer those that this forecast used")
    assert visitor.rows("Annotations")[0][:2] == ["10\N{EN DASH}12 Feb 2024", f"Ignored · Cedar\n{note}"]
    assert (labels(visitor), visitor.overflows(), visitor.violations()) == ([], False, [])

    visitor.press("Forecast again")
    expect(outdated).to_have_count(0)
    expect(visitor.card(FAN)).to_contain_text("Annotated")
    mark = visitor.figure(FAN)["layout"]["shapes"][1]
    assert (mark["x0"], mark["x1"]) == ("2024-02-09T12:00:00", "2024-02-12T12:00:00")

    visitor.press("Edit")
    card.get_by_label("Last day").first.fill("")
    visitor.press("Save")
    expect(card.get_by_role("rowheader")).to_have_text("10 Feb 2024")
    visitor.press("Delete")
    expect(card.get_by_role("table")).to_have_count(0)
    assert sqlite_server.get(f"/v1/datasets/{own_country}/annotations")["items"] == []
