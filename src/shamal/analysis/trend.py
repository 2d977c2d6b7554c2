"""The interannual variability and the trend of the wind."""

from collections.abc import Mapping
from typing import Literal

import xarray as xr

from shamal.analysis import annual_means, sources
from shamal.analysis.change_layers import ChangeRecord, labelled, with_record
from shamal.analysis.significance import (
    FEWEST_FOR_CHANGE,
    FEWEST_FOR_TREND,
    Layers,
    apply_test,
    interannual_variability,
    percent,
    report_untested,
    significance_layers,
)
from shamal.core.errors import ShamalError, notify
from shamal.core.provenance import step
from shamal.core.types import Options, PathLike, Source
from shamal.kernels import significance
from shamal.wind.years import Period, parse_years


@step
def trend(
    series: Source,
    *,
    years: Period | None = None,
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
    """Compute the interannual variability and the trend of mean speed and power density.

    Parameters
    ----------
    series : path, list of paths or data in memory
        A grid or stations.
    years : str or pair of int, optional
        The period to use, such as "1991-2020". The default is all complete years.
    region : path, optional
        A file of polygons. The default is Iraq.
    sites, units, height, time_zone, date_order, encoding, sheet, columns, at, bounds : optional
        How to read the files, as in `read`.
    read_options : dict, optional
        Any other keyword arguments of `read`.

    Returns
    -------
    xarray.Dataset
        The annual means, their variability in percent, and their trend per decade with its
        significance. docs/research.md lists the layers.

    Notes
    -----
    The variability is the standard deviation of the annual means over their mean, and needs five
    complete years. The trend needs ten, and its test allows for serial correlation.

    Examples
    --------
    >>> import shamal
    >>> result = shamal.trend(shamal.example_series(years=10))
    >>> bool(result.wind_speed_trend_significant.any())
    False
    """
    options = sources.reading_options(locals())
    period = None if years is None else parse_years(years)
    area = sources.region_for(region)
    side = annual_means.load_side(series, area, options)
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
        notify(
            f"{side.name}: daily or monthly means give no power density, only the speed.",
            "averaged",
        )
        means = means[["wind_speed"]]
    tested = bool(counts.max() >= FEWEST_FOR_TREND)
    if tested:
        report_untested(counts, FEWEST_FOR_TREND)
    else:
        notify(
            f"{side.name}: a trend needs {FEWEST_FOR_TREND} complete years; this gives only the "
            "variability.",
            "test",
        )
    layers = {str(name): _trend_layers(yearly, tested) for name, yearly in means.items()}
    result = labelled(layers, {"complete_years": counts}, "trend", local_air=False)
    about = ChangeRecord(subject=side.dated_name, test="trend" if tested else None)
    title = f"Variability and trend of wind, {side.dated_name}"
    return sources.stamped(with_record(result, about, area), title, series=series, region=region)


def _trend_layers(yearly: xr.DataArray, tested: bool) -> Layers:
    layers = {
        "mean": yearly.mean("year"),
        "yearly": yearly,
        "variability": interannual_variability(yearly),
    }
    if not tested:
        return layers
    effect = apply_test(significance.slope, yearly, FEWEST_FOR_TREND)
    return layers | {
        "trend": 10 * effect["estimate"],
        "trend_percent": percent(10 * effect["estimate"], layers["mean"]),
        "trend_error": 10 * effect["error"],
        **significance_layers("trend", effect["p_value"]),
    }
