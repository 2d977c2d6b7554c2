"""The gridded side of an atlas: a reanalysis, rasters of mean speed, or both."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shamal.atlas.grid import Points
from shamal.atlas.moments import sector_statistics
from shamal.atlas.stations import refuse_extra_dims
from shamal.atlas.surface import Surface
from shamal.core.conventions import AIR_TEMPERATURES, STANDARD_HEIGHT, YEAR, is_grid, of_long_means
from shamal.core.errors import ShamalError, notify, option, record, some
from shamal.core.provenance import notices_of
from shamal.core.types import InMemory, PathLike
from shamal.kernels.pattern_factor import weibull_with
from shamal.readers.gis.rasters import Bounds, read_mean_speed
from shamal.readers.grids.opening import grid_format, open_datasets
from shamal.readers.memory import normalise
from shamal.readers.saved import read_with_saved
from shamal.readers.stations.catalog import Summary
from shamal.wind.histogram.adding import add_histograms
from shamal.wind.histogram.counting import balance_months, is_histogram, totals
from shamal.wind.histogram.streaming import Cell, count_by_month, mean_temperature
from shamal.wind.mcp import FEWEST_PAIRS, as_frame, pair, relate, step_of
from shamal.wind.quality.coverage import thin_months, years_of

Levels = dict[float, Surface]
"""One quantity by height, in the form in which it is interpolated."""

Raster = Path | xr.DataArray
Rasters = Mapping[float, PathLike | xr.DataArray] | PathLike | Iterable[PathLike]
"""Rasters of mean speed by height, or texts of the form "FILE:HEIGHT"."""

_GRID_DIMS = {"time", "month", "height", "lat", "lon", "sector", "speed_bin"}

RAREST_SECTOR = 0.003
"""This is added to each sector's share before its logarithm is taken."""


@dataclass
class Background:
    """The gridded inputs of an atlas."""

    levels: dict[str, Levels] = field(default_factory=dict)
    """The levels by the name of their quantity. "shear" is the speed that rasters replaced."""
    years: float = np.inf
    """The length of the record behind the speeds. A raster counts as a long-term mean."""
    period: tuple[str, str] | None = None
    """The first and the last date of a reanalysis series."""


def centred_log(shares: np.ndarray) -> np.ndarray:
    """Return logarithms less their mean along the last axis. Any such vector gives valid shares."""
    logs = np.log(shares)
    return np.asarray(logs - logs.mean(-1, keepdims=True))


def parse_rasters(inputs: Rasters | None) -> dict[float, Raster]:
    """Return the rasters by height, from a mapping or from "FILE:HEIGHT" texts."""
    if inputs is None:
        return {}
    if isinstance(inputs, Mapping):
        return {
            float(height): raster if isinstance(raster, xr.DataArray) else Path(raster)
            for height, raster in inputs.items()
        }
    if isinstance(inputs, xr.DataArray | xr.Dataset):
        raise ShamalError("Give a background with its height, as in `background={50: speed}`.")
    rasters: dict[float, Raster] = {}
    for text in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        path, _, height = str(text).rpartition(":")
        metres = pd.to_numeric(height.removesuffix("m"), errors="coerce")
        name = option("background", str(text))
        if not (path and 1 <= metres <= 300):
            raise ShamalError(f"{name}: add its height in metres, as in speed.tif:50.")
        if metres in rasters:
            raise ShamalError(f"{name}: there is another at {metres:g} m. Keep one.")
        rasters[float(metres)] = Path(path)
    return rasters


def load(
    reanalysis: list[InMemory | PathLike],
    rasters: dict[float, Raster],
    summaries: list[Summary],
    bounds: Bounds,
    resolution: float,
    sectors: int,
) -> tuple[Background, list[Summary]]:
    """Read the background, and bring the stations that overlap a reanalysis to its period."""
    background = Background()
    if reanalysis:
        saved, data = _read(reanalysis, bounds)
        if data is not None and is_histogram(data):
            saved, data = [*saved, data.compute()], None
        background, summaries = _from_reanalysis(saved, data, summaries, sectors)
    if rasters:
        if reanalysis:
            notify(
                "Mean speeds come from the background; the reanalysis adds shape and directions.",
                "background",
                effect=0.01,
            )
            background.levels["shear"] = background.levels["speed"]
        background.levels["speed"] = {
            height: Surface(xr.ufuncs.log(_mean_speed(rasters[height], bounds, resolution)))
            for height in sorted(rasters)
        }
        background.years = np.inf
    return background, summaries


def _read(
    reanalysis: list[InMemory | PathLike], bounds: Bounds
) -> tuple[list[xr.Dataset], xr.Dataset | None]:
    """Return the saved histograms, and the other data."""
    paths = [item for item in reanalysis if isinstance(item, str | os.PathLike)]
    if len(paths) == len(reanalysis):
        return read_with_saved(paths, bounds=bounds)
    if len(reanalysis) > 1:
        raise ShamalError(f"Give {option('reanalysis')} as files, or as one Dataset.")
    data = normalise(reanalysis[0])
    record(notices_of(data))
    return [], data


