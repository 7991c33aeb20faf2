"""Configs, training and prediction. The work is done within the request, so a job has ended once it has an id."""

import json
import logging
from collections.abc import Callable
from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from db.clock import now
from db.engine.database import Database
from db.jobs import chap
from models.errors import CasecastError, NotFoundError, TooLargeError
from service.chap.frames import read_history
from service.chap.predicting import predict, read_config
from service.chap.schemas import ChapAccepted, ChapConfigRequest, ChapPrediction, ChapTraining

log = logging.getLogger(__name__)

# CHAP makes a config for each run and lists all of them in one answer, so their number and size are bounded.
MAX_CONFIGS, MAX_CONFIG_BYTES = 2000, 10_000
Record = dict[str, Any]


def get(connection: Connection, record_id: str, *kinds: chap.Kind) -> Record:
    for kind in kinds:
        if found := chap.find(connection, kind, record_id):
            return found[0]
    days = chap.LIFETIMES[kinds[0]].days
    detail = f"There is no {kinds[0]} {record_id!r}. One expires {days * 24} hours after its last use; make it again."
    raise NotFoundError(f"unknown_{kinds[0]}", detail)


def create_config(database: Database, request: ChapConfigRequest) -> Record:
    read_config(request.data)
    record = _new_entity() | request.model_dump(mode="json")
    if len(json.dumps(record)) > MAX_CONFIG_BYTES:
        raise TooLargeError(
            "config_too_large", f"A config holds at most {MAX_CONFIG_BYTES:,} bytes. Send less."
        )
    with database.write() as connection:
        chap.add(connection, "config", record)
        chap.keep_latest(connection, "config", MAX_CONFIGS)
    return record


def train(database: Database, request: ChapTraining) -> ChapAccepted:
    """Only checks the data, since each prediction comes with the whole history and learns from that."""
    with database.write() as connection:
        config = get(connection, request.config_id, "config")
        chap.renew(connection, "config", config["id"])

    def work() -> tuple[Record, str]:
        read_history(request.data, "data", read_config(config["data"]).covariates)
        return {"type": "ml_training_workspace", "content": config["data"]}, ""

    return _run_job(database, "model", config["id"], None, work)


def make_prediction(database: Database, request: ChapPrediction) -> ChapAccepted:
    with database.write() as connection:
        model = get(connection, request.artifact_id, "model")
        chap.renew(connection, "model", model["id"])

    def work() -> tuple[Record, str]:
        made = predict(read_config(model["data"]["content"]), request.historic, request.future)
        warnings = " ".join(f"{w.message} {list(w.regions[:10]) or ''}".strip() for w in made.warnings)
        return {"type": "ml_prediction", "content": made.frame}, warnings

    return _run_job(database, "prediction", model["data"]["metadata"]["config_id"], model["id"], work)


def _run_job(
    database: Database,
    kind: chap.Kind,
    config_id: str,
    parent_id: str | None,
    work: Callable[[], tuple[Record, str]],
) -> ChapAccepted:
    """A refusal fails the job rather than the request, because a job's error is what CHAP shows its user."""
    started, artifact = now(), _new_entity() | {"level": int(bool(parent_id)), "parent_id": parent_id}
    job = {"id": chap.new_ulid(), "status": "completed"}
    try:
        data, warnings = work()
        artifact["data"] = data | {"metadata": _describe_run(config_id, started)}
        message = f"Completed. {warnings}".strip()
    except CasecastError as error:
        job, message = job | {"status": "failed", "error": error.detail}, f"Failed. {error.detail}"
    with database.write() as connection:
        chap.add(connection, "job", job)
        if "data" in artifact:
            chap.add(connection, kind, artifact)
    log.info("CHAP job ended.", extra={"job_id": job["id"], "outcome": message})
    return ChapAccepted(job_id=job["id"], artifact_id=artifact["id"], message=message)


def _new_entity() -> Record:
    moment = now().isoformat()
    return {"id": chap.new_ulid(), "created_at": moment, "updated_at": moment}


def _describe_run(config_id: str, started: datetime) -> Record:
    ended = now()
    return {
        "status": "success",
        "config_id": config_id,
        "started_at": started.isoformat(),
        "completed_at": ended.isoformat(),
        "duration_seconds": (ended - started).total_seconds(),
    }
