"""Defines the request fields that limit a match and say how it is priced."""

import math
from typing import Any, Literal

from pydantic import Field, field_validator

from lanematch.control import Control
from lanematch.freight.network import Network
from lanematch.kinds.circuity import Circuity, road_factor
from lanematch.kinds.conditions import Amount, Emissions, PartnerConditions, PositiveAmount
from lanematch.kinds.matching.pricing import Pricing
from lanematch.kinds.matching.schedule import Schedule
from lanematch.kinds.matching.tariff import Tariff, fit_tariff
from lanematch.request import Model
from lanematch_kernel.pricing.shares import Players, Sharing, Terms

Baseline = Literal["empty_return", "fares"]
ABOUT_BASELINE = "Savings are against trucks that return empty, or against one-way fares."
USUAL_EMPTY_SHARE = 0.17  # ATRI gives 16.7% of miles for the US in 2024


class TourLimits(Model):
    min_occupied_rate: float = Field(0.75, gt=0, le=1, description="Loaded km over total km.")
    max_distance_factor: PositiveAmount | None = Field(
        4, description="The longest tour, as a multiple of the client's lane; null for no limit."
    )
    max_distance_km: PositiveAmount | None = Field(None, description="The longest tour.")

    def tour_lengths(self, circuity: float, max_empty_leg_km: float | None) -> dict[str, Any]:
        """Return the limits on a tour's length as the kernel takes them, which is in straight-line
        km before the road factor.
        """

        def unscaled(km: float | None) -> float:
            return math.inf if km is None else km / circuity

        return {
            "max_distance_factor": self.max_distance_factor or math.inf,
            "max_distance_km": unscaled(self.max_distance_km),
            "max_empty_leg_km": unscaled(max_empty_leg_km),
        }


class MixedLimits(Model):
    max_reduction_rate: float = Field(
        0.6, ge=0.33, le=1, description="The route's km over the lanes' km; at best a third."
    )


class MatchTerms(PartnerConditions):
    max_empty_leg_km: Amount | None = Field(None, description="The longest empty leg of a tour.")
    schedule: Schedule | None = Field(
        None, description="Only matches whose dated loads one truck can drive. {} has the defaults."
    )
    tariff: Tariff | Literal["fitted"] = Field(
        Tariff(), description='What a truck costs, or "fitted" to learn it from the prices.'
    )
    baseline: Baseline = Field("empty_return", description=ABOUT_BASELINE)
    empty_share: float = Field(
        USUAL_EMPTY_SHARE,
        ge=0,
        le=0.5,
        description="With fares: the part of their km that your carriers drive empty.",
    )
    sharing: Sharing = Field("shapley", description="How companies split a match's cost.")
    players: Players = Field(
        "companies", description='With "lanes", savings are against each lane running alone.'
    )
    currency: str | None = Field(
        None, min_length=1, max_length=16, description="The tariff's, as the result's saving_unit."
    )
    circuity: Circuity = 1
    emissions: Emissions = Field(Emissions(), description="Grams of CO2 a km, loaded and empty.")

    @field_validator("tariff", mode="before")
    @classmethod
    def _one_form(cls, value: Any) -> Any:
        """Validate a tariff as either an object or the word "fitted", so that an error describes
        only the form that was meant.
        """
        if isinstance(value, dict | Tariff):
            return Tariff.model_validate(value)
        if value != "fitted":
            raise ValueError('Use "fitted", or an object with per_km, empty_per_km and per_truck')
        return value

    @field_validator("currency")
    @classmethod
    def _names_money(cls, value: str | None) -> str | None:
        if value is not None and (value in ("km", "miles") or not value.isprintable()):
            raise ValueError("Use a code or a sign, such as USD or $")
        return value

    def saving_unit(self) -> str | None:
        """Return the unit in which savings are counted, such as km or a currency, or None for money
        of no stated currency.
        """
        return self.currency or (self.tariff.unit() if isinstance(self.tariff, Tariff) else None)

    def usual_empty_share(self) -> float | None:
        """Return the share of their km that carriers are taken to drive empty today, or None if
        savings are measured against trucks that return empty.
        """
        return self.empty_share if self.baseline == "fares" else None

    def condition_advice(self) -> str:
        limiting = ("partners", "exclude_companies", "min_loads", "max_empty_leg_km", "schedule")
        fields = type(self).model_fields
        used = [name for name in limiting if getattr(self, name) != fields[name].default]
        return f" Or relax {' or '.join(used)}." if used else ""

    def pricing(self, network: Network, control: Control) -> Pricing:
        circuity, stated = road_factor(network, self.circuity, control.company)
        if isinstance(self.tariff, Tariff):
            tariff = self.tariff
        else:
            fit = fit_tariff(network, control.company)
            tariff = Tariff.model_construct(per_km=fit.per_km / circuity, per_truck=fit.per_truck)
            stated = {"tariff_fit": fit.report, **stated}
        rates, unit = tariff.rates(), self.saving_unit()
        terms = Terms(
            **rates,
            **vars(self.emissions),
            circuity=circuity,
            sharing=self.sharing,
            players=self.players,
            empty_share=self.usual_empty_share(),
        )
        rules: dict[str, Any] = {
            "sharing": self.sharing,
            "players": self.players,
            "saving_unit": unit or "currency",
            "baseline": self.baseline,
        }
        if self.baseline == "fares":
            rules["empty_share"] = self.empty_share
        if self.schedule is not None:
            stated = {**stated, "schedule": self.schedule.model_dump()}
        # A price cannot be set against a saving that is counted in km.
        uses_prices = self.baseline == "fares" and unit not in ("km", "miles")
        stated = {**rules, "tariff": rates, **stated}
        return Pricing(network.searched, terms, stated, uses_prices, control.company)
