"""A catalog of stations known only by a summary: a mean, Weibull parameters or a histogram."""

import re
from dataclasses import dataclass, field
from math import gamma
from pathlib import Path

import numpy as np
import pandas as pd

from shamal.core.conventions import STANDARD_AIR_DENSITY, ZERO_CELSIUS, check_format_version
from shamal.core.errors import ShamalError, notify
from shamal.readers import files
from shamal.readers.tables import values
from shamal.readers.tables.columns import classify, fold, having
from shamal.readers.tables.sheets import read_table

KINDS = ("hourly", "daily", "monthly", "abstract")
EXPOSURES = ("open", "partly sheltered", "sheltered")
_SUMMARIES = {"meanspeed", "weibullscale", "histogram", "monthlyspeed"}


@dataclass(eq=False)
class Summary:
    """The statistics of one station record. They refer to all the time, calms included."""

    station: str
    lat: float
    lon: float
    height: float
    mean_speed: float
    years: float
    kind: str
    source: str
    mean_cube: float = np.nan
    elevation: float = np.nan
    air_temperature: float = np.nan
    start: np.datetime64 | None = None
    end: np.datetime64 | None = None
    sector_frequency: np.ndarray | None = None
    monthly_speed: np.ndarray | None = None
    period_factor: float = 1.0
    """The factor by which the speeds were brought to the period of the reanalysis."""
    series: pd.Series | None = field(default=None, repr=False)
    """The speeds after quality control, if the record is a series."""
    exposure: str = ""
    """One of `EXPOSURES`, or empty if it is unknown."""
    sector_speed: np.ndarray | None = None
    sector_shape: np.ndarray | None = None
    monthly_temperature: np.ndarray | None = None


def _is_header(headers: list[str]) -> bool:
    # `years` is the length of a record here, and not a part of a date.
    columns = classify([header for header in headers if fold(header) != "years"])
    placed = all(having(columns, role) for role in ("site", "latitude", "longitude"))
    return (
        placed
        and bool(_SUMMARIES & set(map(fold, headers)))
        and not having(columns, "time", "year")
    )


def is_catalog(path: Path) -> bool:
    """Tell whether a file lists stations with summaries, and is not a table of reports."""
    if path.is_dir() or path.stat().st_size > 20_000_000 or path.suffix in (".gz", ".zip", ".nc"):
        return False
    try:
        read_table(path, _is_header, "")
    except ShamalError:
        return False
    return True


def read_catalog(path: Path, encoding: str | None = None) -> list[Summary]:
    """Read a summary from each row. The columns are in docs/formats.md."""
    with files.reading(path):
        layout = read_table(
            path, _is_header, "station, latitude, longitude and mean_speed", encoding
        )
    if stamp := re.search(r"format[ _]version\W+(\w+)", " ".join(layout.notes)):
        check_format_version(stamp[1], path)
    roles = ("site", "latitude", "longitude", "height", "elevation")
    names = [c.role if c.role in roles else fold(c.header) for c in classify(layout.headers)]
    summaries = []
    for line, row in layout.rows().fillna("").iterrows():
        cells = {name: " ".join(cell.split()) for name, cell in zip(names, row, strict=True)}
        try:
            summaries.append(_summary(cells, path))
        except ShamalError as error:
            raise ShamalError(
                f"{path}: line {line}, {cells['site']}: {error} See docs/formats.md."
            ) from None
    return summaries


def _number(cells: dict[str, str], name: str, low: float, high: float) -> float:
    text = cells.get(fold(name), "")
    text = "" if values.is_missing(text) else text
    value = values.coordinate(text) if name.endswith("itude") else values.number(text)
    if (text or name.endswith("itude")) and not low <= value <= high:
        raise ShamalError(f"{name} is {text!r}, but must be a number from {low:g} to {high:g}.")
    return value


def _numbers(cells: dict[str, str], name: str) -> np.ndarray | None:
    found = np.array([values.number(word) for word in cells.get(fold(name), "").split()])
    if len(found) and not ((found >= 0).all() and found.sum() > 0 and len(found) > 3):
        raise ShamalError(
            f"{name} must be four or more numbers with spaces between, none negative."
        )
    return found if len(found) else None


def _by_sector(cells: dict[str, str], name: str, rose: np.ndarray | None) -> np.ndarray | None:
    found = _numbers(cells, name)
    if found is not None and (rose is None or len(found) != len(rose) or not found.all()):
        raise ShamalError(f"{name} must have a positive number for each sector_frequency.")
    return found


def _monthly_temperature(cells: dict[str, str]) -> np.ndarray | None:
    words = cells.get(fold("monthly_temperature"), "").split()
    celsius = np.array([values.number(word) for word in words])
    if words and not (len(words) == 12 and (abs(celsius) < 60).all()):
        raise ShamalError("monthly_temperature must be twelve values in Celsius, from January.")
    return celsius + ZERO_CELSIUS if words else None


