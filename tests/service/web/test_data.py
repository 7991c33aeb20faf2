from playwright.sync_api import expect

from tests.support.cases import waves_csv

IMPORT = "Import a case file"
DROP = """(zone, [name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def drop(visitor, name, text):
    visitor.page.locator(".drop").evaluate(DROP, [name, text])
    visitor.settle()


def test_from_a_dropped_file_to_its_forecast(visitor, sqlite_server, dataset):
    visitor.open("#/data")
    drop(visitor, f"{dataset.upper()}.csv", waves_csv())
    expect(visitor.card(IMPORT)).to_contain_text("1 Jan \N{EN DASH} 20 May 2023")
    expect(visitor.card(IMPORT)).to_contain_text("cases: 420 values added")
    assert sqlite_server.client.get(f"/v1/datasets/{dataset}").status_code == 404

    visitor.press("Import and forecast")
    expect(visitor.page.get_by_role("progressbar")).to_be_visible()
    visitor.see_heading("3 regions")
    visitor.follow("north")
    visitor.see_heading("north")
    [forecast] = sqlite_server.get(f"/v1/datasets/{dataset}/forecasts")["items"]
    rows = sqlite_server.get(f"/v1/forecasts/{forecast['id']}/values", region="north")["items"]
    drawn = visitor.traces("Reports and forecast")["forecast"]["y"]
    assert drawn == [row["value"] for row in rows if row["quantile"] == 0.5]
    expect(visitor.card("P-array")).to_be_visible()


def test_an_ambiguity_is_asked_about_and_can_be_taken_back(visitor, sqlite_server, dataset):
    visitor.expect_refusal(422)
    visitor.open("#/data")
    drop(visitor, f"{dataset}.csv", "date,cases\n03/04/2020,1\n03/05/2020,3\n05/04/2020,0\n")
    expect(visitor.card(IMPORT)).to_contain_text("One thing to settle")
    expect(visitor.page.get_by_role("button", name="Import only")).to_have_count(0)
    visitor.press("Month, day, year")
    expect(visitor.card(IMPORT)).to_contain_text("4 Mar \N{EN DASH} 4 May 2020")
    visitor.press("Undo Date order: mdy")
    visitor.press("Day, month, year")
    visitor.press("Import only")
    expect(visitor.card(dataset)).to_contain_text("3 Apr \N{EN DASH} 3 May 2020")
    assert sqlite_server.get(f"/v1/datasets/{dataset}/series")["dates"][0] == "2020-04-03"


def test_options_regions_another_forecast_and_deleting(visit, sqlite_server, dataset):
    visitor = visit(sqlite_server)
    page = visitor.page
    visitor.open("#/data")
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": waves_csv().encode()}
    page.get_by_label("Case file", exact=True).set_input_files(file)
    visitor.card(IMPORT).get_by_label("Dataset").fill(dataset)
    page.keyboard.press("Enter")
    visitor.settle()
    page.get_by_text("Change how it is read").click()
    visitor.card(IMPORT).get_by_label("Measure", exact=True).fill("deaths")
    page.keyboard.press("Enter")
    expect(visitor.card(IMPORT)).to_contain_text("deaths: 420 values added")
    visitor.press("Import only")

    visitor.card(dataset).get_by_text("Add names, populations and parents").click()
    page.get_by_label("Regions file").set_input_files(file | {"buffer": b"region,name\nnorth,Highlands\n"})
    visitor.press("Upload")
    expect(visitor.card(dataset)).to_contain_text("1 changed")
    page.get_by_label("Model").select_option("baseline")
    page.get_by_label("Steps ahead").fill("5")
    visitor.press("Forecast")
    visitor.see_heading("deaths")
    expect(visitor.card("Ranking")).to_contain_text("Highlands")
    expect(visitor.card("Ranking")).to_contain_text("in 5 days")

    visitor.follow("Data")
    page.once("dialog", lambda dialog: dialog.accept())
    visitor.press("Delete dataset")
    expect(visitor.card(dataset)).to_have_count(0)
    assert sqlite_server.client.get(f"/v1/datasets/{dataset}").status_code == 404


def test_an_unreadable_file_shows_the_servers_reason(visitor, sqlite_server, dataset):
    visitor.expect_refusal(422)
    refusal = sqlite_server.client.post(f"/v1/datasets/{dataset}/imports", content=b"").json()
    visitor.open("#/data")
    drop(visitor, f"{dataset}.csv", "")
    expect(visitor.page.get_by_role("alert")).to_contain_text(refusal["detail"])