def _is_series(path: Path) -> bool:
    return bool(grid_format(path)) and any(
        size > 1
        for _, dataset in open_datasets(path)
        for dim, size in dataset.sizes.items()
        if "time" in str(dim)
    )


def _mean_speed(raster: Raster, bounds: Bounds, resolution: float) -> xr.DataArray:
    if not isinstance(raster, xr.DataArray):
        if raster.is_file() and _is_series(raster):
            raise ShamalError(
                f"{raster}: this is a series of winds. Give it with {option('reanalysis')}."
            )
        return read_mean_speed(raster, bounds, resolution)
    if set(raster.dims) != {"lat", "lon"}:
        raise ShamalError(f"A background lies along lat and lon, not {some(raster.dims)}.")
    possible = (raster > 0.05) & (raster < 30)
    if count := int((raster.notnull() & ~possible).sum()):
        notify(
            f"{count:,} cells of the background are not mean speeds in m/s, and count as "
            "having no data.",
            "impossible values",
        )
    return raster.where(possible)


def _from_reanalysis(
    saved: list[xr.Dataset], series: xr.Dataset | None, summaries: list[Summary], sectors: int
) -> tuple[Background, list[Summary]]:
    """Make the background from histograms, from a series, or from both together."""
    data = saved[0] if series is None else series
    name = data.attrs.get("source", "The reanalysis")
    if not (is_histogram(data) or "time" in data.dims):
        raise ShamalError(
            f"{name}: a climate or an atlas is no reanalysis. Give the series, or the histogram "
            "that `shamal climate --save-histogram` stores."
        )
    if not (is_grid(data) and {"lat", "lon", "height"} <= set(data.coords)):
        raise ShamalError(
            f"{name}: a reanalysis is a grid with latitudes, longitudes and heights. "
            f"Pass stations and single points with {option('stations')}."
        )
    refuse_extra_dims(data, _GRID_DIMS | set(map(str, data.lat.dims)))
    for counted in saved:
        if (found := counted.sizes["sector"]) != sectors:
            source = counted.attrs.get("source", name)
            raise ShamalError(f"{source} has {found} sectors: set {option('sectors')} to that.")
    references = {}
    if series is None:
        monthly = add_histograms(*saved)
    else:
        cells = {} if saved else _reference_cells(series, summaries)
        monthly, winds = count_by_month(
            series, sectors, onto=saved, temperature=True, cells=list(cells.values())
        )
        references = dict(zip(cells, winds, strict=True))
    name = monthly.attrs.get("source", name)
    if saved and any(summary.start is not None for summary in summaries):
        notify(
            f"{name}: a histogram has no times, so each station's mean stays that of its own "
            "years. Give the reanalysis files instead to bring the stations to their period.",
            "period",
            subject=name,
        )
    monthly = monthly if "height" in monthly.dims else monthly.expand_dims("height")
    if not (usable := _usable(monthly.height.values)).all():
        monthly = monthly.isel(height=usable)
    if rejected := int(monthly.rejected.sum()):
        notify(
            f"{name}: left out {rejected:,} impossible speeds.", "impossible values", subject=name
        )
    background = _describe(monthly, mean_temperature(monthly), name)
    if series is not None and not saved:
        first, last = (str(time)[:10] for time in series.indexes["time"][[0, -1]])
        background.period = first, last
    return background, [
        _in_period(summary, as_frame(references[i])) if i in references else summary
        for i, summary in enumerate(summaries)
    ]


def _usable(heights: np.ndarray) -> np.ndarray:
    """Mark the heights to use. Wind at 2 m reflects the model's ground more than the climate."""
    return heights >= (STANDARD_HEIGHT if heights.max() >= STANDARD_HEIGHT else 0)


