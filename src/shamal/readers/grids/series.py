"""Gridded files and Datasets to one series, however they split times, heights and components."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field as dataclass_field
from functools import partial
from pathlib import Path, PurePath

import numpy as np
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import DAY, is_grid, label, seconds_since_start, usual_step
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import Origin, implied_origin, origin_of, with_origin
from shamal.readers import files
from shamal.readers.cross_checks import cross_check
from shamal.readers.grids import axes
from shamal.readers.grids.components import Fields, Key, Turns, at_times, wind_by_height
from shamal.readers.grids.joining import Piece, check_alike, join
from shamal.readers.grids.options import TABLE_OPTIONS, in_utc, report_unused, with_site_table
from shamal.readers.grids.stacks import Opened, open_grids
from shamal.readers.grids.variables import EAST, WIND, Field, find_fields, in_metres, in_si, unit_of
from shamal.readers.plan import Basis, PlannedColumn, PlannedSetting, ReadingPlan, with_plans
from shamal.readers.precedence import options_for

CHUNK_SAMPLES = 1_200_000, 16_000_000
"""The least and the most that a chunk aims at."""
MOST_CELLS = 50_000_000
_HOURS_A_CHUNK = 744
_PLACE_DIMS = ("site", "lat", "lon", "y", "x")
_FACTS = ("elevation", "utc_offset", "averaging_period", "origin")
"""Coordinates that a source may state about its record."""
_NEIGHBOURS = 2.5
"""How far, in cells, a masked cell's replacement may lie."""


@dataclass
class _Found:
    """What the sources hold, before it is joined."""

    pieces: dict[Key, list[Piece]] = dataclass_field(default_factory=lambda: defaultdict(list))
    turns: Turns = dataclass_field(default_factory=dict)
    columns: dict[PlannedColumn, None] = dataclass_field(default_factory=dict)
    variables: dict[str, None] = dataclass_field(default_factory=dict)
    is_from_model: bool = False


def read_grids(paths: list[Path], options: ReadOptions) -> xr.Dataset:
    """Read gridded files lazily."""
    opened = list(open_grids(paths))
    name = some(path.name for path in paths)
    first, *others = (options_for(options, str(path)) for path in paths)
    if any(own.model_dump() != first.model_dump() for own in others):
        raise ShamalError(
            f"{some(paths, 3)}: gridded files that make one series must share their options, but "
            f"{option('per_file')} gives them different ones. Use one pattern, such as *.nc."
        )
    options = options.model_copy(update=first.model_dump())
    series = series_from(opened, some(paths, 3), name, options)
    # A checkpoint needs these to know that it belongs to this series.
    starts = {path: start for part in opened for path, start in part.starts.items()}
    series.encoding = {"file_starts": starts, "read_options": options.model_dump_json()}
    return series


def series_from(opened: list[Opened], source: str, name: str, options: ReadOptions) -> xr.Dataset:
    """Make one series of open datasets. `source` names them in messages, and `name` in results."""
    are_files = bool(opened and opened[0].starts)
    found = _collect(opened, options)
    if options.at is not None and (are_files or not opened[0].dataset.chunks):
        found, options = _without_masked_cell(found, partial(_collect, opened), source, options)
    if missing := set(options.columns.values()) - {c.name for c in found.columns} - {"none"}:
        raise ShamalError(
            f"{source}: {option('columns')} names {some(sorted(missing))}, which is not among "
            f"the variables at that height ({some(found.variables, 12)})."
        )
    series = _joined(found, source)
    series, zone = in_utc(series, source, options.time_zone)
    series, origin = _with_origin(series, found, source, options)
    series = _with_sampling(series, source, name)
    if options.at is not None and is_grid(series):
        series = axes.as_site(series, source, options.at)
    elif "lat" not in series.coords and "site" not in series.dims:
        series = series.expand_dims(site=[PurePath(name).stem], axis=1)
    if origin.value == Origin.MEASURED and not is_grid(series):
        series = with_site_table(series, source, options).assign_attrs(shamal_checks="pending")
    else:
        report_unused(options, ("sites",), source, "a grid or a model has its own places")
    roles = {column.role for column in found.columns}
    if unknown := [key for key in options.column_units if key not in roles]:
        given = option("column_units", {unknown[0]: options.column_units[unknown[0]]})
        raise ShamalError(
            f"{source}: {given} cannot be applied, because its roles are {some(sorted(roles), 8)}."
        )
    report_unused(options, TABLE_OPTIONS, source, "the data are not a text table")
    used = {column.name for column in found.columns}
    unused = tuple(variable for variable in found.variables if variable not in used)
    kind = "gridded file" if are_files else "xarray Dataset"
    plan = ReadingPlan(name, kind, tuple(found.columns), (zone, origin), unused)
    series = with_plans(label(series.assign_attrs(source=name), "series"), [plan])
    # A whole grid is opened without reading a value, unless a unit is not the file's own.
    is_doubtful = any(
        own.unit_basis is not Basis.FILE for own in found.columns if own.role != "direction"
    )
    cross_check(series, load=are_files and ("site" in series.dims or is_doubtful))
    return series


