"""Where downloads come from, and where they are kept."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, field_validator

from shamal.core.config.base import Settings


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://[^/\s]+\S*", text):
        raise ValueError("write it like https://example.org/path")
    return text.rstrip("/")


Address = Annotated[str, AfterValidator(_web_address)]


class Servers(Settings):
    """The address of each service. None stands for the address in catalogs/sources.csv."""

    noaa: Address | None = None
    noaa_mirror: Address | None = None
    iowa: Address | None = None
    power: Address | None = None
    cds: Address | None = None
    open_meteo: Address | None = None
    dem90: Address | None = None
    dem30: Address | None = None
    worldcover: Address | None = None
    gwa: Address | None = None
    osm: Address | None = None


class DownloadSettings(Settings):
    """The settings of `shamal download` and of `shamal atlas --fetch`."""

    cache: Path = Path("shamal-data")
    years: tuple[int, int] | None = None
    servers: Servers = Servers()

    @field_validator("years", mode="before")
    @classmethod
    def _single_year(cls, years: object) -> object:
        return (years, years) if isinstance(years, int) else years
