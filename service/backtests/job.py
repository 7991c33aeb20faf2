"""A backtest as a job. Each origin is a piece, which is kept, so that its forecasts can be read."""

import numpy as np

from db.arrays import pack, unpack, unpack_meta
from db.engine.database import Database
from db.jobs.jobs import BacktestJob
from db.jobs.kinds import BACKTEST, BacktestResult
from models.backtests.request import BacktestSettings
from models.backtests.run import forecast_origin
from models.backtests.scoreboard import Scoreboard
from models.forecasting.request import computed_levels
from models.forecasting.result import Quantiles
from models.regions import Region
from models.types import Progress
from service.jobs.contract import JobHandler, Piece
from service.jobs.data import history_and_signals_for, history_for

_NOWCAST = " nowcast"  # After a model's name, it names the array of its nowcast.


def compute(database: Database, job: BacktestJob, number: int, progress: Progress) -> Piece:
    settings = job.settings
    with database.read() as connection:
        history, _ = history_and_signals_for(connection, job)
    made = {
        q.settings.model: q for q in forecast_origin(history, settings, settings.origins[number], progress)
    }
    codes = {model: [region.code for region in quantiles.regions] for model, quantiles in made.items()}
    nowcasts = {model + _NOWCAST: one.nowcast for model, one in made.items() if one.nowcast is not None}
    return Piece(pack({model: quantiles.values for model, quantiles in made.items()} | nowcasts, codes))


def regions_in(output: bytes) -> dict[str, list[str]]:
    """The codes that each model forecast from this origin. Much quicker than `forecasts_in`."""
    codes: dict[str, list[str]] = unpack_meta(output)
    return codes


def forecasts_in(output: bytes, settings: BacktestSettings, number: int) -> list[Quantiles]:
    values, codes = unpack(output)
    levels = np.array(computed_levels(settings.quantiles))
    return [
        Quantiles(
            settings.forecast(model, settings.origins[number]),
            tuple(map(Region, codes[model])),
            levels,
            values[model],
            nowcast=values.get(model + _NOWCAST),
        )
        for model in settings.scored_models
    ]


def conclude(database: Database, job: BacktestJob, outputs: list[bytes]) -> BacktestResult:
    settings = job.settings
    with database.read() as connection:
        history, _ = history_for(connection, job)
    board = Scoreboard(history, settings)
    for number, output in enumerate(outputs):
        board.add(forecasts_in(output, settings, number))
    return BacktestResult(scores=board.scores(), warnings=board.warnings())


HANDLER = JobHandler(BACKTEST, compute, conclude, keeps_pieces=True)
