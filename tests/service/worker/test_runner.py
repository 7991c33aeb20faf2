from db import tables
from db.jobs import jobs
from db.jobs.kinds import FORECAST
from db.schedules import schedules
from service.schedules import operations, runs
from tests.support.cases import waves_csv


def test_settings_that_this_version_cannot_read_fail_the_job_and_its_run(bench):
    bench.upload(waves_csv())
    run = bench.write(operations.run_now, bench.schedule())
    runs.start_and_perform(bench.context, run.id)
    [job] = bench.read(jobs.page, FORECAST)
    with bench.database.write() as connection:
        later = job.settings.model_dump(mode="json") | {"quantiles": "of a later version"}
        connection.execute(tables.jobs.update().values(settings=later))

    bench.work()
    assert bench.read(jobs.find_state, job.id).error["code"] == "internal_error"
    assert bench.read(schedules.find_run, run.id).status == "failed"
