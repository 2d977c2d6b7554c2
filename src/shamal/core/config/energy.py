"""Turbines, yield, cost and suitability."""

from collections.abc import Mapping
from math import prod
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from shamal.core.config.base import Height, Positive, Settings, Share

Money = Annotated[float, Field(ge=0)]
Density = Annotated[float, Field(ge=0.7, le=1.6)]
Celsius = Annotated[float, Field(ge=20, le=70)]
AirDensity: TypeAlias = float | Literal["site"]
Derating: TypeAlias = tuple[float, float] | Literal[False]

DEFAULT_TURBINES = ("iea-3370-130", "nrel-3250-166", "nrel-6000-170")
SITE_TURBINE = DEFAULT_TURBINES[0]
"""The default where one turbine is enough. It is the only one of the three with a stated class."""
DEFAULT_LOSSES = {
    "availability": 0.03,
    "electrical": 0.02,
    "grid": 0.02,
    "dust": 0.02,
    "performance": 0.02,
}


class TurbineFacts(Settings):
    """The content of a turbine's file. Power is in kW, speeds in m/s and lengths in metres."""

    name: Annotated[str, Field(min_length=1)] = "turbine"
    source: str = ""
    licence: str = ""
    note: str = ""
    rated_power: Positive | None = None
    rotor_diameter: Annotated[float, Field(gt=0, le=400)] | None = None
    hub_height: Height | None = None
    cut_in: Annotated[float, Field(ge=0)] | None = None
    rated_speed: Positive | None = None
    cut_out: Annotated[float, Field(gt=0, le=75)] | None = None
    exponent: Annotated[float, Field(ge=0.5, le=6)] = 3.0
    air_density: Density = 1.225
    control: Literal["pitch", "stall"] = "pitch"
    design_class: str | None = None
    speeds: list[float] = []
    power: list[float] = []
    thrust: list[float] = []


class Uncertainty(Settings):
    """Relative standard deviations.

    The first four refer to the mean speed, and the next two to the energy. `wakes` is a share of
    the wake loss.
    """

    measurement: Share = 0.05
    yearly_variation: Share = 0.06
    site: Share = 0.05
    reanalysis: Share = 0.15
    power_curve: Share = 0.05
    losses: Share = 0.03
    wakes: Share = 0.25


class YieldSettings(Settings):
    """The settings that lead from the wind to the net energy."""

    shear: Annotated[float, Field(ge=0, lt=0.6)] | None = None
    air_density: Literal["site"] | Density | None = None
    losses: dict[str, Share] = DEFAULT_LOSSES
    uncertainty: Uncertainty = Uncertainty()
    derating: tuple[Celsius, Celsius] | Literal[False] = (40.0, 45.0)

    @field_validator("derating")
    @classmethod
    def _rising(cls, limits: Derating) -> Derating:
        if limits and limits[0] > limits[1]:
            raise ValueError("give the temperature at which power starts to fall, then the stop")
        return limits

    def lists(self, loss: str) -> bool:
        """Tell whether the table of losses has a row for a cause such as "heat" or "wake"."""
        return any(loss in name.lower() and share > 0 for name, share in self.losses.items())

    @property
    def efficiency(self) -> float:
        """The share of the energy that remains after the table of losses."""
        return prod(1 - share for share in self.losses.values())


def given(**arguments: object) -> dict[str, object]:
    """Return the arguments that are not None."""
    return {name: value for name, value in arguments.items() if value is not None}


def yield_settings(
    shear: float | None,
    air_density: AirDensity | None,
    losses: Mapping[str, float] | None,
    uncertainty: Mapping[str, float] | None,
    derating: Derating | None,
) -> YieldSettings:
    """Validate the arguments that all energy functions share. None means the default."""
    values = given(losses=losses, uncertainty=uncertainty, derating=derating)
    return YieldSettings.parse(values | {"shear": shear, "air_density": air_density})


class EnergySettings(YieldSettings):
    """The turbines of a run, and their yield."""

    air_density: Literal["site"] | Density | None = "site"
    turbines: list[str] | None = None
    hub_heights: list[Height] = []
    wake_model: Literal["jensen", "larsen", "gaussian"] = "jensen"
    wake_decay: Annotated[float, Field(ge=0.01, le=0.2)] = 0.075
    ambient_turbulence: Annotated[float, Field(ge=0.02, le=0.5)] = 0.1
    curve_turbulence: Annotated[float, Field(ge=0, le=0.3)] = 0.1

    def for_yield(self) -> dict[str, Any]:
        return self.model_dump(include=set(YieldSettings.model_fields))


class CostSettings(Settings):
    """The costs and income of one turbine. Rates are fractions per year."""

    currency: Annotated[str, Field(min_length=1, max_length=12)] = "USD"
    capital: Positive | dict[str, Positive] | None = None
    capital_per_kw: Money = 850.0
    capital_per_swept_area: Money = 90.0
    capital_per_tower: Money = 0.6
    small_turbine_exponent: Share = 0.35
    yearly_cost: Money | None = None
    yearly_cost_per_kw: Money = 45.0
    salvage: Share = 0.0
    lifetime: Annotated[int, Field(ge=1, le=60)] = 20
    discount_rate: Share = 0.08
    inflation: Share = 0.0
    tariff: Money = 0.07

    @model_validator(mode="after")
    def _in_one_currency(self) -> Self:
        defaults = CostSettings.model_fields
        used = ["tariff"]
        if self.yearly_cost is None:
            used.append("yearly_cost_per_kw")
        if not isinstance(self.capital, float):
            used += ["capital_per_kw", "capital_per_swept_area", "capital_per_tower"]
        dollars = [name for name in used if getattr(self, name) == defaults[name].default]
        if self.currency != "USD" and not set(dollars) <= self.model_fields_set:
            raise ValueError(f"the defaults are in USD, so set {', '.join(dollars)} too")
        return self


class SuitabilitySettings(Settings):
    """The standard and class to check a site against, and the inputs that no record gives."""

    design_class: str | None = None
    edition: Literal["2", "3", "4", "small"] = "3"
    inflow_angle: Annotated[float, Field(ge=-90, le=90)] | None = None
    arrangement: Literal["single", "pair", "row", "two-rows", "inside"] = "single"
    spacing: tuple[Annotated[float, Field(ge=1)], Annotated[float, Field(ge=1)]] = (4.0, 7.0)
    wake_formula: Literal["amendment-1", "edition-3"] = "amendment-1"
    woehler_exponent: Annotated[float, Field(ge=1, le=20)] = 10.0

    @field_validator("edition", mode="before")
    @classmethod
    def _edition_as_text(cls, edition: object) -> str:
        return str(edition)
