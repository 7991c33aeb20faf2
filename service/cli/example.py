"""`casecast example`: write the case file that the tutorial follows."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer


def example(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The CSV file to write; - is standard output.")
    ],
    until: Annotated[
        datetime,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            show_default=False,
            help="The last day, up to 2024-03-17. A later file revises earlier ones. Default: 2024-03-03.",
        ),
    ] = datetime(2024, 3, 3),
) -> None:
    """Write a simulated case file to try casecast on."""
    from service.cli import demo
    from service.cli.files import csv_file, write

    with csv_file(file, "FILE") as opened:
        assert opened
        write(opened, demo.example_file(until.date()))
