"""Defines the service's settings.

Each is read from an environment variable: `LANEMATCH_` and the setting's name in capitals.
"""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveInt, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from lanematch.control import usable_cores
from lanematch.errors import SetupError
from lanematch.errors.validation import first_fault
from lanematch.reading import ReadLimits

_PREFIX = "LANEMATCH_"
Seconds = Annotated[float, Field(gt=0, le=1e9)]
Positive = Annotated[float, Field(gt=0, le=1e12)]
Rate = Annotated[float, Field(gt=0, le=1)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("lanematch-data")
    database_url: str | None = Field(None, pattern=r"^(sqlite|postgres(ql)?(\+psycopg)?)://")
    redis_url: str | None = Field(None, pattern=r"^(rediss?(\+sentinel)?|unix)://")
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    tile_url: str | None = Field(None, pattern=r"^https?://[\w.{}-]+(:\d+)?/\S*$")
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    workers: PositiveInt = Field(default_factory=usable_cores)
    quick_workers: PositiveInt = 2
    api_processes: PositiveInt = 2
    api_threads: int = Field(128, ge=2)

    lease_s: Seconds = 10
    max_attempts: PositiveInt = 4
    stop_grace_s: Seconds = 3
    result_ttl_s: Seconds = 7 * 24 * 3600
    version_ttl_s: Seconds = 300

    max_upload_bytes: PositiveInt = 2**30
    max_unpacked_bytes: PositiveInt = 2**31
    max_rows: PositiveInt = 2_000_000
    max_matrix_sites: PositiveInt = 10_000
    max_request_bytes: PositiveInt = 2**24
    max_changed_lanes: PositiveInt = 10_000
    max_k: PositiveInt = 100_000
    max_result_items: PositiveInt = 20_000_000
    max_queued_jobs: PositiveInt = 20_000
    max_requests_per_minute: PositiveInt = 60_000
    max_wait_s: Seconds = 60
    max_timeout_s: Seconds = 6 * 3600

    company_max_radius_km: Positive = 100
    company_max_corridor_km: Positive = 25
    company_min_occupied_rate: Rate = 0.6
    company_max_reduction_rate: Rate = 0.8
    company_max_distance_factor: Positive = 10
    company_max_k: PositiveInt = 100
    company_max_lanes_shown: NonNegativeInt = 2000
    company_max_networks: NonNegativeInt = 10
    company_max_lanes: NonNegativeInt = 100_000

    def read_limits(self) -> ReadLimits:
        return ReadLimits(self.max_rows, self.max_unpacked_bytes, self.max_matrix_sites)


def read_settings(**options: Any) -> Settings:
    """Return the settings from the environment. Any option that is not None overrides them."""
    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        # The value is left out because a URL may hold a password.
        fault = first_fault(error, label=lambda name: _PREFIX + name.upper(), shows_value=False)
        raise SetupError(fault.message, field=fault.field) from None