def _collect(opened: Iterable[Opened], options: ReadOptions) -> _Found:
    found = _Found()
    for source, whole, starts in opened:
        found.variables |= dict.fromkeys(map(str, whole.data_vars))
        for dataset in _by_time_axis(whole):
            _add_fields(found, dataset, source, options, is_file=bool(starts))
    return found


def _by_time_axis(dataset: xr.Dataset) -> Iterator[xr.Dataset]:
    """Split a dataset whose variables have different time axes, as THREDDS servers make them."""
    dated = [
        dim for dim in dataset.indexes if dim in dataset.dims and axes.holds_dates(dataset[dim])
    ]
    if len(dated) < 2 or any(len(set(v.dims) & set(dated)) > 1 for v in dataset.values()):
        yield dataset
        return
    for kept in dated:
        part = dataset.drop_dims([dim for dim in dated if dim != kept])
        yield part.rename({kept: "time"}) if kept != "time" else part


def _add_fields(
    found: _Found, dataset: xr.Dataset, source: str, options: ReadOptions, is_file: bool
) -> None:
    if not find_fields(dataset, source, options):
        return
    found.is_from_model |= "XLAT" in dataset.variables or any(
        str(key).startswith("GRIB_") for own in dataset.values() for key in own.attrs
    )
    dataset = axes.with_time(dataset, source)
    dataset = axes.with_places(dataset, source, required=is_file or bool(options.at))
    if dataset.sizes["time"] == 0:
        raise ShamalError(f"{source}: it holds no times. Download it again.")
    if "elevation" in dataset.data_vars and set(dataset.elevation.dims) <= {"site"}:
        dataset = dataset.set_coords("elevation")
    if "elevation" in dataset.coords:
        dataset = dataset.assign_coords(elevation=in_metres(dataset.elevation).variable)
    window = axes.window(dataset, source, options)
    angle = axes.north_angle(dataset).isel(window, missing_dims="ignore")
    for field in find_fields(dataset.isel(window), source, options):
        if field.quantity == EAST and angle.ndim:
            turn = angle if field.grid_relative else None
            if (found.turns.setdefault(field.height, turn) is None) != (turn is None):
                raise ShamalError(
                    f"{source}: some of the files give the wind along the grid's axes, and others "
                    "towards east and north. Read them apart."
                )
        unit, basis = unit_of(field, source, options)
        values = in_si(field, _on_standard_axes(field, source, is_file), unit)
        found.pieces[field.quantity, field.height].append((source, values.drop_attrs()))
        found.columns[field.planned(unit, basis)] = None
        found.is_from_model |= field.has_model_name


def _on_standard_axes(field: Field, source: str, is_file: bool) -> xr.DataArray:
    """Return the values along time, any extra dimensions, and ascending places."""
    values = field.values
    if "time" not in values.dims:
        raise ShamalError(f"{source}: {values.name} has no time. Shamal needs a record over time.")
    extra = [dim for dim in values.dims if dim not in ("time", "expver", *_PLACE_DIMS)]
    single = [dim for dim in extra if values.sizes[dim] == 1]
    kept = {"time", *_PLACE_DIMS[:3], *extra} - set(single)
    kept |= {name for name in _FACTS if name in values.coords and "time" not in values[name].dims}
    values = values.drop_vars([name for name in values.coords if name not in kept])
    cells = values.size // values.sizes["time"]
    if cells > MOST_CELLS:
        raise ShamalError(
            f"{source}: {cells:,} cells are over the limit of {MOST_CELLS:,}. Cut it to the region."
        )
    if is_file:
        chunks = {"time": _chunk_lengths(values, cells)}
        values = values.chunk(chunks, from_array_kwargs={"getitem": partial(_read, source)})
    if is_file or values.dtype.kind != "f":
        values = values.astype("float32")
    values = values.isel(dict.fromkeys(single, 0))
    if "expver" in values.dims:
        # ERA5's final and preliminary data each fill the times that the other leaves empty.
        values = values.isel(expver=0).fillna(values.isel(expver=-1))
    for axis in ("lat", "lon"):
        if axis not in values.dims or values.indexes[axis].is_monotonic_increasing:
            continue
        if values.indexes[axis].is_monotonic_decreasing:
            values = values.isel({axis: slice(None, None, -1)})
        else:
            values = values.sortby(axis)
    return values.transpose("time", ..., *_PLACE_DIMS, missing_dims="ignore")


def _read(source: str, array: np.ndarray, index: tuple[slice, ...]) -> np.ndarray:
    """Read values. This happens long after the file was opened, and may reveal damage."""
    with files.reading(source):
        return np.asarray(array[index])


