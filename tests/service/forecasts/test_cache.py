from tests.support.cases import waves_csv


def test_an_answer_repeats_until_another_process_deletes_the_forecast(server, dataset, start_api):
    server.upload(dataset, waves_csv())
    path = f"/v1/forecasts/{server.job('forecast', dataset, model='baseline')['id']}"

    def ask(region, encoding):
        return server.client.get(f"{path}/values?region={region}", headers={"Accept-Encoding": encoding})

    first, plain, zipped = ask("north", "gzip"), ask("north", "identity"), ask("north", "gzip")
    assert first.content == plain.content == zipped.content != ask("south", "gzip").content
    assert [r.headers.get("content-encoding") for r in (first, plain, zipped)] == ["gzip", None, "gzip"]
    assert len(zipped.headers.get_list("x-request-id")) == 1

    start_api("--no-worker", database_url=server.database_url).client.delete(path).raise_for_status()
    assert ask("north", "gzip").status_code == 404
