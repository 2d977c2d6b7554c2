"""The options of reading."""

import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator

from shamal.core.config.base import Height, Latitude, Longitude, Positive, Settings
from shamal.core.units import parse_unit

_BY_ROLE = ("columns", "column_units")
_WIND_ROLES = {"speed", "eastward", "northward", "u", "v"}


def _role(key: str) -> str:
    return re.split("[@/]", key.strip().lower())[0]


class FileOptions(Settings):
    """What a file does not say about itself, or says wrongly. `shamal.read` describes each."""

    units: str | None = None
    height: Height | None = None
    time_zone: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}
    column_units: dict[str, str] = {}
    origin: Literal["measured", "modelled"] | None = None
    header_rows: tuple[Annotated[int, Field(ge=0)], ...] | None = None
    first_time: str | None = None
    interval: Positive | None = None
    calendar: Literal["gregorian", "jalali", "hijri"] | None = None
    min_quality: Annotated[float, Field(ge=0)] | None = None

    @field_validator("units")
    @classmethod
    def _known_unit(cls, units: str | None) -> str | None:
        if units is None:
            return None
        unit = parse_unit(units, "speed")
        if unit is None or (unit.scale == 1 and units.strip()[0] in "0123456789."):
            raise ValueError('choose m/s, knots, km/h or mph, or a fraction such as "0.1 m/s"')
        return str(unit)

    @field_validator("time_zone", "first_time", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> str | None:
        return None if value is None else str(value)

    @field_validator("first_time")
    @classmethod
    def _whole_date(cls, text: str | None) -> str | None:
        if text is None:
            return None
        try:
            time = datetime.fromisoformat(f"{text}-01-01" if len(text) == 4 else text)
        except ValueError:
            raise ValueError('write it like 2019 or "2019-01-01 00:00"') from None
        if time.tzinfo is not None or not 1800 < time.year < 2200:
            raise ValueError("give a time between 1800 and 2200, without a time zone")
        return time.isoformat(" ")

    @field_validator("columns", "column_units", mode="before")
    @classmethod
    def _as_names(cls, value: object) -> object:
        """Accept pairs, and a whole number as the position of a column."""
        if isinstance(value, list) and all(isinstance(pair, tuple) for pair in value):
            value = dict(value)
        if not isinstance(value, dict):
            return value
        return {key: f"#{name}" if type(name) is int else name for key, name in value.items()}

    @field_validator("header_rows", mode="before")
    @classmethod
    def _as_rows(cls, rows: object) -> object:
        return (rows,) if isinstance(rows, int) else rows

    def without(self, given: Mapping[str, object]) -> Self:
        """Return the options without those that other options, of higher precedence, replace."""
        values = self.model_dump(exclude_unset=True, exclude=set(given) - set(_BY_ROLE))
        for name in _BY_ROLE:
            keys = given.get(name)
            roles = set(map(_role, keys)) if isinstance(keys, Mapping) else set()
            if name == "column_units" and given.get("units"):
                roles |= {*_WIND_ROLES, "deviation"}
            if name == "columns" and roles & _WIND_ROLES:
                roles |= _WIND_ROLES
            if name in values:
                values[name] = {k: v for k, v in values[name].items() if _role(k) not in roles}
        return type(self)(**values)


class ReadOptions(FileOptions):
    """The options for all files, and in `per_file` those for single files."""

    sites: Path | None = None
    at: tuple[Latitude, Longitude] | None = None
    bounds: tuple[float, float, float, float] | None = None
    per_file: dict[str, FileOptions] = {}

    def giving_way_to(self, arguments: Mapping[str, object]) -> Self:
        """Remove the settings that arguments overrule, including those for single files."""
        given = {name: value for name, value in arguments.items() if value is not None}
        per_file = {name: own.without(given) for name, own in self.per_file.items()}
        return self.without(given).model_copy(update={"per_file": per_file} if per_file else {})
