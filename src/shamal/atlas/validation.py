"""Cross-validation: how well the atlas predicts each place that it has not seen."""

from typing import cast

import numpy as np
import pandas as pd
from scipy.special import ndtri

from shamal.atlas.blending import Blend
from shamal.atlas.grid import Points
from shamal.atlas.influence import height_gain, influence_of, most_influential
from shamal.atlas.interpolation import BASELINES, Samples
from shamal.atlas.kriging import Kriging
from shamal.atlas.record import Influence, Station, StationRecord, Validation
from shamal.atlas.speed import Speed
from shamal.atlas.stations import weibull_of
from shamal.core import progress
from shamal.core.conventions import STANDARD_AIR_DENSITY
from shamal.readers.stations.catalog import Summary

BAND = float(ndtri(0.9))
"""The number of standard deviations from the median to the 10th or the 90th percentile."""

METHOD = (
    "Leave-one-out cross-validation. Each place is left out with all its records, and the scales "
    "of the kriging are estimated again without it. A station is one place at one height; where "
    "it has several records, observed and predicted speeds are their weighted geometric means. "
    "The prediction is what the station reads, shelter included, and its band includes the error "
    "of the records themselves. The baselines interpolate the "
    "same residuals, after the same corrections for height and terrain."
)


def validate(blend: Blend, cells: Points) -> Validation:
    """Cross-validate the mean speed, and measure each place's influence on some cells."""
    records, influences = _left_out(blend, cells)
    methods = [name for name in ("atlas", *BASELINES, "background") if name in records]
    groups = [group for _, group in records.groupby(["place", "height"])]
    means = [
        group.mul(group.weight, axis=0).sum(skipna=False) / group.weight.sum() for group in groups
    ]
    table = pd.DataFrame(means, columns=records.columns, dtype=float)
    stations = tuple(
        _station(
            row,
            [blend.stations.summaries[index] for index in group.index],
            methods,
            influences.get(group.place.iloc[0]),
        )
        for (_, row), group in zip(table.iterrows(), groups, strict=True)
    )
    checked = [station.in_band for station in stations if station.in_band is not None]
    return Validation(
        method=METHOD,
        mean_absolute_percent_error={m: _rounded(abs(_error(table, m)).mean(), 2) for m in methods},
        mean_absolute_percent_error_by_record={
            m: _rounded(abs(_error(records, m)).mean(), 2) for m in methods
        },
        mean_percent_error={m: _rounded(_error(table, m).mean(), 2) for m in methods},
        band_coverage=_rounded(sum(checked) / len(checked)) if checked else None,
        kriging=_scales(blend),
        stations=stations,
        most_influential=most_influential(stations),
    )


def _left_out(blend: Blend, cells: Points) -> tuple[pd.DataFrame, dict[int, Influence]]:
    """Return a row for each record, with ln of its speed and of each method's prediction."""
    samples, speed = blend.samples, cast(Speed, blend.quantity)
    baselines = {name: Blend(speed, blend.stations, name) for name in BASELINES}
    predicted = {name: np.full(len(samples), np.nan) for name in ("atlas", *BASELINES)}
    deviation, influences = np.full(len(samples), np.nan), {}
    places = list(np.unique(samples.place))
    covered = speed.distance_beyond(samples.points) == 0
    correction, gain = blend.correction(cells), height_gain(speed.settings, cells.height[0])
    for place in progress.track(places, "Cross-validating"):
        rows = (samples.place == place) & (covered | (len(places) > 1))
        if not rows.any():
            continue
        others, target = blend.without(place), (samples.points[rows], samples.shelter_weight[rows])
        predicted["atlas"][rows], variance = others.predict(*target)
        deviation[rows] = np.sqrt(variance + _reading_variance(samples[rows]))
        for name, baseline in baselines.items():
            predicted[name][rows] = baseline.without(place).predict(*target)[0]
        influences[place] = influence_of(gain * (others.correction(cells) - correction), cells)
    predicted["low"] = predicted["atlas"] - BAND * deviation
    predicted["high"] = predicted["atlas"] + BAND * deviation
    if speed.levels:
        expected = np.ravel(speed.expect(samples.points, True)[0])
        predicted["background"] = np.where(covered, expected, np.nan)
    columns = {
        "place": samples.place,
        "height": samples.points.height,
        "lat": samples.points.lat,
        "lon": samples.points.lon,
        "observed": np.log([summary.mean_speed for summary in blend.stations.summaries]),
        "weight": 1 / samples.variance,
        "shelter": _shelter_losses(blend, covered),
    }
    columns |= {name: speed.at_stations(values) for name, values in predicted.items()}
    return pd.DataFrame(columns), influences


def _reading_variance(records: Samples) -> np.ndarray:
    """Return the variance of the mean of one place's records at the height of each."""
    same_height = records.points.height[:, None] == records.points.height
    return np.asarray(1 / (same_height / records.variance).sum(1) + records.terrain_variance)


def _shelter_losses(blend: Blend, covered: np.ndarray) -> np.ndarray:
    if not blend.parts[False].prior.shelter:
        return np.full(len(covered), np.nan)
    losses = blend.parts[False].shelter_losses.copy()
    if covered.any():
        losses[covered] = blend.parts[True].shelter_losses
    return losses


def _station(
    row: pd.Series, summaries: list[Summary], methods: list[str], influence: Influence | None
) -> Station:
    return Station(
        station=summaries[0].station,
        lat=round(row.lat, 4),
        lon=round(row.lon, 4),
        height=summaries[0].height,
        observed=round(np.exp(row.observed), 3),
        predicted=_rounded(np.exp(row.atlas)),
        low=_rounded(np.exp(row.low)),
        high=_rounded(np.exp(row.high)),
        in_band=None if np.isnan(row.atlas) else bool(row.low <= row.observed <= row.high),
        percent_error={method: _rounded(_error(row, method), 2) for method in methods},
        records=tuple(map(_as_measured, summaries)),
        shelter_loss=_rounded(-np.expm1(-row.shelter)),
        influence=influence,
    )


def _scales(blend: Blend) -> dict[str, float | None]:
    model = blend.parts.get(True) or blend.parts[False]
    if not isinstance(model, Kriging):
        return {}
    # The factor on the siting errors keeps the key that version 0.1.0 gave it.
    keys = ("range", "regional", "local", "doubt", "shelter")
    scales = dict(zip(keys, map(_rounded, model.scales), strict=True))
    if not model.prior.shelter:
        del scales["shelter"]
    return scales


def _error(table: pd.DataFrame | pd.Series, method: str) -> pd.Series:
    """Return the error of a method in percent."""
    return 100 * np.expm1(table[method] - table["observed"])


def _rounded(value: float | np.ndarray, digits: int = 3) -> float | None:
    return round(float(value), digits) if np.isfinite(value) else None


def _as_measured(summary: Summary) -> StationRecord:
    factor, (scale, shape) = summary.period_factor, weibull_of(summary)
    power = STANDARD_AIR_DENSITY / 2 * summary.mean_cube / factor**3
    return StationRecord(
        source=summary.source,
        kind=summary.kind,
        years=_rounded(summary.years, 2),
        mean_speed=_rounded(summary.mean_speed / factor),
        weibull_scale=_rounded(scale / factor),
        weibull_shape=_rounded(shape),
        standard_power_density=_rounded(power, 1),
        period_factor=_rounded(factor),
    )
