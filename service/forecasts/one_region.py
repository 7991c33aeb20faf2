"""A short way to one region's values, for which dashboards ask once for each region of every new forecast."""

from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute

from db.engine.database import Database
from db.jobs import forecasts
from service.context import read_briefly
from service.forecasts.stored import quantiles_of
from service.formats import csv, json


class OneRegionRoute(APIRoute):
    """Checking a query's every possible field costs as much as this answer.

    So a query of just a region and a format of rows skips that. Anything else, and every refusal, is left to
    the route itself.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        in_full = super().get_route_handler()

        async def handle(request: Request) -> Response:
            query, database = request.query_params, request.app.state.context.database
            code, format = query.get("region"), query.get("format", "json")
            if code and format in ("json", "csv") and len(query.multi_items()) == 1 + ("format" in query):
                answer = partial(_answer, database, request.path_params["id"], code, format)
                if response := await read_briefly(database, answer):
                    return response
            return await in_full(request)

        return handle


def _answer(database: Database, forecast_id: str, code: str, format: str) -> Response | None:
    with database.autocommit() as connection:
        found = forecasts.find_region_with_settings(connection, forecast_id, code)
    if found is None or found[1].quantiles is None:
        return None
    quantiles = quantiles_of(found[0], [found[1]])
    if format == "csv":
        return Response("".join(csv.forecast_file([quantiles])), media_type="text/csv")
    return Response(json.forecast_page([quantiles], None), media_type="application/json")
