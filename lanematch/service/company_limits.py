"""Defines the limits that an operator can set on a company's API key. None means no limit."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from lanematch.errors import ForbiddenError, LimitError
from lanematch.request import Request
from lanematch.service.settings import Settings

# The fields that make a request looser, in whichever kind has them, each with its limit.
_LOOSENESS = {
    "radius_km": "max_radius_km",
    "corridor_km": "max_corridor_km",
    "min_occupied_rate": "min_occupied_rate",
    "max_reduction_rate": "max_reduction_rate",
    "max_distance_factor": "max_distance_factor",
    "k": "max_k",
}


class CompanyLimits(BaseModel):
    """The limits on one company's API key.

    Each default comes from a setting: `max_k` from LANEMATCH_COMPANY_MAX_K, and so on.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    max_radius_km: float | None = Field(None, gt=0, description="The greatest radius_km.")
    max_corridor_km: float | None = Field(None, gt=0, description="The greatest corridor_km.")
    min_occupied_rate: float | None = Field(None, gt=0, le=1, description="The least for tours.")
    max_reduction_rate: float | None = Field(
        None, gt=0, le=1, description="The greatest for mixed loads."
    )
    max_distance_factor: float | None = Field(None, gt=0, description="The greatest for tours.")
    max_k: int | None = Field(None, ge=1, description="The greatest k.")
    max_lanes_shown: int | None = Field(None, ge=0, description="Others' lanes in 24 hours.")
    max_networks: int | None = Field(None, ge=0, description="Networks that it may start.")
    max_lanes: int | None = Field(None, ge=0, description="Its own lanes in one network.")

    @classmethod
    def of_key(cls, settings: Settings, own: Mapping[str, Any] | None) -> "CompanyLimits":
        """Return a key's limits: its own values, and the settings for the rest.

        If `own` is None, the key has no limits at all.
        """
        if own is None:
            return NO_LIMITS
        usual = {name: getattr(settings, f"company_{name}") for name in cls.model_fields}
        return cls(**usual | dict(own))

    def check_looseness(self, request: Request) -> None:
        for field, name in _LOOSENESS.items():
            if (limit := getattr(self, name)) is None or not hasattr(request, field):
                continue
            value, is_floor = getattr(request, field), name.startswith("min_")
            if value is None or (value < limit if is_floor else value > limit):
                raise ForbiddenError(
                    f"For this key, {field} must be {'at least' if is_floor else 'at most'} "
                    f"{limit:,.10g}. Change it, or ask the operator for a looser limit.",
                    field=field,
                )

    def check_lanes(self, count: int) -> None:
        if self.max_lanes is not None and count > self.max_lanes:
            message = (
                f"This key's company may have at most {self.max_lanes:,} lanes in a network, and "
                f"would have {count:,}. Send fewer, or ask the operator for a higher limit."
            )
            raise LimitError(message, field="lanes")


NO_LIMITS = CompanyLimits()
