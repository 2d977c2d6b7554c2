"""Wind in memory, normalised by the same rules as files: names, units, time and origin."""

import pandas as pd
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import check_format_version
from shamal.core.errors import ShamalError, notify
from shamal.core.provenance import implied_origin, source_of, step, with_origin
from shamal.core.types import InMemory
from shamal.core.variables import VARIABLES
from shamal.readers.cross_checks import cross_check
from shamal.readers.grids import variables
from shamal.readers.grids.axes import holds_dates
from shamal.readers.grids.options import (
    TABLE_OPTIONS,
    VALUE_OPTIONS,
    cut_to_place,
    in_utc,
    report_unused,
)
from shamal.readers.grids.series import series_from
from shamal.readers.grids.stacks import Opened
from shamal.readers.grids.variables import EAST, NORTH, ROLES, SPEED, Field
from shamal.readers.sampling import with_sampling
from shamal.readers.tables.frames import read_frame

_NO_OPTIONS = ReadOptions()
_RESULTS = ("sector_counts", "weibull_scale")
_OTHER_SPEEDS = ("second_wind_speed", "raw_wind_speed")
_AXES = {"valid_time": "time", "latitude": "lat", "longitude": "lon"}
_CHECKED_SITES = 5


def normalise(data: InMemory, keep_repeats: bool = False) -> xr.Dataset:
    """Return any kind of dataset with standard names, SI units, UTC times and an origin.

    A series that already has standard names keeps its dimensions. Any other series is read as
    `shamal.read` reads it. Histograms, climates and atlases are returned as they are. Of records
    with the same time only the first stays, unless `keep_repeats` is set.
    """
    if isinstance(data, pd.DataFrame | pd.Series):
        return with_sampling(_read_table(data))
    dataset = _as_dataset(data)
    if _is_result(dataset):
        return dataset
    if not (_has_standard_wind(dataset) and "time" in dataset.dims):
        dataset = _read_dataset(dataset, _NO_OPTIONS)
    return _with_standard_values(dataset, keep_repeats)


def normalise_series(data: InMemory, keep_repeats: bool = False) -> xr.Dataset:
    """Normalise a series, and refuse any other kind of dataset."""
    series = normalise(data, keep_repeats)
    require_series(series)
    return series


def require_series(series: xr.Dataset) -> None:
    if not (_has_standard_wind(series) and series.sizes.get("time")):
        kind = series.attrs.get("shamal_kind", "dataset")
        raise ShamalError(
            f"{source_of(series)}: this {kind} holds no record of wind over time. Give the "
            "station files or the reanalysis that it was made from."
        )


def read_memory(data: xr.Dataset | xr.DataArray, options: ReadOptions) -> xr.Dataset:
    """Read a Dataset as its file would be read. Shamal's own datasets keep every variable."""
    dataset = _as_dataset(data)
    source = source_of(dataset)
    if "shamal_format_version" in dataset.attrs:
        check_format_version(dataset.attrs["shamal_format_version"], source)
    is_own = "shamal_version" in dataset.attrs and _has_standard_wind(dataset)
    if not (is_own or _is_result(dataset)):
        return _read_dataset(dataset, options)
    report_unused(options, VALUE_OPTIONS + TABLE_OPTIONS, source, "Shamal has already read it")
    if _is_result(dataset):
        return dataset
    return cut_to_place(_with_standard_values(dataset), source, options)


@step
def _read_table(table: pd.DataFrame | pd.Series) -> xr.Dataset:
    return read_frame(table, _NO_OPTIONS)


