"""Leave one place out: how well the atlas predicts stations that it has not seen."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from shamal.atlas.blending import Blend
from shamal.atlas.interpolation import Kriging
from shamal.atlas.stations import weibull_of
from shamal.core import progress
from shamal.core.conventions import FORMAT_VERSION, STANDARD_AIR_DENSITY
from shamal.readers.stations.catalog import Summary

BAND = float(ndtri(0.9))
"""Standard deviations from the middle to the 10th or 90th percentile."""
BASELINES = ("inverse_distance", "nearest", "constant")

METHOD = (
    "Each place is left out with all its records, and the scales of the kriging are estimated "
    "again without it. A station is one place at one height; where it has several records, "
    "observed and predicted speeds are their weighted geometric means. The baselines interpolate "
    "the same departures, after the same corrections for height and roughness."
)


def _left_out(atlas: Blend) -> pd.DataFrame:
    """A row per record, with the logarithms of its speed and of each method's prediction."""
    samples = atlas.samples
    blends = {"atlas": atlas} | {
        name: Blend(atlas.quantity, atlas.summaries, name) for name in BASELINES
    }
    predicted = {name: np.full(len(samples), np.nan) for name in (*blends, "deviation")}
    places = list(np.unique(samples.place))
    covered = atlas.beyond(samples.points) == 0
    for place in progress.track(places, "Validating"):
        rows = (samples.place == place) & (covered | (len(places) > 1))
        for name, blend in blends.items() if rows.any() else ():
            mean, variance = blend.without(place).predict(samples.points[rows])
            predicted[name][rows] = mean[:, 0]
            if name == "atlas":
                predicted["deviation"][rows] = np.sqrt(variance)
    if atlas.quantity.levels:
        predicted["background"] = np.where(
            covered, atlas.quantity.expect(samples.points, True)[0][:, 0], np.nan
        )
    facts = {
        "place": samples.place,
        "height": samples.points.height,
        "lat": samples.points.lat,
        "lon": samples.points.lon,
        "observed": samples.values[:, 0],
        "weight": 1 / samples.variance,
    }
    return pd.DataFrame(facts | predicted)


def _percent_error(table: pd.DataFrame, method: str) -> Any:
    return 100 * np.expm1(table[method] - table["observed"])


def _rounded(value: Any, digits: int = 3) -> float | None:
    return round(float(value), digits) if np.isfinite(value) else None


def _as_measured(summary: Summary) -> dict[str, Any]:
    factor, (scale, shape) = summary.period_factor, weibull_of(summary)
    power = STANDARD_AIR_DENSITY / 2 * summary.mean_cube / factor**3
    return {
        "source": summary.source,
        "kind": summary.kind,
        "years": _rounded(summary.years, 2),
        "mean_speed": _rounded(summary.mean_speed / factor),
        "weibull_scale": _rounded(scale / factor),
        "weibull_shape": _rounded(shape),
        "standard_power_density": _rounded(power, 1),
        "period_factor": _rounded(factor),
    }


def validate(atlas: Blend) -> dict[str, Any]:
    """The content of validation.json."""
    records = _left_out(atlas)
    methods = [name for name in ("atlas", *BASELINES, "background") if name in records]
    groups = [group for _, group in records.groupby(["place", "height"])]
    means = [
        group.mul(group.weight, axis=0).sum(skipna=False) / group.weight.sum() for group in groups
    ]
    stations = pd.DataFrame(means, columns=records.columns, dtype=float)
    reach = BAND * stations.deviation
    in_band = (abs(stations.atlas - stations.observed) <= reach).where(reach.notna())
    listed = []
    for (index, station), group in zip(stations.iterrows(), groups, strict=True):
        own = [atlas.summaries[row] for row in group.index]
        listed.append(
            {
                "station": own[0].station,
                "lat": _rounded(station.lat, 4),
                "lon": _rounded(station.lon, 4),
                "height": own[0].height,
                "observed": _rounded(np.exp(station.observed)),
                "predicted": _rounded(np.exp(station.atlas)),
                "low": _rounded(np.exp(station.atlas - reach[index])),
                "high": _rounded(np.exp(station.atlas + reach[index])),
                "in_band": None if pd.isna(in_band[index]) else bool(in_band[index]),
                "percent_error": {m: _rounded(_percent_error(station, m), 2) for m in methods},
                "records": [_as_measured(summary) for summary in own],
            }
        )
    model = atlas.parts.get(True) or atlas.parts[False]
    scales = model.scales._asdict() if isinstance(model, Kriging) else {}
    return {
        "format_version": FORMAT_VERSION,
        "method": METHOD,
        "mean_absolute_percent_error": {
            m: _rounded(abs(_percent_error(stations, m)).mean(), 2) for m in methods
        },
        "mean_absolute_percent_error_by_record": {
            m: _rounded(abs(_percent_error(records, m)).mean(), 2) for m in methods
        },
        "mean_percent_error": {m: _rounded(_percent_error(stations, m).mean(), 2) for m in methods},
        "band_coverage": _rounded(in_band.astype(float).mean()),
        "kriging": {name: _rounded(value) for name, value in scales.items()},
        "stations": listed,
    }
