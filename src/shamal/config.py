"""The settings of a run, as a config file, the command line or a caller gives them."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from shamal.conventions import FORMAT_VERSION, check_format_version, speed_unit
from shamal.errors import ShamalError

Height = Annotated[float, Field(ge=1, le=500)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]


class Settings(BaseModel):
    """Settings that refuse an unknown name or a bad value with a message a user can act on."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: dict[str, Any], source: object = "Settings") -> Self:
        try:
            return cls(**values)
        except ValidationError as error:
            problem = error.errors()[-1]
            names = [
                str(part) for part in problem["loc"] if re.fullmatch(r"[a-z_ ]+", str(part), re.I)
            ]
            cause = problem["msg"].removeprefix("Value error, ").rstrip(".")
            if problem["type"] == "extra_forbidden":
                cause = "there is no such setting"
            raise ShamalError(
                f"{source}: {'.'.join(names)} = {problem['input']!r}: "
                f"{cause[0].lower()}{cause[1:]}. See docs/configuration.md."
            ) from None


class ReadOptions(Settings):
    """What a file does not say about itself, or says wrongly."""

    sites: Path | None = None
    units: str | None = None
    height: Height | None = None
    time_zone: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}
    at: tuple[Latitude, Longitude] | None = None
    bounds: tuple[float, float, float, float] | None = None

    @field_validator("units")
    @classmethod
    def _known_unit(cls, units: str | None) -> str | None:
        if units is not None and speed_unit(units) is None:
            raise ValueError("choose m/s, knots, km/h or mph")
        return units and speed_unit(units)

    @field_validator("time_zone", mode="before")
    @classmethod
    def _as_text(cls, zone: object) -> str | None:
        return None if zone is None else str(zone)


class AtlasSettings(Settings):
    """How an atlas is built."""

    heights: Annotated[tuple[Annotated[float, Field(ge=10, le=300)], ...], Field(min_length=1)] = (
        10,
        50,
        100,
        150,
    )
    resolution: Annotated[float, Field(ge=0.001, le=2)] = 0.05
    sectors: Annotated[int, Field(ge=4, le=36)] = 12
    interpolation: Literal["kriging", "inverse_distance", "nearest"] = "kriging"
    profile: float | str = "auto"
    blending_height: Annotated[float, Field(ge=20, le=1000)] = 60.0
    region: Path | None = None
    elevation: Path | None = None
    land_cover: Path | None = None

    @field_validator("heights")
    @classmethod
    def _in_order(cls, heights: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(heights)))

    @field_validator("profile")
    @classmethod
    def _known_profile(cls, profile: float | str) -> float | str:
        if profile in ("auto", "log", "justus", "counihan"):
            return profile
        if re.fullmatch(r"0(\.[0-5]\d*)?|\.[0-5]\d*", str(profile)):
            return float(profile)
        raise ValueError("choose auto, log, justus, counihan, or an exponent from 0 to below 0.6")


Share = Annotated[float, Field(ge=0, lt=1)]
Positive = Annotated[float, Field(gt=0)]
Money = Annotated[float, Field(ge=0)]
Density = Annotated[float, Field(ge=0.7, le=1.6)]
Celsius = Annotated[float, Field(ge=20, le=70)]

DEFAULT_TURBINES = ("iea-3370-130", "nrel-3250-166", "nrel-6000-170")
DEFAULT_LOSSES = {
    "availability": 0.03,
    "electrical": 0.02,
    "grid": 0.02,
    "dust": 0.02,
    "performance": 0.02,
}


class TurbineFacts(Settings):
    """What a turbine's file holds. Power is in kW, speeds in m/s and lengths in metres."""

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
    """Standard deviations, as fractions: the first four of mean speed, the others of energy."""

    measurement: Share = 0.05
    yearly_variation: Share = 0.06
    site: Share = 0.05
    reanalysis: Share = 0.15
    power_curve: Share = 0.05
    losses: Share = 0.03


class YieldSettings(Settings):
    """How wind becomes net energy."""

    shear: Annotated[float, Field(ge=0, lt=0.6)] | None = None
    air_density: Literal["site"] | Density | None = None
    losses: dict[str, Share] = DEFAULT_LOSSES
    uncertainty: Uncertainty = Uncertainty()
    derating: tuple[Celsius, Celsius] | Literal[False] = (40.0, 45.0)

    @field_validator("derating")
    @classmethod
    def _rising(cls, limits: Any) -> Any:
        if limits and limits[0] > limits[1]:
            raise ValueError("give the temperature at which power starts to fall, then the stop")
        return limits


class EnergySettings(YieldSettings):
    """The turbines of a run, and their yield."""

    air_density: Literal["site"] | Density | None = "site"
    turbines: list[str] | None = None
    hub_heights: list[Height] = []
    wake_model: Literal["jensen", "larsen", "gaussian"] = "jensen"
    wake_decay: Annotated[float, Field(ge=0.01, le=0.2)] = 0.075
    ambient_turbulence: Annotated[float, Field(ge=0.02, le=0.5)] = 0.1

    def for_yield(self) -> dict[str, Any]:
        return self.model_dump(include=set(YieldSettings.model_fields))


class CostSettings(Settings):
    """What one turbine costs and earns. Rates are fractions a year."""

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
        used = ["tariff"] + ["yearly_cost_per_kw"] * (self.yearly_cost is None)
        if not isinstance(self.capital, float):
            used += ["capital_per_kw", "capital_per_swept_area", "capital_per_tower"]
        dollars = [name for name in used if getattr(self, name) == defaults[name].default]
        if self.currency != "USD" and not set(dollars) <= self.model_fields_set:
            raise ValueError(f"the defaults are in USD, so set {', '.join(dollars)} too")
        return self


class SuitabilitySettings(Settings):
    """The standard that a site is held against, and what its record cannot tell."""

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


class Inputs(Settings):
    """The files of an atlas."""

    stations: list[str] | None = None
    reanalysis: list[str] = []
    background: list[str] = []


class Config(Settings):
    """A whole config file."""

    format_version: int = FORMAT_VERSION
    inputs: Inputs = Inputs()
    read: ReadOptions = ReadOptions()
    atlas: AtlasSettings = AtlasSettings()
    energy: EnergySettings = EnergySettings()
    cost: CostSettings = CostSettings()
    suitability: SuitabilitySettings = SuitabilitySettings()

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        check_format_version(version, "this file")
        return version
