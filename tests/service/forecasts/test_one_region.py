import pytest

from tests.support.cases import long_csv, waves


@pytest.mark.parametrize("format", ["json", "csv"])
def test_the_short_way_answers_and_refuses_as_the_long_one_does(server, dataset, format):
    code, (counts, _) = 'Ñ "1" & 2', waves(2)
    server.upload(dataset, long_csv({"north": counts, "Ñ1": counts * 1e-9, "none": [None] * len(counts)}))
    server.client.put(
        f"/v1/datasets/{dataset}/regions", json=[{"code": code}, {"code": "north", "parent": code}]
    )
    job_id = server.job("forecast", dataset, model="baseline", horizon=2)["id"]

    def ask(job_id, **query):
        answer = server.client.get(f"/v1/forecasts/{job_id}/values", params=query | {"format": format})
        return answer.status_code, answer.headers["content-type"], answer.content

    cases = [(job_id, region) for region in ("north", "Ñ1", code, "none", "nowhere")] + [("gone", "north")]
    short = [ask(job, region=region) for job, region in cases]
    assert short == [ask(job, region=region, cursor="0") for job, region in cases]
    assert [status for status, *_ in short] == [200, 200, 200, 422, 422, 404]
    assert ask(job_id, region="north", regoin="south")[0] == 422
    assert ask(job_id, region=["north", "Ñ1"])[2] not in (short[0][2], short[1][2])
