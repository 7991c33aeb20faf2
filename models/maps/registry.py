"""Every map. Routes, OpenAPI, the page's forms and the contract tests follow from this list."""

from models.errors import NotFoundError
from models.maps.contract import Map
from models.maps.delayed_logistic import DELAYED_LOGISTIC
from models.maps.henon import HENON
from models.maps.icv import ICV
from models.maps.logistic import LOGISTIC
from models.maps.mitigation import MITIGATION
from models.maps.requests import Setup
from models.maps.results import Result, refusing_overflow
from models.maps.seir import SEIR
from models.maps.symptomatic_only import SYMPTOMATIC_ONLY

MAPS: dict[str, Map] = {
    model.name: model
    for model in (LOGISTIC, MITIGATION, ICV, SEIR, HENON, SYMPTOMATIC_ONLY, DELAYED_LOGISTIC)
}


def find_map(name: str) -> Map:
    if name not in MAPS:
        raise unknown_map(name)
    return MAPS[name]


def unknown_map(name: str) -> NotFoundError:
    detail = f"There is no map {name!r}. Use one of: {', '.join(MAPS)}."
    return NotFoundError("unknown_model", detail, field="model")


def unknown_analysis(model: Map, name: str) -> NotFoundError:
    names = ", ".join(analysis.name for analysis in model.analyses)
    detail = f"{model.name} has no analysis {name!r}. Use one of: {names}."
    return NotFoundError("unknown_analysis", detail, field="analysis")


def analyse(name: str, request: Setup) -> Result:
    """Run an analysis. `request` has the type that `analysis_request` gives, with the options in it."""
    with refusing_overflow():
        return request.map.analysis(name).run(request.system(), request)