@step
def _read_dataset(dataset: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    source = source_of(dataset, "The dataset")
    name = str(dataset.attrs.get("source", "data in memory"))
    return series_from([Opened(source, dataset, {})], source, name, options)


def _as_dataset(data: object) -> xr.Dataset:
    if isinstance(data, xr.Dataset):
        return _with_lengths_in_metres(data)
    if not isinstance(data, xr.DataArray):
        raise ShamalError(
            f"Expected an xarray Dataset or DataArray, or a pandas table, not {type(data).__name__}"
            ". For files, call shamal.read first."
        )
    data = data.rename({old: new for old, new in _AXES.items() if old in data.dims})
    if data.name is not None and variables.quantity_of(data) is not None:
        return _as_dataset(data.to_dataset())
    return _as_dataset(data.to_dataset(name=SPEED))


def _with_lengths_in_metres(dataset: xr.Dataset) -> xr.Dataset:
    for name in {"height", "elevation"} & set(dataset.variables):
        length = dataset[name]
        if (metres := variables.in_metres(length)) is not length:
            dataset = dataset.assign_coords({name: metres.variable.to_base_variable()})
    return dataset


def _without_repeated_times(series: xr.Dataset, source: str) -> xr.Dataset:
    """Count each time once, as the readers of files do."""
    times = series.indexes["time"]
    if times.is_unique:
        return series
    repeated = times.duplicated()
    share = float(repeated.mean())
    if share > 0.5:
        raise ShamalError(
            f"{source}: {share:.0%} of its records repeat a time, and would be lost. Give each "
            "its hour, or put several sites along a dimension `site`."
        )
    text = f"{source}: {repeated.sum():,} records repeat a time, and the first of each is kept."
    notify(text, "repeated times", subject=source, effect=share)
    return series.isel(time=~repeated)


def _has_standard_wind(dataset: xr.Dataset) -> bool:
    return SPEED in dataset.data_vars or {EAST, NORTH} <= set(dataset.data_vars)


def _is_result(dataset: xr.Dataset) -> bool:
    """Tell whether a dataset is something other than a series, such as a climate or an atlas."""
    if dataset.attrs.get("shamal_kind", "series") != "series":
        return True
    if any(name in dataset for name in _RESULTS):
        return True
    has_time = "time" in dataset.dims or any(holds_dates(own) for own in dataset.coords.values())
    return _has_standard_wind(dataset) and not has_time


def _with_standard_values(series: xr.Dataset, keep_repeats: bool = False) -> xr.Dataset:
    """Convert a series that has standard names. A second call changes nothing."""
    source = source_of(series, "The series")
    if "time" not in series.indexes:
        raise ShamalError(f"{source} needs dates and times in its `time` coordinate.")
    is_new = "origin" not in series.coords
    names = {name: name for name in (*ROLES, *_OTHER_SPEEDS) if name in series.data_vars}
    for old, name in (names | _other_names(series)).items():
        series = _in_si(series, old, name, source)
    series = in_utc(series, source)[0]
    series = with_sampling(series if keep_repeats else _without_repeated_times(series, source))
    if is_new:
        series = with_origin(series, implied_origin(series))
        cross_check(series.isel(site=slice(_CHECKED_SITES), missing_dims="ignore"))
    return series


def _other_names(series: xr.Dataset) -> dict[str, str]:
    """Find variables beside the wind that have a producer's name, such as t2m."""
    wanted = set(ROLES) - {SPEED, EAST, NORTH} - set(series.data_vars)
    others = [own for name, own in series.items() if name not in VARIABLES and "time" in own.dims]
    found = {variables.quantity_of(own): str(own.name) for own in reversed(others)}
    return {found[quantity]: quantity for quantity in wanted & set(found)}


def _in_si(series: xr.Dataset, old: str, name: str, source: str) -> xr.Dataset:
    values = series[old]
    series = series.rename({old: name}) if old != name else series
    field = Field(name if name in ROLES else SPEED, values)
    if ROLES[field.quantity][1] == "speed" and not values.attrs.get("units"):
        return series
    converted = variables.in_si(field, values, variables.unit_of(field, source, _NO_OPTIONS)[0])
    if converted is values and values.attrs.get("units"):
        return series
    attributes = {key: value for key, value in VARIABLES[name]._asdict().items() if value}
    return series.assign({name: converted.drop_attrs(deep=False).assign_attrs(attributes)})
