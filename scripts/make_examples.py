"""Write the input files of the manual's tutorials.

python scripts/make_examples.py FOLDER

The workbook holds real monthly means from the station catalog. All other files are synthetic.
"""

import calendar
import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely

import shamal
from shamal.core.resources import CATALOGS


def write_workbook(path: Path) -> None:
    rows = pd.read_csv(CATALOGS / "stations.csv", comment="#").dropna(subset="monthly_speed")
    rows = rows[rows.height == 10].drop_duplicates("station")
    places = rows[["station", "latitude", "longitude"]].rename(columns=str.capitalize)
    months = rows.monthly_speed.str.split(expand=True).astype(float)
    months.columns = list(calendar.month_abbr)[1:]
    with pd.ExcelWriter(path, engine="xlsxwriter") as workbook:
        places.join(months).to_excel(workbook, sheet_name="Wind speed", index=False)
        rows[["station", "source"]].to_excel(workbook, sheet_name="Sources", index=False)


def write_mast(mast: Path, reference: Path) -> None:
    """Write the last year of a ten-year record, and a noisy copy of all ten as its reference."""
    series = shamal.example_series(10).isel(site=0)
    columns = {}
    for height in series.height.values:
        level = series.sel(height=height)
        columns[f"Speed {height:g} m (m/s)"] = level.wind_speed
        columns[f"Speed {height:g} m std (m/s)"] = level.wind_speed_deviation
    columns["Direction 80 m"] = series.wind_direction.sel(height=80)
    columns["Temperature (C)"] = series.air_temperature - 273.15
    columns["Pressure (hPa)"] = series.air_pressure / 100
    table = pd.DataFrame(columns, series.indexes["time"].rename("Time (UTC)"))
    _write_station(table.loc["2023"], mast, "Synthetic mast")
    noise = np.random.default_rng(1).lognormal(0, 0.15, len(table))
    nearby = {
        "Speed 50 m (m/s)": 0.95 * table["Speed 40 m (m/s)"] * noise,
        "Direction 50 m": table["Direction 80 m"],
    }
    _write_station(pd.DataFrame(nearby), reference, "Synthetic reference")


def _write_station(table: pd.DataFrame, path: Path, name: str) -> None:
    header = f"Station: {name}\nLatitude: 32.0\nLongitude: 45.5\nElevation: 20\n"
    path.write_text(header + table.round(2).to_csv(lineterminator="\n"), "utf-8")


def write_places(layout: Path, area: Path) -> None:
    """Write two rows of four turbines near the mast, and a study area around them."""
    lon, lat = np.meshgrid(45.49 + 0.008 * np.arange(4), [31.995, 32.007])
    names = [f"T{number + 1}" for number in range(lon.size)]
    points = shapely.points(lon.ravel(), lat.ravel())
    geopandas.GeoDataFrame({"name": names}, geometry=points, crs=4326).to_file(layout)
    box = shapely.box(45.0, 31.5, 46.8, 32.8)
    geopandas.GeoDataFrame({"name": ["Study area"]}, geometry=[box], crs=4326).to_file(area)


def write_examples(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_workbook(folder / "stations.xlsx")
    write_mast(folder / "mast.csv", folder / "reference.csv")
    write_places(folder / "layout.geojson", folder / "area.geojson")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_examples(Path(sys.argv[1]))
