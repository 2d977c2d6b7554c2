"""What is published from an atlas."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from shamal.core.config.base import Height, Settings, Share

Buffer = Annotated[float, Field(ge=0, le=50_000)]


class OutputSettings(Settings):
    """The form of the files that are written."""

    language: Literal["en", "ar"] = "en"
    crs: str | int | None = None
    wrg: Annotated[tuple[Height, ...], Field(min_length=1)] | bool = False

    @field_validator("wrg", mode="before")
    @classmethod
    def _as_heights(cls, wanted: Any) -> Any:
        return (
            [wanted] if isinstance(wanted, int | float) and not isinstance(wanted, bool) else wanted
        )


class ExclusionSettings(Settings):
    """Where no turbine may stand. Buffers are in metres, and the slope is rise over run."""

    exclude: list[str] = []
    water_buffer: Buffer = 300.0
    town_buffer: Buffer = 1000.0
    steepest_slope: Annotated[float, Field(gt=0, le=2)] = 0.2

    @field_validator("exclude", mode="before")
    @classmethod
    def _as_texts(cls, files: Any) -> Any:
        if isinstance(files, Mapping):
            return [f"{path}:{buffer}" for path, buffer in files.items()]
        files = [files] if isinstance(files, str | os.PathLike) else files
        if isinstance(files, list | tuple):
            return [str(file) if isinstance(file, os.PathLike) else file for file in files]
        return files


class FarmSettings(Settings):
    """How the open land is built on: MW for each km2, and zones of a radius in km."""

    capacity_density: Annotated[float, Field(gt=0, le=30)] = 3.0
    wake_loss: Share = 0.1
    least_capacity_factor: Share = 0.15
    zones: Annotated[int, Field(ge=1, le=500)] = 10
    zone_radius: Annotated[float, Field(ge=0.1, le=200)] = 15.0


class PotentialSettings(ExclusionSettings, FarmSettings):
    """Where turbines may stand, and how densely."""
