"""One wind gives one energy, heat loss and P90, whatever form it arrives in."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import synthetic
import xarray as xr
from rasterio import Affine
from shapely import box

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.atlas.quantities import TEMPERATURE_CYCLE

TURBINE = "iea-3370-130"


def figures(data, height=110):
    result = shamal.annual_yield(data, TURBINE, height, air_density="site").squeeze().compute()
    return result.assign(p90_share=result.net_annual_energy_p90 / result.net_annual_energy)


def hot_year(start="2021-01-01", **coords):
    """Synthetic wind in a desert, with afternoons of 48 Celsius in July."""
    hours = np.arange(8760)
    season, day = -np.cos(2 * np.pi * hours / 8760), -np.cos(2 * np.pi * hours / 24)
    speed = synthetic.speeds(8760, 7, correlation=0.8) * (1 + 0.2 * season)
    series = synthetic.series(speed, start=start, height=110.0, time_step=3600.0, **coords)
    kelvin = 300 + 13 * season + 8 * day
    return series.assign(air_temperature=("time", kelvin)).assign_coords(elevation=0.0)


def test_air_in_celsius_and_hectopascals_gives_the_energy_of_si_units():
    series = synthetic.series(synthetic.speeds(500, 7), height=110.0)

    def net(temperature, pressure):
        air = {
            name: ("time", np.full(500, value), {"units": unit})
            for name, (value, unit) in (
                ("air_temperature", temperature),
                ("air_pressure", pressure),
            )
        }
        return figures(series.assign(air))

    usual, si = net((43, "degC"), (1000, "hPa")), net((316.15, "K"), (1e5, "Pa"))
    assert usual.net_capacity_factor == pytest.approx(float(si.net_capacity_factor))
    assert usual.air_density == pytest.approx(1e5 / 287.05 / 316.15, rel=0.015)
    assert usual.heat_loss > 0.1


def test_a_reanalysis_has_one_p90_and_never_passes_in_any_format(cli, tmp_path):
    times = pd.date_range("2018", "2022", freq="h", inclusive="left")
    grid = synthetic.era5(times, [32.0], [46.0], (50,))
    grid.to_netcdf(tmp_path / "point.nc")
    speed = np.hypot(grid.u50, grid.v50).values.ravel()
    columns = {"YEAR": times.year, "MO": times.month, "DY": times.day, "HR": times.hour}
    header = (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Hourly Data\n"
        "Dates (month/day/year): 01/01/2018 through 12/31/2021 in UTC\n"
        "Location: Latitude  32.0   Longitude 46.0\nParameter(s):\n"
        "WS50M     MERRA-2 Wind Speed at 50 Meters (m/s)\n-END HEADER-\n"
    )
    table = pd.DataFrame(columns | {"WS50M": speed}).to_csv(index=False)
    (tmp_path / "point.csv").write_text(header + table)
    flags = ("--turbine", "suzlon-s64-950", "--hub-height", 50, "--class", "IA", "--json")
    p90 = []
    for name in ("point.csv", "point.nc"):
        p90.append(cli("energy", tmp_path / name, *flags).json[0]["net_annual_energy_p90"])
        storm = cli("suitability", tmp_path / name, *flags).json[0]["criteria"][0]
        assert storm["verdict"] == "not determined"
        assert "Modelled data" in storm["evidence"]
    assert p90[0] == pytest.approx(p90[1], rel=1e-3)


@pytest.mark.parametrize("source", ["my mast", "ERA5", "MERRA-2 reanalysis.nc"])
def test_the_text_of_a_source_changes_nothing(source):
    series = hot_year()
    named = figures(series.assign_attrs(source=source, title=source))
    assert named.net_annual_energy_p90 == figures(series).net_annual_energy_p90


@pytest.mark.parametrize("flow", [False, True])
def test_berlin_has_one_uncertainty_as_a_series_and_as_an_atlas(berlin, data, tmp_path, flow):
    with rasterio.open(
        tmp_path / "flat.tif",
        "w",
        "GTiff",
        10,
        10,
        1,
        4326,
        Affine(0.2, 0, 12.5, 0, -0.2, 53.5),
        "int16",
    ) as raster:
        raster.write(np.full((10, 10), 40, "int16"), 1)
    geopandas.GeoSeries([box(13.2, 52.4, 13.5, 52.55)], crs=4326).to_file(tmp_path / "b.geojson")
    atlas = shamal.build_atlas(
        None,
        elevation=tmp_path / "flat.tif",
        reanalysis=data / "grids/hourly_2017_berlin_ERA5_example_data.nc",
        region=tmp_path / "b.geojson",
        resolution=0.1,
        flow=flow,
    )
    place = {"lat": 52.45, "lon": 13.35, "method": "nearest"}
    series = figures(berlin.sel(**place), 100)
    assert series.p90_share == pytest.approx(0.57, abs=0.01)
    for other in (shamal.fit(berlin), atlas):
        found = figures(other.sel(**place), 100)
        assert found.speed_uncertainty == pytest.approx(float(series.speed_uncertainty), abs=0.003)
        assert found.p90_share == pytest.approx(float(series.p90_share), abs=0.02)
    layers = shamal.add_energy(atlas, shamal.load_turbine(TURBINE, hub_height=100)).sel(**place)
    assert layers.net_annual_energy_p90 == pytest.approx(float(found.net_annual_energy_p90), 1e-4)


def test_a_station_without_an_elevation_ranks_alike_in_python_and_on_the_command_line(cli, write):
    path = write(synthetic.table(synthetic.speeds(500, 5)), "Rutba.csv")
    sites = write("name,file,lat,lon\nRutba,Rutba.csv,33.03,40.28", "sites.csv")
    (row,) = cli("match", path, "--sites", sites, "--turbine", TURBINE, "--json").json
    series = shamal.read(path, sites=sites)
    energy = shamal.match_turbines(series, TURBINE).net_annual_energy.item()
    assert row["net_annual_energy"] == pytest.approx(energy)
    at_sea_level = shamal.match_turbines(series, TURBINE, air_density=1.225)
    assert energy < 0.98 * at_sea_level.net_annual_energy.item()


@pytest.mark.parametrize("summary", [shamal.histogram, shamal.fit])
@pytest.mark.parametrize("months", [range(1, 13), (6, 7, 8)])
def test_a_summary_of_abadan_keeps_its_air_heat_and_missing_seasons(abadan, summary, months):
    series = abadan.sel(time=abadan.time.dt.month.isin(list(months)))
    expected, found = figures(series), figures(summary(series))
    assert found.air_density == pytest.approx(float(expected.air_density), abs=0.002)
    assert found.heat_loss == pytest.approx(float(expected.heat_loss), rel=0.1)
    assert found.speed_uncertainty == pytest.approx(float(expected.speed_uncertainty), abs=0.002)


def test_the_heat_loss_survives_adding_saving_and_the_climate_command(cli, tmp_path):
    years = [hot_year(start) for start in ("2021", "2022")]
    expected = float(figures(years[0]).heat_loss)
    assert expected > 0.08
    shamal.save(shamal.add_histograms(*map(shamal.histogram, years)), tmp_path / "counts.nc")
    years[0].to_netcdf(tmp_path / "series.nc")
    assert cli("climate", tmp_path / "series.nc", "--out", tmp_path / "climate.nc").code == 0
    for name in ("counts.nc", "climate.nc"):
        assert figures(shamal.read(tmp_path / name)).heat_loss == pytest.approx(expected, abs=0.015)
    bare = shamal.histogram(years[1].drop_vars("air_temperature"))
    with pytest.warns(ShamalWarning, match="leaves out the loss to heat"):
        assert figures(shamal.add_histograms(shamal.histogram(years[0]), bare)).heat_loss.isnull()


def test_each_site_of_a_climate_keeps_its_own_heat():
    hot = hot_year(site="Hot")
    cool = hot.assign(air_temperature=hot.air_temperature - 25).assign_coords(site="Cool")
    climate = shamal.fit(xr.concat([hot, cool], "site"))
    together = figures(climate).heat_loss
    assert together.sel(site="Cool") == 0
    assert together.sel(site="Hot") == pytest.approx(float(figures(shamal.fit(hot)).heat_loss))
    assert figures(climate.isel(site=[1])).heat_loss == 0


def test_a_saved_histogram_of_a_grid_has_the_heat_of_its_cells(cli, tmp_path):
    year = hot_year()
    grid = synthetic.era5(year.time.values, [30.0, 31.0], [47.0, 48.0], (100,))
    kelvin = year.air_temperature - xr.DataArray([0, 25], dims="latitude") + 0 * grid.longitude
    grid["t2m"] = kelvin.reset_coords(drop=True).assign_attrs(units="K")
    grid.to_netcdf(tmp_path / "era5.nc")
    saving = ("--out", tmp_path / "climate.nc", "--save-histogram", tmp_path / "counts.nc")
    assert cli("climate", tmp_path / "era5.nc", *saving).code == 0
    loss = figures(shamal.read(tmp_path / "counts.nc"), 100).heat_loss
    assert (loss.sel(lat=30) > 0.02).all()
    assert (loss.sel(lat=31) == 0).all()


def test_the_fit_of_a_long_term_series_keeps_the_error_of_its_correction():
    reference = synthetic.series(synthetic.speeds(2 * 8760, 6, correlation=0.9), height=110.0)
    site = reference.isel(time=slice(8760))
    site = site.assign(wind_speed=site.wind_speed * np.linspace(0.9, 1.2, 8760))
    corrected = shamal.long_term(site, reference)
    assert 0.03 < corrected.holdout_error.item() < 0.2
    expected = float(figures(corrected).speed_uncertainty)
    assert figures(shamal.fit(corrected)).speed_uncertainty == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("run", [shamal.run_energy, shamal.run_suitability])
def test_wind_that_is_divided_by_hour_is_refused(run):
    with pytest.raises(ShamalError, match="divided by hour"):
        run(shamal.histogram(hot_year(), by="hour"), turbines=TURBINE)


@pytest.mark.parametrize("kind", [lambda series: series, shamal.histogram, shamal.fit])
def test_the_energy_comes_from_the_sector_of_the_strong_wind(kind):
    westerly = np.arange(4000) % 4 == 0
    speed = synthetic.speeds(4000, 3) * np.where(westerly, 4, 1)
    series = synthetic.series(speed, np.where(westerly, 270, 90), height=110.0)
    rose = shamal.run_energy(kind(series), turbines=TURBINE).studies[0].by_sector
    turbine = shamal.load_turbine(TURBINE)
    power = np.interp(speed, turbine.speeds, turbine.power, 0, 0)
    expected = [0.25, speed[westerly].mean(), power[westerly].sum() / power.sum()]
    assert rose.loc[270].tolist() == pytest.approx(expected, rel=0.03)


def test_a_climate_of_two_sectors_is_refused():
    with pytest.raises(ShamalError, match="Give all the sectors"):
        figures(shamal.fit(hot_year()).isel(sector=[0, 1]))


def test_an_atlas_loses_to_heat_what_its_hottest_station_does(abadan, default_atlas):
    months = abadan.air_temperature.groupby("time.month").mean().values.ravel()
    np.testing.assert_allclose(TEMPERATURE_CYCLE, months - months.mean(), atol=1.7)
    south, north = (
        figures(default_atlas.sel(lat=lat, lon=lon, method="nearest"))
        for lat, lon in ((30.5, 47.8), (36.8, 44.2))
    )
    assert south.heat_loss == pytest.approx(float(figures(abadan).heat_loss), abs=0.04)
    assert north.heat_loss < 0.01
    kept = (1 - south.heat_loss) * 0.97 * 0.98**4
    assert south.net_annual_energy == pytest.approx(float(kept * south.annual_energy))


def test_feet_and_repeated_times_in_memory_give_the_energy_of_a_file():
    series = hot_year().assign_coords(elevation=304.8)
    feet = {"height": ((), 360.9, {"units": "ft"}), "elevation": ((), 1000, {"units": "ft"})}
    other = xr.concat([series, series.isel(time=slice(4000, 6000))], "time").assign_coords(feet)
    with pytest.warns(ShamalWarning, match="2,000 records repeat a time"):
        found = figures(other)
    expected = figures(series)
    for name in ("net_annual_energy", "air_density", "p90_share"):
        assert found[name] == pytest.approx(float(expected[name]), rel=1e-4)


def test_the_energy_of_a_fit_says_what_the_fit_hides():
    with pytest.warns(ShamalWarning, match="that of a Weibull fit"):
        figures(shamal.fit(hot_year()))
    daily = hot_year()[["wind_speed"]].resample(time="D").mean()
    with pytest.warns(ShamalWarning, match="AEP is probably much too low"):
        figures(shamal.fit(daily, allow_averaged=True))


def test_no_option_is_passed_over_in_silence(cli):
    flags = ("--time-zone", "+3", "--class", "IIB", "--language", "ar", "--tariff", 70)
    run = cli("energy", "--weibull", "7,2", "--height", 110, "--turbine", TURBINE, *flags)
    assert "class IIB" in run.out
    for text in ("--time-zone cannot apply", "--language applies only", "that of a MWh"):
        assert text in run.err
    result = shamal.run_energy(shamal.fit(hot_year()), turbines=TURBINE, read_options={"height": 9})
    assert any("`height` cannot apply" in notice.text for notice in result.notices)


@pytest.mark.parametrize("summary", [shamal.clean, shamal.histogram, shamal.fit])
@pytest.mark.parametrize(("height", "is_noted"), [(10.0, True), (80.0, False)])
def test_calms_that_are_carried_up_from_a_low_anemometer_get_a_note(summary, height, is_noted):
    speeds = synthetic.speeds(8760)
    speeds[::3] = 0
    result = shamal.annual_yield(summary(synthetic.series(speeds, height=height)), TURBINE, "hub")
    texts = [notice.text for notice in shamal.provenance(result).notices]
    assert any("33% of the time is calm" in text for text in texts) == is_noted


def test_a_farm_says_that_it_does_not_use_the_hub_heights_of_its_layout(write):
    layout = write("x,y,hub height\n0,0,90\n900,0,120\n", "layout.csv")
    with pytest.warns(ShamalWarning, match="column of hub heights is not used"):
        shamal.farm_yield(synthetic.series(synthetic.speeds(2000), height=110.0), TURBINE, layout)
