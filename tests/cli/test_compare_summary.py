"""The table that `shamal compare` prints."""

import numpy as np
import pandas as pd
import synthetic


def test_the_percent_is_that_of_the_two_means_beside_it(cli, tmp_path):
    times, lat, lon = pd.date_range("2021", periods=1460, freq="6h"), [32.0, 33.0], [44.0, 45.0]
    # The calm cells gain 50% and the windy ones lose 20%: the means go from 6 to 5.5 m/s.
    for name, west, east in (("first", 2, 10), ("second", 3, 8)):
        grid = synthetic.era5(times, lat, lon) / 5
        (grid * np.array([west, east])).to_netcdf(tmp_path / f"{name}.nc")
    run = cli(
        "compare", tmp_path / "first.nc", "--with", tmp_path / "second.nc", "--out", tmp_path / "o"
    )
    row = next(line for line in run.out.splitlines() if "Mean of the cells" in line)
    percent = float(row.replace("−", "-").split(" m ")[1].split()[3])
    assert -9 < percent < -7.5