def _exposure(cells: dict[str, str]) -> str:
    exposure = cells.get("exposure", "").lower()
    if exposure not in ("", "unknown", *EXPOSURES):
        raise ShamalError(f"exposure is {exposure!r}, but must be {', '.join(EXPOSURES)} or empty.")
    return exposure.removeprefix("unknown")


def _period(cells: dict[str, str]) -> tuple[np.datetime64 | None, np.datetime64 | None]:
    """Return the period from `start` to the end of `end`, each a year, a month or a day."""
    if not (cells.get("start") and cells.get("end")):
        return None, None
    texts = [values.plain(cells[name])[:10] for name in ("start", "end")]
    try:
        start, end = np.datetime64(texts[0]), np.datetime64(texts[1]) + 1
    except ValueError:
        start = end = np.datetime64("1000")
    if not np.datetime64("1800") < start < end < np.datetime64("2200"):
        raise ShamalError("start and end must be in order, and like 2010, 2010-08 or 2010-08-31.")
    return start.astype("M8[s]"), end.astype("M8[s]")


def _moments(cells: dict[str, str], monthly: np.ndarray | None) -> tuple[float, float]:
    """Return the mean and the mean cube. Stated values take precedence over those of a fit."""
    mean = _number(cells, "mean_speed", 0.1, 20)
    cube = _number(cells, "power_density", 0.01, 10_000) * 2 / STANDARD_AIR_DENSITY
    scale, shape = (
        _number(cells, "weibull_scale", 0.1, 25),
        _number(cells, "weibull_shape", 0.5, 10),
    )
    blowing = 1 - np.nan_to_num(_number(cells, "calm_fraction", 0, 0.95))
    derived = [blowing * scale**order * gamma(1 + order / shape) for order in (1, 3)]
    if (counts := _numbers(cells, "histogram")) is not None:
        centres = np.arange(len(counts)) + 0.5
        derived = [blowing * np.average(centres**order, weights=counts) for order in (1, 3)]
    fallback = derived[0] if np.isfinite(derived[0]) or monthly is None else monthly.mean()
    mean = mean if np.isfinite(mean) else float(fallback)
    cube = cube if np.isfinite(cube) else derived[1] * (mean / derived[0]) ** 3
    if np.isnan(mean):
        raise ShamalError("give mean_speed, weibull_scale and weibull_shape, or a histogram.")
    if cube <= mean**3:
        raise ShamalError("power_density is less than a steady wind of mean_speed would give.")
    return mean, cube


def _summary(cells: dict[str, str], path: Path) -> Summary:
    kind = cells.get("kind", "").lower() or "hourly"
    if kind not in KINDS:
        raise ShamalError(f"kind is {kind!r}, but must be one of {', '.join(KINDS)}.")
    monthly, rose = _numbers(cells, "monthly_speed"), _numbers(cells, "sector_frequency")
    if monthly is not None and (len(monthly) != 12 or not monthly.all()):
        raise ShamalError("monthly_speed must be twelve positive speeds, from January.")
    mean, cube = _moments(cells, monthly)
    start, end = _period(cells)
    years, height = _number(cells, "years", 0.01, 200), _number(cells, "height", 1, 300)
    if np.isnan(years) and start is not None and end is not None:
        years = float((end - start) / np.timedelta64(1, "D") / 365.25)
    if np.isnan(years):
        notify(
            f"{path}: a row without years, or start and end, counts as one year of records.",
            "period",
            subject=path,
            effect=0.02,
            assumed="1 year",
        )
    if np.isnan(height):
        notify(
            f"{path}: a row without a height counts as measured at 10 m.",
            "height",
            subject=path,
            effect=0.15,
            assumed="10 m",
        )
    temperatures = _monthly_temperature(cells)
    temperature = _number(cells, "air_temperature", -60, 45) + ZERO_CELSIUS
    if np.isnan(temperature) and temperatures is not None:
        temperature = float(temperatures.mean())
    return Summary(
        station=cells["site"],
        lat=_number(cells, "latitude", -90, 90),
        lon=_number(cells, "longitude", -180, 180),
        height=float(np.nan_to_num(height, nan=10)),
        mean_speed=mean,
        years=float(np.nan_to_num(years, nan=1)),
        kind=kind,
        source=cells.get("source") or path.name,
        # Daily and monthly means have lost the strong winds, so their power is not the wind's.
        mean_cube=cube if kind in ("hourly", "abstract") else np.nan,
        elevation=_number(cells, "elevation", -450, 6000),
        air_temperature=temperature,
        start=start,
        end=end,
        sector_frequency=None if rose is None else rose / rose.sum(),
        monthly_speed=monthly,
        exposure=_exposure(cells),
        sector_speed=_by_sector(cells, "sector_speed", rose),
        sector_shape=_by_sector(cells, "sector_shape", rose),
        monthly_temperature=temperatures,
    )
