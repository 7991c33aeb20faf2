"""`casecast simulate`: run a map with no server or database."""

import codecs
import csv
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.forecasting import named_values

if TYPE_CHECKING:
    from models.maps.orbits import Simulation


def simulate(
    model: Annotated[str, typer.Argument(help="A map, such as icv, seir, henon or logistic.")],
    preset: Annotated[
        str | None, typer.Option(help="Values to start from, in place of the defaults.")
    ] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            "--parameter", "-p", metavar="NAME=VALUE", help="A parameter; a list or object as JSON."
        ),
    ] = None,
    initial: Annotated[
        list[str] | None, typer.Option("--initial", "-i", metavar="NAME=VALUE", help="A state at step 0.")
    ] = None,
    steps: Annotated[int | None, typer.Option(help="Default: the preset's, or the map's.")] = None,
    out: Annotated[Path, typer.Option(help="The CSV file to write; - is standard output.")] = Path("-"),
) -> None:
    """Run an epidemic map, and write each step's states as CSV."""
    from models.maps import orbits
    from models.maps.registry import find_map
    from models.maps.requests import simulation_request
    from models.validation import checked
    from service.cli.files import csv_file

    body = {"parameters": named_values(parameter), "initial": named_values(initial)}
    setup = checked(simulation_request(find_map(model)), {"preset": preset, "steps": steps, **body})
    simulation = orbits.simulate(setup, steps)
    with csv_file(out) as file:
        assert file
        csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n").writerows(_rows(simulation))
    if simulation.left_domain_at is not None:
        message = f"Stopped at step {simulation.left_domain_at}, where {simulation.broken_condition} fails."
        typer.echo(message, err=True)


def _rows(simulation: "Simulation") -> list[list[Any]]:
    series: dict[str, list[Any]] = {**simulation.states, **simulation.derived}
    steps = range(len(next(iter(series.values()))))
    columns: dict[str, list[Any]] = {"step": list(steps)}
    if start := simulation.start:
        columns["date"] = [start + timedelta(days=step * simulation.step_days) for step in steps]
    columns |= series
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
