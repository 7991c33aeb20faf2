"""Every kind of job, by name. A new one needs only its line here."""

from db.jobs import Job
from service.backtests import job as backtest
from service.fits import job as fit
from service.forecasts import job as forecast
from service.jobs.contract import JobKind

_KINDS = {"forecast": forecast.KIND, "backtest": backtest.KIND, "fit": fit.KIND}


def kind_of(job: Job) -> JobKind:
    return _KINDS[job.kind]
