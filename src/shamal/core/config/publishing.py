"""The settings of exclusions, of the technical potential and of an atlas's files."""

import os
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from shamal.core.config.base import Height, Settings, Share


def _as_texts(files: object) -> object:
    """Accept one path where a list is expected, and paths in place of text."""
    if isinstance(files, str | os.PathLike):
        files = [files]
    if isinstance(files, list | tuple):
        return [str(file) if isinstance(file, os.PathLike) else file for file in files]
    return files


Buffer = Annotated[float, Field(ge=0, le=50_000)]
Files = Annotated[list[str], BeforeValidator(_as_texts)]


class OutputSettings(Settings):
    """The language, the projection and the optional formats of an atlas's files."""

    language: Literal["en", "ar"] = "en"
    crs: str | int | None = None
    wrg: Annotated[tuple[Height, ...], Field(min_length=1)] | bool = False

    @field_validator("wrg", mode="before")
    @classmethod
    def _as_heights(cls, wanted: object) -> object:
        is_height = isinstance(wanted, int | float) and not isinstance(wanted, bool)
        return [wanted] if is_height else wanted


class ExclusionSettings(Settings):
    """The land where no turbine may stand. Buffers are in metres; the slope is rise over run."""

    exclude: Files = []
    water_buffer: Buffer = 300.0
    town_buffer: Buffer = 1000.0
    steepest_slope: Annotated[float, Field(gt=0, le=2)] = 0.2

    @field_validator("exclude", mode="before")
    @classmethod
    def _with_buffers(cls, files: object) -> object:
        if isinstance(files, Mapping):
            return [f"{path}:{buffer}" for path, buffer in files.items()]
        return files


class FarmSettings(Settings):
    """The wind farms on open land. The density is in MW/km2, and the radius of a zone in km."""

    capacity_density: Annotated[float, Field(gt=0, le=30)] = 3.0
    wake_loss: Share = 0.1
    least_capacity_factor: Share = 0.15
    zones: Annotated[int, Field(ge=1, le=500)] = 10
    zone_radius: Annotated[float, Field(ge=0.1, le=200)] = 15.0
    masts: Annotated[int, Field(ge=0, le=50)] = 5


class AccessSettings(Settings):
    """The files of roads and power lines to which the distance of each zone is measured."""

    roads: Files = []
    power_lines: Files = []


class PotentialSettings(ExclusionSettings, FarmSettings, AccessSettings):
    """The section [potential] of a config file."""