def _describe(monthly: xr.Dataset, temperature: xr.DataArray | None, name: str) -> Background:
    year = balance_months(monthly)
    hourly = not of_long_means(year)
    _, sums, records = totals(year)
    mean, cube = (sums.sel(order=n, drop=True) / records.where(records > 0) for n in (1, 3))
    filled = (mean > 0).any([dim for dim in mean.dims if dim != "height"])
    if not filled.any():
        raise ShamalError(f"{name}: every value over the region is missing. Download it again.")
    if not filled.all():
        empty = some(f"{z:g}" for z in mean.height.values[~filled.values])
        notify(
            f"{name}: every value at {empty} m is missing, so only its other heights are used.",
            "missing height",
            subject=name,
        )
        return _describe(monthly.isel(height=filled.values), temperature, name)
    fields: dict[str, xr.DataArray] = {"speed": xr.ufuncs.log(mean.where(mean > 0))}
    if hourly:
        rose = year.sector_counts.sum("speed_bin")
        rose = rose / rose.sum("sector").where(rose.sum("sector") > 0) + RAREST_SECTOR
        factor = (cube / mean.where(mean > 0) ** 3).clip(min=1.001)
        shape = factor.copy(data=weibull_with(factor.values)[0])
        fields |= {"shape": xr.ufuncs.log(shape), "rose": _centred(rose, "sector")}
        for quantity, values in zip(
            ("sector_speed", "sector_shape"), sector_statistics(year), strict=True
        ):
            fields[quantity] = _centred(values, "sector")
    years, thin = float(years_of(records).max()), []
    if "month" in monthly.dims:
        _, sums, records = totals(monthly)
        thin = thin_months(records.max([dim for dim in records.dims if dim != "month"]).values)
        if not thin:
            fields["months"] = _centred(sums.sel(order=1) / records.where(records > 0), "month")
    if years < 0.95 or thin:
        lacking = f", with little or nothing in {', '.join(thin)}" if thin else ""
        notify(
            f"{name}: the reanalysis holds {_length(years)}{lacking}. That is not a climate: the "
            "atlas shows those seasons' pattern. Use whole years, ten or more if you can.",
            "short record",
            subject=name,
            effect=0.2,
        )
    elif years < 4.95:
        notify(
            f"{name}: the reanalysis holds {_length(years)}. Ten years or more give a steadier "
            "mean.",
            "short record",
            subject=name,
            effect=0.06 / np.sqrt(years),
        )
    levels = {
        quantity: {float(z): Surface(values.sel(height=z)) for z in np.sort(values.height)}
        for quantity, values in fields.items()
        if values.notnull().any([dim for dim in values.dims if dim != "height"]).all()
    }
    if temperature is not None:
        temperature = temperature.where(
            (temperature > AIR_TEMPERATURES[0]) & (temperature < AIR_TEMPERATURES[1])
        )
    if temperature is not None and temperature.sizes["month"] == 12 and temperature.notnull().any():
        yearly = temperature.mean("month", skipna=False)
        levels["temperature"] = {2.0: Surface(yearly)}
        levels["temperature_cycle"] = {2.0: Surface(temperature - yearly)}
    return Background(levels, min(years, 1 - len(thin) / 12) if thin else years)


def _centred(values: xr.DataArray, dim: str) -> xr.DataArray:
    return xr.apply_ufunc(centred_log, values, input_core_dims=[[dim]], output_core_dims=[[dim]])


def _length(years: float) -> str:
    if years < 1.5 / 12:
        return f"{years * 365.25:.0f} days"
    if round(years * 12) == 12:
        return "one year"
    return f"about {years * 12:.0f} months" if years < 1.5 else f"{years:.0f} years"


def _reference_cells(series: xr.Dataset, summaries: list[Summary]) -> dict[int, Cell]:
    """Find the nearest cell and height for each station that overlaps the series enough.

    A reanalysis under a year and shorter than the station would make the station worse.
    """
    times = series.indexes["time"]
    if not isinstance(times, pd.DatetimeIndex):
        return {}
    lat, lon = xr.broadcast(series.lat.reset_coords(drop=True), series.lon.reset_coords(drop=True))
    cells = Points(lat.values.ravel(), lon.values.ravel(), np.zeros(lat.size))
    cover = Surface(xr.zeros_like(lat).assign_coords(lat=series.lat, lon=series.lon))
    step, heights = step_of(times).total_seconds(), np.atleast_1d(series.height)
    heights = np.where(_usable(heights), heights, np.inf)
    references: dict[int, Cell] = {}
    for index, summary in enumerate(summaries):
        point = Points(np.array([summary.lat]), np.array([summary.lon]), np.zeros(1))
        if summary.start is None or summary.end is None or cover.beyond(point)[0] > 0:
            continue
        common, whole = ((times >= summary.start) & (times <= summary.end)).sum(), len(times)
        common, whole = (count * step / YEAR for count in (common, whole))
        needed = min(0.95, summary.years / 2) if summary.series is not None else 0.9 * summary.years
        if common >= max(needed, 1 / 13) and whole >= min(0.95, summary.years):
            nearest = np.linalg.norm(cells.xyz - point.xyz, axis=1).argmin()
            cell = dict(zip(lat.dims, np.unravel_index(nearest, lat.shape), strict=True))
            references[index] = cell | {"height": np.abs(heights - summary.height).argmin()}
    return references


def _in_period(summary: Summary, reference: pd.DataFrame) -> Summary:
    """Correct a station's mean to the period of the reanalysis, so that they can be compared."""

    def by_month(speed: np.ndarray | pd.Series) -> float:
        means = pd.Series(speed, reference.index).groupby(reference.index.month).mean()
        return float(means.mean())

    if summary.series is None:
        then = reference.speed[summary.start : summary.end].mean()
        mean = summary.mean_speed * by_month(reference.speed) / then
    elif len(pairs := pair(summary.series, reference)) >= FEWEST_PAIRS and pairs.speed.std() > 0:
        relation = relate(pairs, "linear", 12)
        mean = by_month(
            relation.predict(reference.speed.to_numpy(), reference.direction.to_numpy())
        )
    else:
        mean = pairs.site.mean() * by_month(reference.speed) / pairs.speed.mean()
    if not mean > 0:
        return summary
    factor = mean / summary.mean_speed
    return replace(
        summary, mean_speed=mean, mean_cube=summary.mean_cube * factor**3, period_factor=factor
    )
