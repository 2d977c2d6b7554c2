"""The inputs and the method of an atlas."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from shamal.core.config.base import Settings

FETCHED_RESOLUTION = 0.0025
"""The default cell size in degrees of an atlas on downloaded elevation: about 250 m."""


class Inputs(Settings):
    """The files of an atlas."""

    stations: list[str] | None = None
    reanalysis: list[str] = []
    background: list[str] = []
    fetch: bool = False
    gwa: Path | None = None


class AtlasSettings(Settings):
    """How an atlas is built."""

    heights: Annotated[tuple[Annotated[float, Field(ge=10, le=300)], ...], Field(min_length=1)] = (
        10,
        50,
        100,
        150,
    )
    resolution: Annotated[float, Field(ge=0.001, le=2)] = 0.01
    sectors: Annotated[int, Field(ge=4, le=36)] = 12
    interpolation: Literal["kriging", "inverse_distance", "nearest"] = "kriging"
    flow: bool = True
    profile: float | str = "auto"
    blending_height: Annotated[float, Field(ge=20, le=1000)] = 60.0
    region: Path | None = None
    elevation: Path | None = None
    land_cover: Path | None = None

    @field_validator("heights", mode="before")
    @classmethod
    def _as_several(cls, heights: object) -> object:
        return [heights] if isinstance(heights, int | float) else heights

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
