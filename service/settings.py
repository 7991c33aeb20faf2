"""Settings, read from CASECAST_* environment variables."""

from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from models.errors import CasecastError
from service.addresses import Url
from service.mail import EmailAddress, SmtpUrl


def _split(value: object) -> object:
    return [item.strip() for item in value.split(",") if item.strip()] if isinstance(value, str) else value


def _default_database_url() -> str:
    return f"sqlite:///{user_data_path('casecast', appauthor=False) / 'casecast.db'}"


CommaList = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    """docs/operations.md explains each one."""

    model_config = SettingsConfigDict(env_prefix="CASECAST_", env_ignore_empty=True, allow_inf_nan=False)

    database_url: str = Field(default_factory=_default_database_url, repr=False)
    api_keys: CommaList = Field(default=[], repr=False)
    read_keys: CommaList = Field(default=[], repr=False)
    allow_no_keys: bool = False
    cors_origins: CommaList = []
    allowed_hosts: CommaList = []
    public_url: Url | None = None
    smtp_url: SmtpUrl | None = Field(default=None, repr=False)
    smtp_from: EmailAddress | None = None
    mail_domains: CommaList = []
    fetch_timeout_seconds: float = Field(default=120, gt=0)
    max_fetch_bytes: int = Field(default=300_000_000, gt=0)
    retention_days: int | None = Field(default=None, ge=1, le=36500)
    job_timeout_seconds: float = Field(default=3600, gt=0)
    max_queued_jobs: int = Field(default=200, ge=1)
    worker_concurrency: int = Field(default=2, ge=1, le=64)
    drain_seconds: int = Field(default=30, ge=0)
    chap: bool = False
    chap_server_url: Url | None = Field(default=None, repr=False)
    chap_own_url: Url | None = Field(default=None, repr=False)
    chap_service_key: str | None = Field(default=None, repr=False, pattern=r"^[!-~]+$")
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] = "text"

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.read_keys)


def load_settings() -> Settings:
    try:
        settings = Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise CasecastError(
            "bad_setting", f"CASECAST_{str(first['loc'][0]).upper()}: {first['msg']}."
        ) from None
    if settings.chap_server_url and not (settings.chap and settings.chap_own_url):
        raise CasecastError(
            "bad_setting",
            "CASECAST_CHAP_SERVER_URL needs CASECAST_CHAP=true, and CASECAST_CHAP_OWN_URL: the address at which "
            "that server reaches this one, ending in /chap.",
        )
    return settings
