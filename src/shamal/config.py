"""The settings of a run, as a config file, the command line or a caller gives them."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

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

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        check_format_version(version, "this file")
        return version
