"""The options of reading."""

from pathlib import Path
from typing import Literal

from pydantic import field_validator

from shamal.core.config.base import Height, Latitude, Longitude, Settings
from shamal.core.conventions import speed_unit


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
