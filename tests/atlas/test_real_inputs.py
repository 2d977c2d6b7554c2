import numpy as np
import pytest

import shamal
from shamal.atlas.metadata import recorded


def test_merra_gives_the_pattern_and_the_stations_fill_eastern_basrah(data):
    rasters = [f"{data}/iraq/merra_average_windspeed_{z}m.tif:{z}" for z in (10, 50)]
    with pytest.warns(shamal.ShamalWarning, match=r"no data for 0\.\d% .*filled from the stations"):
        atlas = shamal.build_atlas(background=rasters, heights=[10, 100])
    errors = recorded(atlas, "validation")["mean_absolute_percent_error"]
    assert errors["atlas"] < min(errors["background"], errors["constant"])
    basrah = atlas.wind_speed.sel(height=100, lon=slice(47.4, 48.2)).sel(
        lat=30.27, method="nearest"
    )
    assert basrah.notnull().all()
    assert abs(np.log(basrah).diff("lon")).max() < 0.02
    alone = shamal.build_atlas(None, background=rasters, heights=[50], resolution=0.25)
    assert alone.wind_speed.sel(lat=33.3, lon=44.4, method="nearest").item() == pytest.approx(
        5.42, rel=0.03
    )


def test_two_months_of_reanalysis_are_not_a_climate(data):
    stations = [*data.glob("border/4083*.gz"), data / "iraq/Erbil*.epw"]
    with pytest.warns(shamal.ShamalWarning, match="about 2 months.*not a climate"):
        atlas = shamal.build_atlas(
            stations,
            data / "iraq/gfs_10m_6hourly_*.nc",
            sites=data / "border/sites.csv",
            resolution=0.5,
        )
    assert len(recorded(atlas, "validation")["stations"]) == len(stations)
    assert 2 < atlas.wind_speed.sel(height=10).mean() < 4.235
    assert str(data) not in str(atlas.attrs)


def test_the_climate_of_a_year_of_era5(cli, data, tmp_path):
    run = cli("climate", data / "grids/hourly_2017_berlin*.nc", "--out", tmp_path / "climate.nc")
    assert run.code == 0, run.err
    climate = shamal.read(tmp_path / "climate.nc")
    assert climate.mean_speed.mean(["lat", "lon"]).values == pytest.approx(
        [3.549, 6.081], abs=0.002
    )
    power = shamal.distribution(climate).power_density()
    np.testing.assert_allclose(power, climate.standard_power_density.transpose(*power.dims))
