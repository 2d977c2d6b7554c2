"""The wind that a comparison or a trend starts from: annual means, or those of an atlas."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
import xarray as xr

from shamal.analysis.sources import around, name_of, opened, outside, touching
from shamal.atlas import overlap
from shamal.atlas.grid import Region
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify, some
from shamal.core.progress import computing
from shamal.core.types import Options, Source
from shamal.wind.years import Years, monthly_means, over_months, span, valid_speeds

QUANTITIES = ["wind_speed", "power_density"]
_REMEDIES = {
    "height": "Move one with shamal.to_height, or build an atlas of each.",
    "site": "Give the sites the same names.",
}


@dataclass(frozen=True)
class Side:
    """One side of a comparison, or the record of a trend."""

    name: str
    means: xr.Dataset
    """`QUANTITIES` by height and place; by `year` too, if they came from a series."""

    @property
    def is_yearly(self) -> bool:
        return "year" in self.means.dims

    @property
    def complete_years(self) -> np.ndarray:
        """The years that are complete at some place."""
        whole = self.means.wind_speed.notnull()
        return self.means.year.values[whole.any([dim for dim in whole.dims if dim != "year"])]

    @property
    def dated_name(self) -> str:
        return f"{self.name} ({span(self.complete_years)})" if self.is_yearly else self.name

    def within(self, years: Years | None) -> "Side":
        """Keep these years, with a notice of any that are not complete."""
        if not self.is_yearly:
            if years is not None:
                raise ShamalError(
                    f"{self.name} holds long-term means, from which no years can be picked. "
                    "Give the series that it was made from."
                )
            return self
        held = self.means.year.values
        first, last = years or (held[0], held[-1])
        side = replace(self, means=self.means.sel(year=slice(first, last)))
        if len(side.complete_years) == 0:
            has = self.complete_years
            remedy = f"Choose from {span(has)}." if len(has) else "Give whole years."
            raise ShamalError(
                f"{self.name}: no calendar year of {span([first, last])} has data for two thirds "
                "of every month, and a part of a year would show its season, not a change. "
                f"{remedy}"
            )
        if lacking := sorted(set(range(first, last + 1)) - set(side.complete_years)):
            notify(
                f"{self.name}: left out {some(lacking)}, with too little data in some month.",
                "coverage",
            )
        counts = side.means.wind_speed.count("year")
        if fewer := int(((counts > 0) & (counts < len(side.complete_years))).sum()):
            notify(
                f"{self.name}: {fewer:,} of {int((counts > 0).sum()):,} records lack further "
                "years. `complete_years` says how many each has.",
                "coverage",
            )
        return side


def load_side(source: Source, region: Region, options: Options) -> Side:
    data, name = opened(source, region, options), name_of(source)
    if "time" in data.dims:
        data = valid_speeds(around(data, region, name) if is_grid(data) else data)
        if not (is_grid(data) or "site" in data.dims):
            data = data.expand_dims("site")
        with computing(f"Averaging {name}"):
            means = over_months(monthly_means(data))
    elif "wind_speed" in data and {"height", "lat", "lon"} <= set(data.dims):
        means = around(data[[q for q in QUANTITIES if q in data]], region, name).astype(float)
    else:
        raise ShamalError(
            f"{name}: a histogram or a climate does not keep its years apart. Give the series "
            "that it was made from; a comparison also takes an atlas, or FILE.tif:HEIGHT."
        )
    return Side(name, overlap.on_even_grid(means) if is_grid(means) else means)


def side_by_side(first: Side, second: Side) -> tuple[Side, Side]:
    """Keep the heights and places that both share. Grids are averaged to the coarser one."""
    names, one, other = f"{first.name} and {second.name}", first.means, second.means
    if is_grid(one) != is_grid(other):
        raise ShamalError(
            f"{names}: one is a grid and the other has sites. To check a grid against stations, "
            "build an atlas from both and read its validation."
        )
    if one.sizes.get("site") == other.sizes.get("site") == 1:
        # Two single records are meant to be compared, whatever their names.
        other = other.drop_vars("site", errors="ignore")
    for dim in {"height", "site"} & set(one.indexes) & set(other.indexes):
        own, others = set(one[dim].values.tolist()), set(other[dim].values.tolist())
        if not own & others:
            raise ShamalError(
                f"{names} have no {dim} in common: {some(sorted(own))} against "
                f"{some(sorted(others))}. {_REMEDIES[str(dim)]}"
            )
        if own ^ others:
            notify(
                f"{names}: left out each {dim} that only one has ({some(sorted(own ^ others))}).",
                "coverage",
            )
        one, other = (means.sel({dim: sorted(own & others)}) for means in (one, other))
    if not is_grid(one):
        other = other.reset_coords(drop=True)
    elif not (one.lat.equals(other.lat) and one.lon.equals(other.lon)):
        coarse = max(one, other, key=overlap.cell_size)
        one, other = (overlap.regrid(m, coarse.lat.values, coarse.lon.values) for m in (one, other))
        notify(
            f"{names} are on different grids, so both are averaged by area over the cells of the "
            f"coarser ({np.diff(coarse.lat).mean():.3g} by {np.diff(coarse.lon).mean():.3g} "
            "degrees).",
            "regridding",
            effect=0.02,
        )
    return replace(first, means=one), replace(second, means=other)


def inside(means: xr.Dataset, region: Region, name: str) -> xr.Dataset:
    """Mask the cells outside the region, which would otherwise count among the tests."""
    if not is_grid(means):
        return means
    means = means.where(touching(means, region))
    known = means.wind_speed.notnull()
    known = known.any([dim for dim in known.dims if dim not in ("lat", "lon")])
    if not known.any():
        raise outside(name, region)
    has = known.transpose("lat", "lon").values
    outline = overlap.equal_area([region.outline])
    _, cell, areas = overlap.overlaps(means, outline)
    shares = areas / outline[0].area
    # Any atlas leaves out the cells along the border whose centres lie beyond it.
    beyond = ~shapely.contains_xy(region.outline, *np.meshgrid(means.lon, means.lat))
    missing = 1 - shares[has.ravel()[cell]].sum()
    if missing > 0.03 or shares[(has | beyond).ravel()[cell]].sum() < 0.999:
        notify(
            f"{name}: no data for {missing:.1%} of {region.name}. That part is left empty.",
            "coverage",
        )
    return means
