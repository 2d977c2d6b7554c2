"""Analyse brightwind's demonstration mast with brightwind itself, and print the figures as JSON.

The tests compare Shamal with them. Run this in an environment that has brightwind 2.7.0:

    python scripts/brightwind_figures.py > tests/fixtures/brightwind_figures.json
"""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path

import brightwind as bw
import pandas as pd

FOLDER = Path(bw.__file__).parent / "demo_datasets"
HEIGHTS = [80, 60, 40]


def calibrated(data):
    """Apply the calibrations of the data model. brightwind's own reader of it needs a network."""
    model = json.loads((FOLDER / "demo_data_iea43_wra_data_model.json").read_text("utf-8"))
    data = data.copy()
    for point in model["measurement_location"][0]["measurement_point"]:
        if point["measurement_type_id"] != "wind_speed":
            continue
        true = point["sensor"][0]["calibration"][0]
        for logged in point["logger_measurement_config"]:
            rows = slice(logged["date_from"], logged["date_to"])
            data.loc[rows, point["name"]] = bw.adjust_slope_offset(
                data.loc[rows, point["name"]],
                *(own[key] for own in (logged, true) for key in ("slope", "offset")),
            )
    return data


def combined(data, height, direction, suffix=""):
    north, south = (data[f"Spd{height}m{boom}{suffix}"] for boom in "NS")
    return pd.Series(bw.selective_avg(north, south, direction, 0, 180, sector_width=60), data.index)


def intensity(speed, deviation):
    table = bw.TI.by_speed(speed, deviation, return_data=True)[1]
    return {centre: table.Mean_TI.iloc[centre - 3] for centre in (5, 10, 15, 20)}


def regression(model, reference, site):
    fit = model(reference, site, averaging_prd="1h", coverage_threshold=0.1)
    fit.run(show_params=False)
    slope, offset = fit.params["slope"], fit.params["offset"]
    return {
        "slope": slope,
        "r2": fit.params["r2"],
        "pairs": fit.params["num_data_points"],
        "mean": (slope * reference + offset).clip(lower=0).mean(),
    }


def figures():
    logged = bw.load_csv(str(FOLDER / "demo_data.csv"))
    data = calibrated(bw.apply_cleaning(logged, str(FOLDER / "demo_cleaning_file.csv")))
    direction = data.Dir78mS.fillna(data.Dir38mS)
    speeds = pd.DataFrame({f"{z}": combined(data, z, direction) for z in HEIGHTS})
    top = speeds["80"]
    shear = bw.Shear.Average(speeds, HEIGHTS, min_speed=3)
    both = (data[[f"Spd80m{boom}{kind}" for boom in "NS"]].mean(axis=1) for kind in ("", "Std"))
    rose = bw.dist_by_dir_sector(top, data.Dir78mS, return_data=True)[1]
    merra = bw.load_csv(str(FOLDER / "MERRA-2_NE_2000-01-01_2017-06-30.csv"))["WS50m_m/s"]
    sensors = [f"Spd{z}m{boom}" for z in HEIGHTS for boom in "NS"]
    sensors += [f"Dir{z - 2}mS" for z in HEIGHTS]
    return {
        "version": bw.__version__,
        "valid_records": data[sensors].count().to_dict(),
        "recovery_by_month": bw.coverage(data.Spd80mN, period="1MS").squeeze().tolist(),
        "mean_speed": speeds.mean().to_dict(),
        "mean_of_monthly_means": bw.momm(top),
        "shear_exponent": shear.alpha,
        "mean_speed_at_120_m": shear.apply(top, 80, 120).mean(),
        "air_density": bw.calc_air_density(
            data.T2m, data.P2m, rel_humidity_percent=data.RH2m
        ).mean(),
        "rose_percent": rose.squeeze().tolist(),
        "intensity_of_both_cups": intensity(*both),
        "intensity_of_selected_cups": intensity(top, combined(data, 80, direction, "Std")),
        "linear": regression(bw.Correl.OrdinaryLeastSquares, merra, top),
        "orthogonal": regression(bw.Correl.OrthogonalLeastSquares, merra, top),
    }


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):
        found = figures()
    print(json.dumps(found, indent=1, default=float))
