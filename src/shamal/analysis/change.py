"""How the wind differs between periods or datasets, and how it varies and drifts over the years."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import xarray as xr

from shamal.analysis import annual_means, sources
from shamal.analysis.annual_means import Side
from shamal.analysis.change_layers import labelled
from shamal.atlas.grid import Region
from shamal.atlas.metadata import region_record
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify, some
from shamal.core.version import __version__
from shamal.kernels import significance
from shamal.wind.years import parse_years, span

FEWEST_FOR_CHANGE, FEWEST_FOR_TREND = 5, 10
"""Complete years, in each period."""
Layers = dict[str, xr.DataArray]


def compare(
    first: Any, second: Any = None, *, periods: Any = None, region: Any = None, **options: Any
) -> xr.Dataset:
    """The second less the first, in mean speed and power density, with its significance.

    Each is a series, an atlas, their files, or rasters of mean speed as "speed.tif:50". Two series
    are compared over the years that they share. `periods`, such as ("1991-2005", "2006-2020"),
    picks the years of each; then one series is enough. `region` is a file of polygons, and
    `options` are those of `read`, for station files. docs/research.md lists the layers.
    """
    if periods is not None and not (isinstance(periods, tuple | list) and len(periods) == 2):
        raise ShamalError("Give two periods, as in periods=('1991-2005', '2006-2020').")
    if second is None and periods is None:
        raise ShamalError(
            "There is nothing to compare with. Give a second dataset (--with), or two periods "
            "(--periods 1991-2005 2006-2020)."
        )
    years = [None, None] if periods is None else [parse_years(own) for own in periods]
    area = sources.region_for(region, first, second)
    one = annual_means.load_side(first, area, **options)
    other = one if second is None else annual_means.load_side(second, area, **options)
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
    about = {
        "subject": subject,
        "first": one.dated_name,
        "second": other.dated_name,
        "test": method,
    }
    inputs = {"first": first, "second": second, "region": region}
    return _stamped(result, f"Change in wind, {subject}", area, about, inputs)


def _subject(one: Side, other: Side, is_one_source: bool) -> str:
    if is_one_source:
        return f"{span(other.complete_years)} less {span(one.complete_years)} of {one.name}"
    return f"{other.dated_name} less {one.dated_name}"


def _shared(
    one: Side, other: Side, area: Region, same_period: bool
) -> tuple[xr.Dataset, xr.Dataset]:
    """Both where both have data; in the same period, only in the years that both have."""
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
            "several samples a day."
        )
    before, after = one.means[kept], other.means[kept]
    if same_period:
        own, others = set(one.complete_years), set(other.complete_years)
        if not own & others:
            raise ShamalError(
                f"{names} have no complete year in common. To compare different years, say so: "
                f"--periods {span(own)} {span(others)}."
            )
        if own ^ others:
            notify(f"{names}: left out {some(sorted(own ^ others))}, which only one of them has.")
        before, after = xr.align(before, after)
        known = before.notnull() & after.notnull()
    else:
        known = _long_term(before).notnull() & _long_term(after).notnull()
    before = annual_means.inside(before.where(known), area, names)
    return before, after.where(before.notnull() if same_period else _long_term(before).notnull())


def _long_term(means: Any) -> Any:
    return means.mean("year") if "year" in means.dims else means


Test = Callable[[xr.DataArray, xr.DataArray], Layers]


def _choose_test(
    before: xr.Dataset, after: xr.Dataset, same_period: bool
) -> tuple[Test | None, str | None]:
    if "year" not in before.dims or "year" not in after.dims:
        notify(
            "An atlas or a raster holds no single years, so the change has no test of "
            "significance. Compare two series for that."
        )
        return None, None
    fewest = np.minimum(*(means.wind_speed.count("year") for means in (before, after)))
    if not same_period and set(before.year.values) & set(after.year.values):
        notify("The periods overlap, so the change has no test of significance.")
        return None, None
    if fewest.max() < FEWEST_FOR_CHANGE:
        notify(
            f"A test of significance needs {FEWEST_FOR_CHANGE} complete years on each side, and "
            f"one has {int(fewest.max())}. The change may be just the weather of those years."
        )
        return None, None
    _say_untested(fewest, FEWEST_FOR_CHANGE)
    return (_paired, "paired years") if same_period else (_two_periods, "two periods")


def _say_untested(counts: xr.DataArray, fewest: int) -> None:
    if short := int(((counts > 0) & (counts < fewest)).sum()):
        notify(f"{short:,} records have under {fewest} complete years, too few for a test.")


def _apply(
    test: Callable[..., significance.Effect], yearly: xr.DataArray, *arguments: Any
) -> Layers:
    yearly = yearly.transpose("year", ...)
    effect = test(yearly.year.values, yearly.values.reshape(len(yearly), -1), *arguments)
    place = yearly.isel(year=0, drop=True)
    return {
        name: place.copy(data=values.reshape(place.shape))
        for name, values in effect._asdict().items()
    }


def _judged(name: str, p_value: xr.DataArray) -> Layers:
    """The places of one height are one family of tests, as they make one map."""
    by_height = p_value.transpose("height", ...)
    marks = by_height.copy(data=np.stack([significance.discoveries(p) for p in by_height.values]))
    return {f"{name}_p_value": p_value, f"{name}_significant": marks}


def _paired(before: xr.DataArray, after: xr.DataArray) -> Layers:
    effect = _apply(significance.offset, after - before, FEWEST_FOR_CHANGE)
    return {"change_error": effect["error"], **_judged("change", effect["p_value"])}


def _two_periods(before: xr.DataArray, after: xr.DataArray) -> Layers:
    both = xr.concat([before, after], "year", coords="minimal", compat="override").sortby("year")
    effect = _apply(significance.step, both, np.isin(both.year, after.year), FEWEST_FOR_CHANGE)
    return {
        "change_error": effect["error"],
        **_judged("change", effect["p_value"]),
        **_judged("variability_change", effect["spread_p_value"]),
    }


def _percent(part: xr.DataArray, whole: xr.DataArray) -> xr.DataArray:
    return 100 * part / whole.where(whole > 0)


def _variability(yearly: xr.DataArray) -> xr.DataArray:
    count, mean = yearly.count("year"), yearly.mean("year")
    variance = ((yearly - mean) ** 2).sum("year") / (count - 1).where(count >= FEWEST_FOR_CHANGE)
    return _percent(variance**0.5, mean)


def _change(before: xr.DataArray, after: xr.DataArray, test: Test | None) -> Layers:
    first, second = _long_term(before), _long_term(after)
    layers = {"first": first, "second": second, "change": second - first}
    layers["change_percent"] = _percent(layers["change"], first)
    for side, means in (("first", before), ("second", after)):
        if "year" in means.dims and (spread := _variability(means)).count():
            layers[f"variability_{side}"] = spread
    return layers | (test(before, after) if test else {})


def trend(series: Any, *, years: Any = None, region: Any = None, **options: Any) -> xr.Dataset:
    """The variability of yearly mean speed and power density, and their trend a decade.

    `series` is a grid or stations, or their files. `years`, such as "1991-2020", picks a period.
    `region` is a file of polygons, and `options` are those of `read`, for station files.
    docs/research.md lists the layers.
    """
    period = None if years is None else parse_years(years)
    area = sources.region_for(region)
    side = annual_means.load_side(series, area, **options)
    if not side.is_yearly:
        raise ShamalError(f"{side.name} holds long-term means, and a trend needs a series.")
    side = side.within(period)
    means = annual_means.inside(side.means, area, side.name)
    counts = means.wind_speed.count("year")
    if counts.max() < FEWEST_FOR_CHANGE:
        raise ShamalError(
            f"{side.name}: variability needs {FEWEST_FOR_CHANGE} complete years and a trend "
            f"{FEWEST_FOR_TREND}, and this has {int(counts.max())}. Give a longer record."
        )
    if not means.power_density.count():
        notify(f"{side.name}: daily or monthly means give no power density, only the speed.")
        means = means[["wind_speed"]]
    tested = bool(counts.max() >= FEWEST_FOR_TREND)
    if tested:
        _say_untested(counts, FEWEST_FOR_TREND)
    else:
        notify(
            f"{side.name}: a trend needs {FEWEST_FOR_TREND} complete years; this gives only the "
            "variability."
        )
    layers = {str(name): _drift(yearly, tested) for name, yearly in means.items()}
    result = labelled(layers, {"complete_years": counts}, "trend", local_air=False)
    about = {"subject": side.dated_name, "test": "trend" if tested else None}
    inputs = {"series": series, "region": region}
    return _stamped(
        result, f"Variability and trend of wind, {side.dated_name}", area, about, inputs
    )


def _drift(yearly: xr.DataArray, tested: bool) -> Layers:
    layers = {"mean": yearly.mean("year"), "yearly": yearly, "variability": _variability(yearly)}
    if not tested:
        return layers
    effect = _apply(significance.slope, yearly, FEWEST_FOR_TREND)
    return layers | {
        "trend": 10 * effect["estimate"],
        "trend_percent": _percent(10 * effect["estimate"], layers["mean"]),
        "trend_error": 10 * effect["error"],
        **_judged("trend", effect["p_value"]),
    }


def _stamped(
    result: xr.Dataset, title: str, area: Region, about: dict[str, Any], inputs: dict[str, Any]
) -> xr.Dataset:
    about |= {"false_discovery_rate": significance.FALSE_DISCOVERY_RATE}
    result = result.assign_attrs(
        title=title,
        source=f"Shamal {__version__}",
        history=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} made by Shamal {__version__}",
        shamal_inputs=json.dumps(sources.described(**inputs)),
        shamal_settings=json.dumps(about),
    )
    return result.assign_attrs(shamal_region=region_record(area)) if is_grid(result) else result
