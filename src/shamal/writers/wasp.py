"""WAsP's climate files: .tab, a histogram, and .lib, a generalised climate."""

from pathlib import Path

import numpy as np
import xarray as xr

from shamal.core.counts import histogram_from_counts
from shamal.core.errors import notify, option
from shamal.core.provenance import origin_of, with_origin
from shamal.kernels.fitting import gather
from shamal.readers.wasp import CALM_EDGE
from shamal.wind.site import fact

_CALM_ERROR = 0.02
"""Calms get their own bin if they would otherwise raise the mean speed by more than this share."""
_NOTABLE_ERROR = 0.005
_SPEED_EDGES = np.arange(1.0, 76)


def write_tab(counted: xr.Dataset, path: Path, title: str) -> None:
    """Write the histogram of one site and height.

    The format has no place for calms or for winds without a direction, so both are shared among
    the sectors. A reader puts each speed at the centre of its bin. Many calms therefore get a first
    bin that ends at 0.01 m/s. A few stay in the lowest bin, since some programs expect even bins,
    and the title states their share.
    """
    edges = counted.speed_bin.values
    names = ("sector_counts", "sector_sums", "variable_counts", "variable_sums", "calms")
    arrays = (
        counted[name].transpose("sector", ..., missing_dims="ignore").values for name in names
    )
    counts, sums, calms = gather(*arrays, edges=edges, include_calms=True)
    centres, total = edges - np.diff(edges, prepend=0) / 2, sums[:, 0].sum()
    if calms.sum() * centres[0] > _CALM_ERROR * total:
        counts[:, 0] = np.maximum(counts[:, 0] - calms, 0)
        counts = np.column_stack([calms, counts])
        edges, centres = np.append(CALM_EDGE, edges), np.append(0, centres)
    elif calms.any():
        title += f" (calms in the first bin: {100 * calms.sum() / counts.sum():.4f}%)"
    true, binned = total / counts.sum(), counts.sum(0) @ centres / counts.sum()
    if abs(binned - true) > _NOTABLE_ERROR * true:
        notify(
            f"{path.name}: a .tab file keeps only the bin of each speed, so its mean is "
            f"{binned:.3f} m/s where that of the record is {true:.3f} m/s.",
            "tab file",
            subject=path.name,
            effect=abs(binned / true - 1) if true else 0,
        )
    in_sector = counts.sum(1)
    per_mille = 1000 * counts.T / np.where(in_sector > 0, in_sector, 1)
    lat, lon = fact(counted, "lat"), fact(counted, "lon")
    if np.isnan(lat + lon):
        notify(
            f"{path.name}: the site has no coordinates, so the file says 0, 0. Give "
            f"{option('sites')}.",
            "tab position",
            subject=path.name,
            effect=0,
        )
    lines = [
        f"{np.nan_to_num(lat):.5f} {np.nan_to_num(lon):.5f} {fact(counted, 'height', 10):g}",
        f"{len(counts)} 1.00 0.00",
        " " * 6 + "".join(f" {percent:9.4f}" for percent in 100 * in_sector / in_sector.sum()),
    ]
    for edge, row in zip(edges[: np.flatnonzero(counts.any(0))[-1] + 1], per_mille, strict=False):
        lines.append(f"{edge:6.2f}" + "".join(f" {share:9.4f}" for share in row))
    _write_lines(path, _with_origin(title, counted), lines)


def write_climate_tab(climate: xr.Dataset, path: Path, title: str) -> None:
    """Write the Weibull distributions of one site and height as a histogram."""
    scale, shape, frequency = (
        climate[name].values.astype(float)[:, None]
        for name in ("weibull_scale", "weibull_shape", "sector_frequency")
    )
    shares = frequency * np.diff(-np.expm1(-((_SPEED_EDGES / scale) ** shape)), prepend=0)
    shares[shares < 1e-8] = 0
    counted = histogram_from_counts(shares, _SPEED_EDGES, calms=float(climate.calm_fraction))
    place = {name: fact(climate, name) for name in ("lat", "lon", "height")}
    write_tab(with_origin(counted.assign_coords(place), origin_of(climate)), path, title)


def write_lib(table: xr.Dataset, path: Path, title: str) -> None:
    """Write a climate without calms, along `roughness_length`, `height` and `sector`."""

    def row(values: xr.DataArray, decimals: int) -> str:
        return "".join(f" {value:8.{decimals}f}" for value in values.values)

    sizes = (table.sizes[dim] for dim in ("roughness_length", "height", "sector"))
    lines = [" ".join(map(str, sizes)), row(table.roughness_length, 3), row(table.height, 1)]
    for length in table.roughness_length:
        ground = table.sel(roughness_length=length)
        # The format has one wind rose for all heights.
        lines.append(row(100 * ground.sector_frequency.sel(height=100, method="nearest"), 3))
        for height in table.height:
            level = ground.sel(height=height)
            lines += [row(level.weibull_scale, 3), row(level.weibull_shape, 3)]
    place = f"<coordinates>{fact(table, 'lon'):.5f},{fact(table, 'lat'):.5f},0.0</coordinates>"
    title = _with_origin(title.replace("<", "(").replace(">", ")"), table)
    _write_lines(path, title + place, lines)


def _with_origin(title: str, wind: xr.Dataset) -> str:
    """State the origin, so that modelled wind is not read back as a measurement."""
    return f"{title} (origin: {origin_of(wind)})"


def _write_lines(path: Path, title: str, lines: list[str]) -> None:
    path.write_text("\n".join([" ".join(title.split()), *lines, ""]), "utf-8", newline="\r\n")
