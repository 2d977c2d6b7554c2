"""Print rows for catalogs/stations.csv from station files, after the quality checks.

python scripts/summarise_stations.py --source "The producer" --sites sites.csv FILE...
"""

import argparse
import csv
import sys

import numpy as np

import shamal
from shamal.atlas.stations import summarise_series
from shamal.core.conventions import STANDARD_AIR_DENSITY, ZERO_CELSIUS


def text(values: object, digits: int) -> str:
    numbers = np.atleast_1d(np.nan if values is None else values)
    return "" if np.isnan(numbers).any() else " ".join(f"{v:.{digits}f}" for v in numbers)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--sites")
    parser.add_argument("--source", required=True, help="the credit for the data")
    arguments = parser.parse_args()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for path in arguments.files:
        for s in summarise_series(shamal.read(path, sites=arguments.sites)):
            rose = None if s.sector_frequency is None else 100 * s.sector_frequency
            row = [s.station, text(s.lat, 4), text(s.lon, 4), text(s.elevation, 0), f"{s.height:g}"]
            row += [
                s.kind,
                str(s.start)[:7],
                str(s.end)[:7],
                text(s.years, 1),
                text(s.mean_speed, 3),
            ]
            row += [text(s.mean_cube * STANDARD_AIR_DENSITY / 2, 1), "", "", "", text(rose, 1)]
            row += [text(s.monthly_speed, 2), text(s.air_temperature - ZERO_CELSIUS, 1)]
            celsius = (
                None if s.monthly_temperature is None else s.monthly_temperature - ZERO_CELSIUS
            )
            row += [text(celsius, 1), text(s.sector_speed, 2), text(s.sector_shape, 2), s.exposure]
            writer.writerow([*row, arguments.source])
