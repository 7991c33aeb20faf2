"""How any process hands a job to the workers."""

import logging

from sqlalchemy.exc import SQLAlchemyError

from db import job_notifications
from db.engine import Database

log = logging.getLogger(__name__)


class JobQueue:
    """The committed row in `jobs` is the submission, so no crash can come between storing and queueing."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.closing = False  # This process is about to end, so no request should wait for a job.

    def submit(self, job_id: str) -> None:
        """Save the workers the wait until their next look. Call after the job's commit."""
        try:
            job_notifications.notify(self._database)
        except SQLAlchemyError as error:
            log.warning("Could not wake the workers: %s", error, extra={"job_id": job_id})
