"""The workflow of `shamal template`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from shamal.core.conventions import ZERO_CELSIUS
from shamal.core.errors import ShamalError, option, some
from shamal.core.example import example_series
from shamal.core.provenance import step
from shamal.core.translation import Words, languages, words_for
from shamal.core.types import PathLike
from shamal.writers.staging import staged_file
from shamal.writers.station_workbook import MonthlyStation, write_station_workbook

_YEARS = range(2004, 2024)
_SYNTHETIC_STATIONS = (
    (36.2, 43.3, 260, 2.9),
    (35.2, 44.3, 230, 3.0),
    (33.9, 42.2, 180, 3.6),
    (33.0, 40.6, 610, 3.9),
    (33.1, 44.7, 35, 3.3),
    (32.2, 46.2, 15, 4.2),
    (31.0, 44.4, 230, 4.0),
    (30.5, 47.3, 20, 4.4),
)
"""Latitude, longitude, elevation in metres and mean speed in m/s. The speeds are made up."""


@step
def run_template(out: PathLike = "examples", *, language: str | None = None) -> dict[Path, str]:
    """Write a workbook to fill in, and synthetic records to try, as `shamal template` does.

    The workbook has a sheet for each station, with years down and months across, and a sheet of
    coordinates. Every command reads it in one step. No file that exists is replaced.

    Parameters
    ----------
    out : path, default "examples"
        The folder to write in.
    language : {"en", "ar"}, optional
        The language of the workbooks. By default they are written in both.

    Returns
    -------
    dict
        What each file holds, by its path. The files are ``template_en.xlsx``,
        ``synthetic_stations_en.xlsx``, the same for each other language, and
        ``synthetic_mast.csv``.

    See Also
    --------
    run_inspect : Check how a filled workbook is read.
    example_series : The synthetic mast in memory.

    Examples
    --------
    >>> import shamal, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in shamal.run_template(folder, language="en")]
    ['template_en.xlsx', 'synthetic_stations_en.xlsx', 'synthetic_mast.csv']
    """
    files: dict[Path, tuple[str, Callable[[Path], None]]] = {}
    for words in map(words_for, [language] if language else languages()[::-1]):
        files[Path(out, f"template_{words.language}.xlsx")] = (
            "an empty workbook for monthly mean speeds",
            partial(write_station_workbook, stations=_empty(words), words=words),
        )
        files[Path(out, f"synthetic_stations_{words.language}.xlsx")] = (
            "that workbook, filled with eight synthetic stations",
            partial(write_station_workbook, stations=_filled(words), words=words, synthetic=True),
        )
    files[Path(out, "synthetic_mast.csv")] = "a synthetic year of hours on a mast", _write_mast
    # The user may have filled in an earlier template.
    if existing := [path.name for path in files if path.exists()]:
        raise ShamalError(
            f"{out} already holds {some(existing, 2)}, which may have your own data in it. "
            f"Choose another {option('out')}."
        )
    for path, (_, write) in files.items():
        with staged_file(path) as staged:
            write(staged)
    return {path: content for path, (content, _) in files.items()}


def _empty(words: Words) -> list[MonthlyStation]:
    speeds = pd.DataFrame(np.nan, range(1996, 2026), range(1, 13))
    return [MonthlyStation(words("Station {number}", number=n), speeds) for n in (1, 2, 3)]


def _filled(words: Words) -> list[MonthlyStation]:
    random = np.random.default_rng(0)
    season = 1 + 0.22 * np.cos(2 * np.pi * (np.arange(1, 13) - 6.5) / 12)
    stations = []
    for number, (lat, lon, elevation, mean) in enumerate(_SYNTHETIC_STATIONS, 1):
        scatter = random.normal(1, 0.04, (len(_YEARS), 1)) * random.normal(
            1, 0.07, (len(_YEARS), 12)
        )
        speeds = pd.DataFrame((mean * season * scatter).round(1), _YEARS, range(1, 13))
        name = words("Synthetic {number}", number=number)
        stations.append(MonthlyStation(name, speeds, lat, lon, elevation, 10))
    return stations


def _write_mast(path: Path) -> None:
    mast = example_series().isel(site=0)
    columns = {}
    for height in mast.height.values[::-1]:
        level = mast.sel(height=height)
        columns[f"Speed {height:g} m (m/s)"] = level.wind_speed.round(2)
        columns[f"Speed {height:g} m SD (m/s)"] = level.wind_speed_deviation.round(2)
    columns["Direction 80 m (deg)"] = mast.wind_direction.sel(height=80).round()
    columns["Air temperature (C)"] = (mast.air_temperature - ZERO_CELSIUS).round(1)
    columns["Air pressure (hPa)"] = (mast.air_pressure / 100).round(1)
    local = (mast.indexes["time"] + pd.Timedelta(hours=3)).rename("Time")
    notes = [
        "Synthetic data: made up for trials. They describe no real place.",
        f"Station: {mast.site.item()}",
        f"Latitude: {mast.lat.item():g}",
        f"Longitude: {mast.lon.item():g}",
        f"Elevation: {mast.elevation.item():g} m",
        "Time zone: UTC+3",
    ]
    table = pd.DataFrame({name: own.values for name, own in columns.items()}, local)
    rows = table.to_csv(date_format="%Y-%m-%d %H:%M", lineterminator="\n")
    path.write_text("\n".join([*notes, "", rows]), "utf-8")
