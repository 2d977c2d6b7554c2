"""What an atlas records about itself: its inputs, settings, validation, region and background.

Each fact is a typed value in memory, and a JSON attribute in a stored file.
"""

from pathlib import PurePath
from typing import Any, TypeVar

import xarray as xr
from pydantic import (
    BaseModel,
    ConfigDict,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
)

from shamal.core.attributes import Attribute
from shamal.core.config.atlas import AtlasSettings
from shamal.core.config.energy import CostSettings, EnergySettings
from shamal.core.config.publishing import PotentialSettings
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import FORMAT_VERSION
from shamal.core.errors import ShamalError

Value = TypeVar("Value")


class Record(BaseModel):
    """A stored fact. Keys that a later version adds are ignored."""

    model_config = ConfigDict(frozen=True)


class Input(Record):
    """One input, by name and checksum. It holds no path, because atlases get published."""

    role: str
    name: str
    sha256: str | None = None
    bytes: int | None = None

    @model_serializer(mode="wrap")
    def _without_empty_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
        return {key: value for key, value in dump(self).items() if value is not None}


class RecordedSettings(Record):
    """The settings of each step that made the atlas. A step that did not run has None."""

    atlas: AtlasSettings
    read: ReadOptions
    energy: EnergySettings | None = None
    cost: CostSettings | None = None
    potential: PotentialSettings | None = None

    @field_validator("atlas", mode="before")
    @classmethod
    def _no_flow_unless_stated(cls, section: object) -> object:
        """Atlases of version 0.1.0 have no flow model, and no setting for it."""
        return {"flow": False} | section if isinstance(section, dict) else section

    @model_serializer
    def _as_stated(self) -> dict[str, object]:
        return {
            name: section.model_dump(mode="json", exclude_unset=True)
            for name, section in self
            if section is not None
        }


class StationRecord(Record):
    """One record of a station, as it was measured."""

    source: str
    kind: str
    years: float | None
    mean_speed: float | None
    weibull_scale: float | None
    weibull_shape: float | None
    standard_power_density: float | None
    period_factor: float | None


class Influence(Record):
    """How the mean wind speed at `height` changes if a station's place is left out.

    Changes are in percent, and are negative if the atlas is slower without the station.
    """

    height: float
    mean_change: float
    """The change of the mean over the region."""
    largest_change: float
    lat: float
    lon: float
    """Where the change is largest."""
    area_share: float
    """The share of the region, from 0 to 1, that changes by more than 5%."""


class Station(Record):
    """One place at one height, with its cross-validation. Speeds are in m/s."""

    station: str
    lat: float
    lon: float
    height: float
    observed: float
    predicted: float | None
    low: float | None
    high: float | None
    in_band: bool | None
    percent_error: dict[str, float | None]
    records: tuple[StationRecord, ...]
    shelter_loss: float | None = None
    """The estimated share of the speed over open ground that shelter takes from the station."""
    influence: Influence | None = None


class Validation(Record):
    """The content of validation.json. Errors are in percent, by method."""

    format_version: int = FORMAT_VERSION
    method: str
    mean_absolute_percent_error: dict[str, float | None]
    mean_absolute_percent_error_by_record: dict[str, float | None]
    mean_percent_error: dict[str, float | None]
    band_coverage: float | None
    kriging: dict[str, float | None]
    stations: tuple[Station, ...]
    most_influential: str | None = None
    """The station without which the atlas changes most."""


class RegionRecord(Record):
    """The region's name, and its parts as GeoJSON. The built-in Iraq has no parts here."""

    name: str
    parts: dict[str, Any] | None

    @property
    def is_builtin(self) -> bool:
        return self.parts is None


class BackgroundRecord(Record):
    """The cell size and the record length of the gridded wind. A raster counts as 1000 years."""

    cell_km: float
    years: float


INPUTS = Attribute("shamal_inputs", tuple[Input, ...])
SETTINGS = Attribute("shamal_settings", RecordedSettings)
VALIDATION = Attribute("shamal_validation", Validation)
REGION = Attribute("shamal_region", RegionRecord)
BACKGROUND: Attribute[BackgroundRecord | None] = Attribute(
    "shamal_background",
    BackgroundRecord | None,  # type: ignore[arg-type]
)


def _required(attribute: Attribute[Value], atlas: xr.Dataset) -> Value:
    value = attribute.get(atlas)
    if value is None:
        raise ShamalError("Expected an atlas, as shamal.build_atlas gives it or atlas.nc holds it.")
    return value


def inputs_of(atlas: xr.Dataset) -> tuple[Input, ...]:
    return _required(INPUTS, atlas)


def settings_of(atlas: xr.Dataset) -> RecordedSettings:
    return _required(SETTINGS, atlas)


def validation_of(atlas: xr.Dataset) -> Validation:
    return _required(VALIDATION, atlas)


def region_record_of(atlas: xr.Dataset) -> RegionRecord:
    return _required(REGION, atlas)


def background_of(atlas: xr.Dataset) -> BackgroundRecord | None:
    """Return the record of the gridded wind, or None for an atlas from stations alone."""
    return BACKGROUND.get(atlas)


def with_settings(atlas: xr.Dataset, /, **sections: BaseModel | dict[str, object]) -> xr.Dataset:
    """Record the settings of a step, such as `cost=CostSettings()`.

    The values are merged into those that the section already has. Paths lose their folders.
    """
    earlier = SETTINGS.get(atlas)
    values = earlier.model_dump() if earlier else {}
    for name, section in sections.items():
        given = section if isinstance(section, dict) else section.model_dump()
        values[name] = values.get(name, {}) | {
            key: value.name if isinstance(value, PurePath) else value
            for key, value in given.items()
        }
    return SETTINGS.set(atlas, RecordedSettings(**values))
