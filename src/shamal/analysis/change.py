"""The difference in wind between two periods or two datasets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from shamal.analysis import annual_means, sources
from shamal.analysis.annual_means import Side
from shamal.analysis.change_layers import ChangeRecord, labelled, with_record
from shamal.analysis.significance import (
    FEWEST_FOR_CHANGE,
    Layers,
    apply_test,
    interannual_variability,
    percent,
    report_untested,
    significance_layers,
)
from shamal.atlas.grid import Region
from shamal.core.attributes import Data
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import step
from shamal.core.types import Options, PathLike, Source
from shamal.kernels import significance
from shamal.wind.years import Period, parse_years, span


@step
def compare(
    first: Source,
    second: Source | None = None,
    *,
    periods: Sequence[Period] | None = None,
    region: PathLike | None = None,
    sites: PathLike | None = None,
    units: str | None = None,
    height: float | None = None,
    time_zone: str | float | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    at: tuple[float, float] | None = None,
    bounds: tuple[float, float, float, float] | None = None,
    read_options: Options | None = None,
) -> xr.Dataset:
    """Compute the difference, second minus first, in mean speed and power density.

    Parameters
    ----------
    first : path, list of paths or data in memory
        A series, an atlas, or rasters of mean speed with their heights, as "speed.tif:50".
    second : path, list of paths or data in memory, optional
        The other dataset. Without it, two periods of the first are compared.
    periods : pair of str, optional
        The years of each side, such as ("1991-2005", "2006-2020"). The default is the years that
        both sides have.
    region : path, optional
        A file of polygons. The default is the region of an atlas among the inputs, or else Iraq.
    sites, units, height, time_zone, date_order, encoding, sheet, columns, at, bounds : optional
        How to read the files, as in `read`.
    read_options : dict, optional
        Any other keyword arguments of `read`.

    Returns
    -------
    xarray.Dataset
        Both means, their difference and its significance, such as `wind_speed_change` in m/s.
        docs/research.md lists the layers.

    Notes
    -----
    The test uses the means of complete years and allows for their serial correlation. It needs
    five years on each side. The false discovery rate is controlled over each map.

    Examples
    --------
    >>> import shamal
    >>> series = shamal.example_series()
    >>> faster = series.assign(wind_speed=1.1 * series.wind_speed)
    >>> round(float(shamal.compare(series, faster).wind_speed_change_percent.mean()))
    10
    """
    options = sources.reading_options(locals())
    if periods is not None and not (isinstance(periods, tuple | list) and len(periods) == 2):
        raise ShamalError("Give two periods, as in periods=('1991-2005', '2006-2020').")
    if second is None and periods is None:
        raise ShamalError(
            f"There is nothing to compare with. Give a second dataset with {option('second')}, or "
            f"two periods such as 1991-2005 and 2006-2020 with {option('periods')}."
        )
    years = [None, None] if periods is None else [parse_years(own) for own in periods]
    area = sources.region_for(region, first, second)

    def load(source: Source) -> Side:
        # Beside station files, the options describe those and not the grid.
        is_described = sources.has_tables(source) or not sources.has_tables(first, second)
        return annual_means.load_side(source, area, options if is_described else {})

    one = load(first)
    other = one if second is None else load(second)
    one, other = annual_means.side_by_side(one.within(years[0]), other.within(years[1]))
    same_period = years[0] == years[1] and one.is_yearly and other.is_yearly
    before, after = _shared(one, other, area, same_period)
    test, method = _choose_test(before, after, same_period)
    layers = {str(name): _change(before[name], after[name], test) for name in before.data_vars}
    counts = {
        f"complete_years_{side}": means.wind_speed.count("year")
        for side, means in (("first", before), ("second", after))
        if "year" in means.dims
    }
    result = labelled(layers, counts, "change", local_air=not one.is_yearly)
    one, other = replace(one, means=before), replace(other, means=after)
    subject = _subject(one, other, is_one_source=second is None)
    about = ChangeRecord(
        subject=subject, first=one.dated_name, second=other.dated_name, test=method
    )
    result = with_record(result, about, area)
    title = f"Change in wind, {subject}"
    return sources.stamped(result, title, first=first, second=second, region=region)


def _subject(one: Side, other: Side, is_one_source: bool) -> str:
    if is_one_source:
        return f"{span(other.complete_years)} minus {span(one.complete_years)} of {one.name}"
    return f"{other.dated_name} minus {one.dated_name}"


def _shared(
    one: Side, other: Side, area: Region, same_period: bool
) -> tuple[xr.Dataset, xr.Dataset]:
    """Keep the places where both have data and, for one period, the years that both have."""
    names = some(dict.fromkeys([one.name, other.name]))
    kept = [
        name
        for name in annual_means.QUANTITIES
        if all(name in side.means and side.means[name].count() for side in (one, other))
    ]
    # An atlas's power is in the local air, and that of a series in standard air.
    kept = kept if one.is_yearly == other.is_yearly else kept[:1]
    if kept != annual_means.QUANTITIES:
        notify(
            f"{names}: only the speed is compared. Power needs two atlases, or two series with "
            "several samples a day.",
            "test",
        )
    before, after = one.means[kept], other.means[kept]
    if same_period:
        own, others = set(one.complete_years), set(other.complete_years)
        if not own & others:
            raise ShamalError(
                f"{names}: the two sides have no complete year in common. To compare different "
                f"years, give {span(own)} and {span(others)} as {option('periods')}."
            )
        if own ^ others:
            notify(
                f"{names}: left out {some(sorted(own ^ others))}, which only one of them has.",
                "coverage",
            )
        before, after = xr.align(before, after)
        known = before.notnull() & after.notnull()
    else:
        known = _long_term(before).notnull() & _long_term(after).notnull()
    before = annual_means.inside(before.where(known), area, names)
    return before, after.where(before.notnull() if same_period else _long_term(before).notnull())


def _long_term(means: Data) -> Data:
    return means.mean("year") if "year" in means.dims else means


Test = Callable[[xr.DataArray, xr.DataArray], Layers]


def _choose_test(
    before: xr.Dataset, after: xr.Dataset, same_period: bool
) -> tuple[Test | None, str | None]:
    if "year" not in before.dims or "year" not in after.dims:
        notify(
            "An atlas or a raster holds no single years, so the change has no test of "
            "significance. Compare two series for that.",
            "test",
        )
        return None, None
    fewest = np.minimum(*(means.wind_speed.count("year") for means in (before, after)))
    if not same_period and set(before.year.values) & set(after.year.values):
        notify("The periods overlap, so the change has no test of significance.", "test")
        return None, None
    if fewest.max() < FEWEST_FOR_CHANGE:
        notify(
            f"A test of significance needs {FEWEST_FOR_CHANGE} complete years on each side, and "
            f"one has {int(fewest.max())}. The change may be just the weather of those years.",
            "test",
        )
        return None, None
    report_untested(fewest, FEWEST_FOR_CHANGE)
    return (_paired, "paired years") if same_period else (_two_periods, "two periods")


def _paired(before: xr.DataArray, after: xr.DataArray) -> Layers:
    effect = apply_test(significance.offset, after - before, FEWEST_FOR_CHANGE)
    return {"change_error": effect["error"], **significance_layers("change", effect["p_value"])}


def _two_periods(before: xr.DataArray, after: xr.DataArray) -> Layers:
    both = xr.concat([before, after], "year", coords="minimal", compat="override").sortby("year")
    effect = apply_test(significance.step, both, np.isin(both.year, after.year), FEWEST_FOR_CHANGE)
    return {
        "change_error": effect["error"],
        **significance_layers("change", effect["p_value"]),
        **significance_layers("variability_change", effect["spread_p_value"]),
    }


def _change(before: xr.DataArray, after: xr.DataArray, test: Test | None) -> Layers:
    first, second = _long_term(before), _long_term(after)
    layers = {"first": first, "second": second, "change": second - first}
    layers["change_percent"] = percent(layers["change"], first)
    for side, means in (("first", before), ("second", after)):
        if "year" in means.dims and (spread := interannual_variability(means)).count():
            layers[f"variability_{side}"] = spread
    return layers | (test(before, after) if test else {})
