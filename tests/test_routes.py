"""One wind gives one answer, whatever its format, its units and the route into Shamal."""

import numpy as np
import pandas as pd
import pytest
import synthetic
import xarray as xr
from hypothesis import Phase, given, settings, strategies as st

import shamal

TURBINE = "iea-3370-130"
# Each unit as a table heads it and as CF spells it, with the scale and offset that lead from SI.
SPEED_UNITS = [
    ("m/s", "m s-1", 1, 0),
    ("km/h", "km h-1", 3.6, 0),
    ("knots", "knots", 1 / synthetic.KNOT, 0),
    ("mph", "mph", 3600 / 1609.344, 0),
]
TEMPERATURE_UNITS = [("K", "K", 1, 0), ("C", "degC", 1, -273.15), ("F", "degF", 1.8, -459.67)]
PRESSURE_UNITS = [("Pa", "Pa", 1, 0), ("hPa", "hPa", 0.01, 0), ("kPa", "kPa", 0.001, 0)]
DEGREES = ("deg", "degree", 1, 0)
HEADINGS = {
    "wind_speed": "wind speed at 80 m",
    "wind_direction": "wind direction at 80 m",
    "air_temperature": "air temperature",
    "air_pressure": "air pressure",
}


def made_up_wind(seed, scale):
    """A hot year in SI units, with a gap of three weeks."""
    time = pd.date_range("2021", periods=8760, freq="h", name="time")
    hours = np.arange(len(time))
    season, day = -np.cos(2 * np.pi * hours / 8760), -np.cos(2 * np.pi * hours / 24)
    values = {
        "wind_speed": synthetic.speeds(len(time), scale, 2, 0.8, seed) * (1 + 0.2 * season),
        "wind_direction": synthetic.directions(len(time), seed),
        "air_temperature": 300 + 12 * season + 6 * day,
        "air_pressure": 100_500 - 800 * season + 100 * day,
    }
    wind = pd.DataFrame(values, time)
    wind.loc["2021-07-05":"2021-07-25"] = np.nan
    return wind


def as_table(wind, units, order):
    columns = {
        f"{HEADINGS[name]} ({units[name][0]})": wind[name] * units[name][2] + units[name][3]
        for name in order
    }
    return pd.DataFrame(columns).rename_axis("time (UTC)")


def as_dataset(wind, units, order):
    variables = {
        name: ("time", wind[name] * units[name][2] + units[name][3], {"units": units[name][1]})
        for name in order
    }
    return xr.Dataset(variables, {"time": wind.index, "height": 80.0})


def from_python(data):
    climate = shamal.fit(data, sectors=None)
    energy = shamal.annual_yield(data, TURBINE, "hub", air_density="site")
    figures = (
        climate.mean_speed,
        climate.standard_power_density,
        energy.net_annual_energy,
        energy.net_annual_energy_p90,
    )
    return [figure.values.item() for figure in figures]


def from_the_command_line(cli, path):
    stored = path.with_name("climate.nc")
    assert cli("climate", path, "--out", stored).code == 0
    climate = xr.load_dataset(stored)
    (energy,) = cli("energy", path, "--turbine", TURBINE, "--json").json
    figures = climate.mean_speed.item(), climate.standard_power_density.item()
    return [*figures, energy["net_annual_energy"], energy["net_annual_energy_p90"]]


@settings(max_examples=3, phases=[Phase.generate])
@given(
    seed=st.integers(0, 1000),
    scale=st.floats(5, 9),
    units=st.fixed_dictionaries(
        {
            "wind_speed": st.sampled_from(SPEED_UNITS),
            "wind_direction": st.just(DEGREES),
            "air_temperature": st.sampled_from(TEMPERATURE_UNITS),
            "air_pressure": st.sampled_from(PRESSURE_UNITS),
        }
    ),
    order=st.permutations(list(HEADINGS)),
)
def test_every_route_gives_the_same_figures(cli, tmp_path_factory, seed, scale, units, order):
    folder = tmp_path_factory.mktemp("routes")
    wind = made_up_wind(seed, scale)
    si = dict(
        zip(
            HEADINGS,
            [SPEED_UNITS[0], DEGREES, TEMPERATURE_UNITS[0], PRESSURE_UNITS[0]],
            strict=True,
        )
    )
    expected = from_python(as_dataset(wind, si, HEADINGS))
    # The independent check: each month counts by its length, whatever its gaps.
    months = wind.wind_speed.groupby(wind.index.month)
    assert expected[0] == pytest.approx(np.average(months.mean(), weights=months.size()), rel=1e-3)

    table, dataset = as_table(wind, units, order), as_dataset(wind, units, order)
    table.to_csv(folder / "wind.csv")
    dataset.to_netcdf(folder / "wind.nc")
    dataset.to_zarr(folder / "wind.zarr", consolidated=False)
    found = {
        "table": from_python(table),
        "dataset": from_python(dataset),
        "dask": from_python(dataset.chunk(time=3000)),
    }
    for name in ("wind.csv", "wind.nc", "wind.zarr"):
        found[name] = from_python(shamal.read(folder / name))
        found[f"shamal {name}"] = from_the_command_line(cli, folder / name)
    assert found == dict.fromkeys(found, pytest.approx(expected, rel=1e-5))