def _chunk_lengths(values: xr.DataArray, cells: int) -> tuple[int, ...]:
    """Choose chunks of about a month of hours, which repays the cost of a table of counts.

    Cutting through the file's own chunks would decompress each several times.
    """
    wanted = int(np.clip(_HOURS_A_CHUNK * cells, *CHUNK_SAMPLES)) // cells
    breaks = values.encoding.get("time_breaks")
    if breaks is None:
        stored = values.encoding.get("preferred_chunks") or {}
        length = stored.get("time") or stored.get("valid_time") or 1
        breaks = np.append(np.arange(0, values.sizes["time"], length), values.sizes["time"])
    chosen = [0]
    while chosen[-1] < len(breaks) - 1:
        within = np.searchsorted(breaks, breaks[chosen[-1]] + wanted, "right") - 1
        chosen.append(max(int(within), chosen[-1] + 1))
    return tuple(np.diff(breaks[chosen]).tolist())


def _joined(found: _Found, source: str) -> xr.Dataset:
    joined = {key: join(pieces) for key, pieces in found.pieces.items()}
    check_alike(list(joined.values()))
    fields: Fields = {key: values for key, (_, values) in joined.items()}
    series = wind_by_height(fields, found.turns, source, list(found.variables))
    for (quantity, _), values in fields.items():
        if quantity not in WIND:
            series[quantity] = at_times(values, series.indexes["time"])
    return series


def _without_masked_cell(
    found: _Found, collect: Callable[[ReadOptions], _Found], source: str, options: ReadOptions
) -> tuple[_Found, ReadOptions]:
    """Move `at` to the nearest cell with data, if its own is masked, as ERA5-Land's sea is."""
    wind = [pieces for (quantity, _), pieces in found.pieces.items() if quantity in WIND]
    if options.at is None or not wind or "site" in wind[0][0][1].dims:
        return found, options
    # One time is enough to clear nearly every cell.
    if wind[0][0][1].isel(time=0).count() or any(v.count() for own in wind for _, v in own):
        return found, options
    lat, lon = options.at
    wider = collect(options.model_copy(update={"at": None, "bounds": None}))
    values = next(pieces[0][1] for key, pieces in wider.pieces.items() if key[0] in WIND)
    reach = _NEIGHBOURS * max(axes.spacing(values.lat.values), axes.spacing(values.lon.values))
    distance = np.hypot(values.lat - lat, (values.lon - lon) * np.cos(np.radians(lat)))
    has_data = values.isel(time=slice(24)).count([d for d in values.dims if d not in distance.dims])
    distance = distance.where((has_data > 0) & (distance <= reach)).compute()
    if not distance.count():
        raise ShamalError(
            f"{source}: the grid is masked at {axes.place_name(lat, lon)} and all around it. "
            f"Choose another {option('at')}, or a dataset that covers the place."
        )
    cell = distance.isel(distance.argmin(...))
    nearest = float(cell.lat), float(cell.lon)
    notify(
        f"{source}: the grid is masked at {axes.place_name(lat, lon)}, so the nearest cell with "
        f"data is used, at {axes.place_name(*nearest)}. The wind can differ much across a coast.",
        "place",
        subject=source,
        effect=0.2,
    )
    options = options.model_copy(update={"at": nearest})
    return collect(options), options


def _with_origin(
    series: xr.Dataset, found: _Found, source: str, options: ReadOptions
) -> tuple[xr.Dataset, PlannedSetting]:
    basis, reason = Basis.FILE, ""
    if options.origin is not None:
        origin, basis = Origin(options.origin), Basis.USER
    elif "origin" in series.coords:
        return series, PlannedSetting("origin", origin_of(series).value, basis)
    elif found.is_from_model or implied_origin(series) is Origin.MODELLED:
        origin, reason = Origin.MODELLED, "a grid, wind components, or a model's variable names"
    else:
        origin, basis = Origin.MEASURED, Basis.ASSUMED
        notify(
            f"{source}: the wind is taken as measured. If it comes from a model, which is less "
            f"certain, set {option('origin', 'modelled')}.",
            "origin",
            subject=source,
            effect=0.1,
            assumed=origin.value,
        )
    return with_origin(series, origin), PlannedSetting("origin", origin.value, basis, reason)


def _with_sampling(series: xr.Dataset, source: str, name: str) -> xr.Dataset:
    step = usual_step(seconds_since_start(series.indexes["time"]))
    period = step if step >= DAY else series.coords.get("averaging_period", np.nan)
    if step >= DAY and EAST in series:
        series = series.assign_attrs(shamal_vector_mean=name)
        notify(
            f"{source}: the components are daily or monthly means, so their speeds are too low.",
            "averaged",
            subject=source,
            effect=0.3,
        )
    return series.assign_coords(time_step=step, averaging_period=period)
