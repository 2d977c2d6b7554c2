"""The gridded side of an atlas: a reanalysis, rasters of mean speed, or both."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shamal.atlas.grid import Points
from shamal.atlas.surface import Surface
from shamal.core.conventions import AIR_TEMPERATURES, STANDARD_HEIGHT, YEAR, is_grid, of_long_means
from shamal.core.errors import ShamalError, notify, some
from shamal.readers.gis.rasters import Bounds, read_mean_speed
from shamal.readers.grids.opening import grid_format, open_datasets
from shamal.readers.saved import read_with_saved
from shamal.readers.stations.catalog import Summary
from shamal.wind.histogram.adding import add_histograms
from shamal.wind.histogram.counting import balance_months, is_histogram, totals
from shamal.wind.histogram.streaming import Cell, count_by_month, mean_temperature
from shamal.wind.mcp import FEWEST_PAIRS, as_frame, pair, relate, step_of
from shamal.wind.quality.coverage import thin_months, years_of
from shamal.wind.weibull.fitting import fit

Levels = dict[float, Surface]
"""One quantity by height, in the form in which it is interpolated."""

RAREST_SECTOR = 0.003
"""Added to each sector's share before its logarithm is taken."""


@dataclass
class Background:
    levels: dict[str, Levels] = field(default_factory=dict)
    """By quantity: "speed", "shape", "rose", "months", "temperature" and "shear"."""
    years: float = np.inf
    """Of the record behind the speeds. A raster counts as a long-term mean."""


def centred_log(shares: Any) -> Any:
    """Logarithms less their mean along the last axis. Any such vector gives valid shares back."""
    logs = np.log(shares)
    return logs - logs.mean(-1, keepdims=True)


def parse_rasters(inputs: Any) -> dict[float, Any]:
    """Rasters by height, from a mapping or from "FILE:HEIGHT" texts."""
    if inputs is None or isinstance(inputs, dict):
        return {float(height): raster for height, raster in (inputs or {}).items()}
    rasters = {}
    for text in [inputs] if isinstance(inputs, str | Path) else inputs:
        path, _, height = str(text).rpartition(":")
        metres = pd.to_numeric(height.removesuffix("m"), errors="coerce")
        if not (path and 1 <= metres <= 300):
            raise ShamalError(f"--background {text}: add its height in metres, as in speed.tif:50.")
        if metres in rasters:
            raise ShamalError(f"--background {text}: there is another at {metres:g} m. Keep one.")
        rasters[float(metres)] = Path(path)
    return rasters


def load(
    reanalysis: Any,
    rasters: dict[float, Any],
    summaries: list[Summary],
    bounds: Bounds,
    resolution: float,
    sectors: int,
) -> tuple[Background, list[Summary]]:
    """The background, and the stations brought to the reanalysis's period where they overlap it."""
    background = Background()
    if reanalysis is not None:
        saved, data = (
            ([], reanalysis)
            if isinstance(reanalysis, xr.Dataset)
            else read_with_saved(reanalysis, bounds=bounds)
        )
        if data is not None and is_histogram(data):
            saved, data = [*saved, data.compute()], None
        background, summaries = _from_reanalysis(saved, data, summaries, sectors)
    if rasters:
        if reanalysis is not None:
            notify(
                "Mean speeds come from the background; the reanalysis adds shape and directions."
            )
            background.levels["shear"] = background.levels["speed"]
        background.levels["speed"] = {
            height: Surface(xr.ufuncs.log(_mean_speed(raster, bounds, resolution)))
            for height, raster in sorted(rasters.items())
        }
        background.years = np.inf
    return background, summaries


def _is_series(path: Path) -> bool:
    return bool(grid_format(path)) and any(
        size > 1
        for _, dataset in open_datasets(path)
        for dim, size in dataset.sizes.items()
        if "time" in str(dim)
    )


