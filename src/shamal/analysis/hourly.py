"""A turbine's capacity factor at every time of a reanalysis, averaged over each governorate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import dask.array as da
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy import sparse

from shamal.analysis import sources
from shamal.atlas import overlap
from shamal.atlas.grid import Region
from shamal.atlas.overlap import parts_of
from shamal.core.attributes import Attribute
from shamal.core.config.energy import DEFAULT_TURBINES, YieldSettings
from shamal.core.conventions import STANDARD_HEIGHT, ZERO_CELSIUS, label
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.progress import computing
from shamal.core.provenance import Origin, step, with_origin
from shamal.core.turbine import Turbine, TurbineLike
from shamal.core.types import PathLike, Source
from shamal.energy import air
from shamal.energy.hub import at_hub
from shamal.energy.matching import check_clearance
from shamal.energy.production import hub_height_of
from shamal.kernels.energy import power_at
from shamal.readers.turbines.catalog import as_turbine
from shamal.wind import density as densities
from shamal.wind.density import LAPSE_RATE
from shamal.wind.shear import IRAQ_EXPONENT, power_law, shear_exponent
from shamal.wind.years import is_averaged, monthly_means, over_months, time_step, valid_speeds

SHEAR_LIMITS = (-0.2, 0.6)
"""Of an hour's exponent beyond the data's heights: two weak winds can give any ratio."""
_RESULTS = ("capacity_factor", "net_capacity_factor", "wind_speed", "area_share")
SETTINGS = Attribute("shamal_settings", dict[str, dict[str, object]])
_SAMPLES = 500_000
"""Samples in one block, which bounds the memory whatever the chunks."""


@dataclass(frozen=True)
class _Fleet:
    """Turbines spread evenly over pieces of land, each in one cell and one part of the region."""

    turbine: Turbine
    settings: YieldSettings
    cell: np.ndarray
    shares: sparse.csr_array
    """Of each part's area (rows) in each piece (columns)."""
    scale: np.ndarray
    density: np.ndarray
    """For the times at which the reanalysis gives none."""

    def __call__(self, *fields: np.ndarray) -> np.ndarray:
        """Turn speed, temperature and density by cell into `_RESULTS` by time and part."""
        step = max(_SAMPLES // len(self.cell), 1)
        blocks = (
            [field[start : start + step] for field in fields]
            for start in range(0, len(fields[0]), step)
        )
        return np.concatenate([self._block(*block) for block in blocks]).astype("float32")

    def _block(self, *fields: np.ndarray) -> np.ndarray:
        speed, celsius, density = (f.reshape(len(f), -1)[:, self.cell] for f in fields)
        speed, turbine = speed * self.scale, self.turbine
        factors = air.density_factors(turbine, np.where(density > 0, density, self.density))
        gross = kept = power_at(speed, *factors, turbine.speeds, turbine.power)
        if self.settings.derating and not self.settings.lists("heat"):
            # Where the temperature is not known the limit is NaN, which fmin passes over.
            kept = np.fmin(
                gross, air.heat_limit(celsius, self.settings.derating) * turbine.power.max()
            )
        net = kept * np.prod([1 - loss for loss in self.settings.losses.values()])
        known = np.isfinite(speed)
        covered = known @ self.shares.T
        enough = np.where(covered > overlap.MOSTLY, covered, np.nan)
        values = gross / turbine.rated_power, net / turbine.rated_power, speed
        return np.stack(
            [*(np.where(known, v, 0) @ self.shares.T / enough for v in values), covered], -1
        )


@step
def hourly_capacity(
    reanalysis: Source,
    turbine: TurbineLike = DEFAULT_TURBINES[0],
    height: float | None = None,
    *,
    atlas: xr.Dataset | PathLike | None = None,
    region: PathLike | None = None,
    shear: float | None = None,
    air_density: float | Literal["site"] | None = None,
    losses: Mapping[str, float] | None = None,
    derating: tuple[float, float] | Literal[False] | None = None,
    uncertainty: Mapping[str, float] | None = None,
) -> xr.Dataset:
    """Compute a turbine's capacity factor at every time, averaged over each governorate.

    Turbines are spread evenly over the true area of each governorate or polygon.

    Parameters
    ----------
    reanalysis : path, list of paths or xarray.Dataset
        An hourly gridded series, such as ERA5.
    turbine : str, path or Turbine, default "iea-3370-130"
        A name in the catalog, or a file.
    height : float, optional
        The hub height, in metres. The default is the turbine's own.
    atlas : xarray.Dataset or path, optional
        An atlas. The speeds are scaled so that their means are those of the atlas, which reads
        the reanalysis once.
    region : path, optional
        A file of polygons. The default is the region of the atlas, or else Iraq's governorates.
    shear : float, optional
        The shear exponent to hub height. The default is that of the reanalysis at each time.
    air_density : float or "site", optional
        In kg/m3. The default comes from the reanalysis's temperature and pressure, or the atlas.
    losses : dict, optional
        Fractions by name. The default is that of `annual_yield`.
    derating : pair of float or False, default (40, 45)
        The temperatures in degrees Celsius at which power starts to fall and reaches zero.
    uncertainty : dict, optional
        Accepted so that the settings of `annual_yield` can be passed on. A series has no P90.

    Returns
    -------
    xarray.Dataset
        `capacity_factor`, `net_capacity_factor` and `wind_speed` (m/s) by `time` and `region`.
        They are lazy.

    Examples
    --------
    >>> import shamal
    >>> capacity = shamal.hourly_capacity(shamal.example_series(grid=True))
    >>> 0.2 < float(capacity.capacity_factor.sel(region="Baghdad").mean()) < 0.6
    True
    """
    given = {"shear": shear, "air_density": air_density, "losses": losses, "derating": derating}
    settings = {k: v for k, v in (given | {"uncertainty": uncertainty}).items() if v is not None}
    turbine, chosen = as_turbine(turbine), YieldSettings.parse(settings)
    height = hub_height_of(turbine) if height is None else height
    if not (isinstance(height, int | float | np.number) and 1 <= height <= 500):
        raise ShamalError(f"A hub's height lies between 1 and 500 m, not at {height!r}.")
    check_clearance(turbine, height)
    if not isinstance(atlas, xr.Dataset) and str(atlas).lower().endswith((".tif", ".tiff")):
        raise ShamalError(f"{atlas} is a raster, not an atlas. Build an atlas from it first.")
    area = sources.region_for(region, atlas)
    series, name = _series(reanalysis, area)
    hub = _at_hub(series, height, chosen, is_scaled=atlas is not None)

    parts = parts_of(area)
    shapes = overlap.equal_area(parts.to_numpy())
    part, cell, pieces = overlap.pieces(overlap.cell_shapes(series).ravel(), shapes)
    share = shapely.area(pieces) / shapely.area(shapes)[part]
    scale, density = np.ones(len(cell)), np.full(len(cell), turbine.air_density)
    if atlas is not None:
        wanted = _atlas_at(atlas, area, height)
        scale = overlap.mean_over(wanted.wind_speed, pieces) / _mean_speed(hub, name).ravel()[cell]
        density = overlap.mean_over(wanted.air_density, pieces)
    if isinstance(chosen.air_density, float):
        density = np.full(len(cell), chosen.air_density)
    shares = sparse.csr_array((share, (part, np.arange(len(cell)))), (len(parts), len(cell)))
    kept = _covered(
        shares @ np.isfinite(scale),
        parts.index,
        name if atlas is None else f"{name} with the atlas",
    )

    fleet = _Fleet(turbine, chosen, cell, shares[np.flatnonzero(kept)], scale, density)
    values = _lazily(fleet, hub)
    centres = shapely.point_on_surface(parts.to_numpy()[kept])
    coords = {
        "time": series.time.variable,
        "region": parts.index[kept].to_numpy(str),
        "lat": ("region", shapely.get_y(centres)),
        "lon": ("region", shapely.get_x(centres)),
        "area": ("region", shapely.area(shapes)[kept]),
        "time_step": float(time_step(series).max()),
        "hub_height": float(height),
    }
    variables = {key: (("time", "region"), values[..., i]) for i, key in enumerate(_RESULTS)}
    capacity = label(xr.Dataset(variables, coords | turbine.coords), "capacity")
    capacity = SETTINGS.set(capacity, {"energy": chosen.model_dump(exclude={"uncertainty"})})
    title = f"Capacity factor of {turbine.name} in {area.name}"
    capacity = with_origin(capacity, Origin.MODELLED)
    return sources.stamped(capacity, title, reanalysis=reanalysis, atlas=atlas, region=region)


def _series(reanalysis: Source, area: Region) -> tuple[xr.Dataset, str]:
    data, name = sources.opened(reanalysis, area), sources.name_of(reanalysis)
    series = valid_speeds(sources.around(data, area, name))
    if series.sizes["time"] < 2 or is_averaged(series).any():
        raise ShamalError(
            f"{name}: a power curve needs the wind of each hour or few hours, not single times or "
            "daily or monthly means. Use an hourly reanalysis."
        )
    return series, name


def _at_hub(
    series: xr.Dataset, height: float, chosen: YieldSettings, is_scaled: bool
) -> xr.Dataset:
    """Return speed, temperature and density. Each time is independent, so no chunk waits."""
    speed = _hub_speed(series.wind_speed, height, chosen.shear, is_scaled)
    temperature = density = xr.full_like(speed, np.nan)
    if "air_temperature" in series:
        temperature = series.air_temperature - LAPSE_RATE * height
    elif chosen.derating and not chosen.lists("heat"):
        notify(
            "The reanalysis has no temperatures, so the net figures leave out the loss to heat.",
            "heat",
            effect=0.1,
        )
    if not isinstance(chosen.air_density, float):
        if "air_temperature" in series and "air_pressure" in series:
            ground = densities.air_density(series.air_temperature, series.air_pressure)
            density = densities.density_aloft(ground, height)
        elif not is_scaled:
            notify(
                "The reanalysis lacks temperature or pressure, so the power curve is used at its "
                f"own air density. Hot or high air is thinner: give {option('atlas')}, or set "
                f"{option('air_density')}.",
                "air density",
            )
    fields = {"wind_speed": speed, "celsius": temperature - ZERO_CELSIUS, "density": density}
    hub = xr.broadcast(xr.Dataset(fields))[0].transpose("time", *overlap.cell_dims(series))
    return hub.assign_coords(height=height)


def _hub_speed(
    speed: xr.DataArray, height: float, shear: float | None, is_scaled: bool
) -> xr.DataArray:
    """Extrapolate from the nearest height, with the shear exponent of each time."""
    levels = np.sort(speed.height.values)
    # Wind at 2 m depends on the model's own ground more than on the weather aloft.
    levels = levels[levels >= min(STANDARD_HEIGHT, levels[-1])]
    nearest = float(levels[abs(levels - height).argmin()])
    if nearest == height:
        return speed.sel(height=nearest, drop=True)
    exponent: float | xr.DataArray = IRAQ_EXPONENT if shear is None else shear
    if shear is None and len(levels) == 1:
        how = (
            f"the shear exponent {exponent} of masts in Iraq. The energy depends strongly on that "
            f"assumption: give {option('atlas')}, or set {option('shear')}."
        )
        if is_scaled:
            how = "no change in its diurnal cycle, although winds aloft often peak at night."
        text = f"The wind is known at {nearest:g} m alone, and is taken to the hub with {how}"
        notify(text, "shear", effect=0.05 if is_scaled else 0.3, assumed=f"{exponent}")
    elif shear is None:
        upper = int(np.clip(np.searchsorted(levels, height), 1, len(levels) - 1))
        low, high = map(float, levels[upper - 1 : upper + 1])
        below, above = (speed.sel(height=z, drop=True).clip(min=0.01) for z in (low, high))
        hourly = shear_exponent(below, low, above, high).astype(speed.dtype)
        exponent = hourly if low < height < high else hourly.clip(*SHEAR_LIMITS)
    return power_law(speed.sel(height=nearest, drop=True), nearest, height, exponent)


def _atlas_at(atlas: Source, area: Region, height: float) -> xr.Dataset:
    found = sources.opened(atlas, area)
    if found.attrs.get("shamal_kind") != "atlas":
        raise ShamalError(
            f"{sources.name_of(atlas)} is not an atlas. Give the folder or "
            "the atlas.nc that `shamal atlas` wrote."
        )
    return at_hub(found, height).data


def _mean_speed(hub: xr.Dataset, name: str) -> np.ndarray:
    """Return the mean of each cell, with each month weighted by its length."""
    with computing("Averaging the reanalysis"):
        mean = over_months(monthly_means(hub).mean("year")).wind_speed
    if not mean.count():
        raise ShamalError(
            f"{name}: it lacks some months of the year, and scaling one season to an atlas's "
            "yearly mean would be wrong. Give whole years, or leave out "
            f"{option('atlas')}."
        )
    return mean.where(mean > 0).values


def _covered(shares: np.ndarray, names: pd.Index, source: str) -> np.ndarray:
    """Find the parts that have data over most of their area."""
    kept = shares > overlap.MOSTLY
    if not kept.any():
        raise ShamalError(
            f"{source}: the data cover at most {shares.max():.0%} of {some(names, 3)}. Give data "
            f"that cover more than half of one, or set {option('region')}."
        )
    if not kept.all():
        notify(
            f"{source}: left out {some(names[~kept], 18)}, of which the data cover half or less.",
            "coverage",
        )
    if (partly := kept & (shares < 0.99)).any():
        listed = (
            f"{share:.0%} of {name}"
            for share, name in zip(shares[partly], names[partly], strict=True)
        )
        notify(
            f"{source}: the data cover {some(listed, 18)}, which represents the whole.", "coverage"
        )
    return kept


def _lazily(fleet: _Fleet, hub: xr.Dataset) -> da.Array:
    """Make one task for each chunk of time, which holds every cell."""
    speed = da.asarray(hub.wind_speed.data)
    speed = speed if speed.numblocks[1:] == (1, 1) else speed.rechunk(("auto", -1, -1))
    fields = [da.asarray(hub[name].data).rechunk(speed.chunks) for name in ("celsius", "density")]
    return da.map_blocks(
        fleet,
        speed,
        *fields,
        chunks=(speed.chunks[0], (fleet.shares.shape[0],), (len(_RESULTS),)),
        meta=np.empty((0, 0, 0), "float32"),
    )
