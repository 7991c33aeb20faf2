"""The commands `worker` and `backup`. Imports are late, to keep `--help` quick."""

from pathlib import Path
from typing import Annotated

import typer

from models.errors import CasecastError


def worker(
    check: Annotated[
        bool, typer.Option("--check", help="Start nothing; fail unless a worker on this host takes jobs.")
    ] = False,
) -> None:
    """Run a further worker on the database of CASECAST_DATABASE_URL."""
    from service.settings import load_settings

    settings = load_settings()
    if check:
        _check_worker(settings.database_url)
    else:
        from service.worker.main import run_worker

        run_worker(settings)


def _check_worker(database_url: str) -> None:
    from db.engine.database import Database
    from service.worker.heartbeat import has_worker_on_this_host

    if not has_worker_on_this_host(Database(database_url)):
        raise CasecastError("no_workers", "No worker on this host takes jobs. Start `casecast worker`.")
    typer.echo("A worker on this host is alive.")


def backup(file: Annotated[Path, typer.Argument(help="The file to write. It must not exist yet.")]) -> None:
    """Copy the SQLite database to a file, safely even while it is in use."""
    from db.engine.backup import back_up
    from service.settings import load_settings

    back_up(load_settings().database_url, file)
    typer.echo(f"Wrote {file} ({file.stat().st_size / 1e6:.1f} MB).")