def _mean_speed(raster: Any, bounds: Bounds, resolution: float) -> xr.DataArray:
    if not isinstance(raster, xr.DataArray):
        if Path(raster).is_file() and _is_series(Path(raster)):
            raise ShamalError(f"{raster}: this is a series of winds. Give it with --reanalysis.")
        return read_mean_speed(Path(raster), bounds, resolution)
    if set(raster.dims) != {"lat", "lon"}:
        raise ShamalError(f"A background lies along lat and lon, not {some(raster.dims)}.")
    possible = (raster > 0.05) & (raster < 30)
    if count := int((raster.notnull() & ~possible).sum()):
        notify(
            f"{count:,} cells of the background are no mean speeds in m/s, and count as "
            "having no data."
        )
    return raster.where(possible)


def _from_reanalysis(
    saved: list[xr.Dataset], series: xr.Dataset | None, summaries: list[Summary], sectors: int
) -> tuple[Background, list[Summary]]:
    """From histograms, from a series, or from both together."""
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
            "Pass stations and single points with --stations."
        )
    for counted in saved:
        if (found := counted.sizes["sector"]) != sectors:
            source = counted.attrs.get("source", name)
            raise ShamalError(f"{source} has {found} sectors: set --sectors to that.")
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
            "years. Give the reanalysis files instead to bring the stations to their period."
        )
    monthly = monthly if "height" in monthly.dims else monthly.expand_dims("height")
    if not (usable := _usable(monthly.height.values)).all():
        monthly = monthly.isel(height=usable)
    if rejected := int(monthly.rejected.sum()):
        notify(f"{name}: left out {rejected:,} impossible speeds.")
    background = _describe(monthly, mean_temperature(monthly), name)
    return background, [
        _in_period(summary, as_frame(references[i])) if i in references else summary
        for i, summary in enumerate(summaries)
    ]


def _usable(heights: np.ndarray) -> np.ndarray:
    """Wind at 2 m depends on the model's own ground more than on the climate."""
    return heights >= (STANDARD_HEIGHT if heights.max() >= STANDARD_HEIGHT else 0)


def _describe(monthly: xr.Dataset, temperature: xr.DataArray | None, name: str) -> Background:
    year = balance_months(monthly)
    hourly = not of_long_means(year)
    whole = fit(year, "epf-exact", None, calms="included", allow_averaged=True)
    filled = (whole.mean_speed > 0).any([dim for dim in whole.dims if dim != "height"])
    if not filled.any():
        raise ShamalError(f"{name}: every value over the region is missing. Download it again.")
    if not filled.all():
        empty = some(f"{z:g}" for z in whole.height.values[~filled.values])
        notify(f"{name}: every value at {empty} m is missing, so only its other heights are used.")
        return _describe(monthly.isel(height=filled.values), temperature, name)
    fields = {"speed": np.log(whole.mean_speed.where(whole.mean_speed > 0))}
    if hourly:
        rose = year.sector_counts.sum("speed_bin")
        rose = rose / rose.sum("sector").where(rose.sum("sector") > 0) + RAREST_SECTOR
        fields |= {"shape": np.log(whole.weibull_shape), "rose": _centred(rose, "sector")}
    years, thin = float(years_of(whole.records).max()), []
    if "month" in monthly.dims:
        _, sums, records = totals(monthly)
        thin = thin_months(records.max([dim for dim in records.dims if dim != "month"]).values)
        if not thin:
            fields["months"] = _centred(sums.sel(order=1) / records.where(records > 0), "month")
    if years < 0.95 or thin:
        lacking = f", with little or nothing in {', '.join(thin)}" if thin else ""
        notify(
            f"{name}: the reanalysis holds {_length(years)}{lacking}. That is not a climate: the "
            "atlas shows those seasons' pattern. Use whole years, ten or more if you can."
        )
    elif years < 4.95:
        notify(
            f"{name}: the reanalysis holds {_length(years)}. Ten years or more give a steadier "
            "mean."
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
        levels["temperature"] = {2.0: Surface(temperature.mean("month", skipna=False))}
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
    """The nearest cell and height, for each station that overlaps the series enough.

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
    """The station's mean over the reanalysis's period, so that like is compared with like."""

    def by_month(speed: Any) -> float:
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
