"""Areas, downloads and power curves, against shapely, windkit and Shamal's own functions."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from fixtures.browser import at
from scipy.special import gamma

import shamal
from shamal.atlas.metadata import region_of
from shamal.terrain import drag_law

DESERT, BASRAH = (30.7, 45.1), (30.3, 47.5)


def shared_areas(atlas, shape):
    """The km2 that each cell shares with a shape, in an equal-area projection."""
    lon, lat = np.meshgrid(atlas.lon, atlas.lat)
    cells = shapely.intersection(shapely.box(lon - 0.1, lat - 0.1, lon + 0.1, lat + 0.1), shape)
    cells = geopandas.GeoSeries(shapely.segmentize(cells.ravel(), 0.01), crs=4326)
    return cells.to_crs(6933).area.to_numpy().reshape(lat.shape) / 1e6


def test_a_drawn_area_has_the_statistics_of_the_netcdf(atlas, iraq, visit, tmp_path):
    """The polygon is not convex, and it crosses the border."""
    visitor = visit(iraq)
    visitor.press("#draw-tool")
    corners = [(31.2, 41.3), (33.4, 42.2), (32.4, 43.1), (32.9, 45.3), (30.6, 44.4)]
    for corner in corners:
        visitor.click(*corner)
    visitor.press("#finish")
    (drawn,) = geopandas.read_file(visitor.download("#area-geojson", tmp_path)).geometry
    np.testing.assert_allclose(shapely.get_coordinates(drawn)[:-1, ::-1], corners, atol=0.03)

    weights = shared_areas(atlas, drawn & region_of(atlas).outline)
    assert visitor.number("area") == pytest.approx(weights.sum(), rel=2e-4)
    table = pd.read_csv(visitor.download("#area-csv", tmp_path), index_col="layer")
    layers, covered = atlas.sel(height=100).isel(turbine=0), weights > 1e-3
    for name, factor, step in (
        ("wind_speed", 1, 0.01),
        ("power_density", 1, 0.1),
        ("net_capacity_factor", 100, 0.1),
        ("elevation", 1, 1),
    ):
        values, areas = factor * layers[name].values[covered], weights[covered]
        expected = {
            "mean": np.average(values, weights=areas),
            "minimum": values.min(),
            "median": np.quantile(values, 0.5, weights=areas, method="inverted_cdf"),
            "maximum": values.max(),
        }
        for statistic, value in expected.items():
            assert visitor.number(f"{name}-{statistic}") == pytest.approx(value, abs=0.7 * step)
            assert table.loc[name, statistic] == pytest.approx(value, abs=0.6 * step)
    speeds = layers.wind_speed.values[covered]
    order = np.argsort(-speeds)
    counted = np.diff(np.minimum(weights[covered][order].cumsum(), weights.sum() / 10), prepend=0)
    top = np.average(speeds[order], weights=counted)
    assert visitor.number("top-speed") == pytest.approx(top, abs=0.006)
    visitor.press("#windiest")
    assert at(layers, *visitor.cell).wind_speed == pytest.approx(speeds.max(), abs=0.002)


def test_governorates_have_the_figures_of_the_tables(figures, iraq, visit):
    visitor = visit(iraq, "#tab=area")
    for row in figures.governorates.iloc[::4].to_dict("records"):
        visitor.page.select_option("#unit", label=row["name"])
        visitor.settle()
        assert visitor.number("area") == pytest.approx(row["area_km2"], rel=0.002), row["name"]
        assert visitor.number("wind_speed") == pytest.approx(row["wind_speed_100m"], abs=0.01)
        assert visitor.number("open") == pytest.approx(row["open_km2"], rel=0.01)


def test_an_area_outside_the_atlas_says_so(iraq, visit):
    visitor = visit(iraq, "#tab=area&area=29.2_39*30_39*30_40")
    assert "no data in this area" in visitor.text("#area")


def test_the_csv_and_the_tab_of_a_cell(atlas, iraq, visit, tmp_path):
    visitor, cell = visit(iraq, "#at=30.7_45.1"), at(atlas, *DESERT)
    table = pd.read_csv(visitor.download("#save-csv", tmp_path), index_col="layer")
    for name, dims in (
        ("wind_speed", ["height"]),
        ("monthly_wind_speed", ["height", "month"]),
        ("sector_weibull_scale", ["height", "sector"]),
    ):
        values = table.value[name].astype(float)
        np.testing.assert_allclose(values, cell[name].transpose(*dims).values.ravel(), atol=0.0051)

    path = visitor.download("#save-tab", tmp_path)
    assert path.name == "wind_30.7N_45.1E_100m.tab"
    climate, cell = shamal.fit(shamal.read(path)).squeeze(), cell.sel(height=100)
    assert (climate.lat, climate.lon, climate.height) == (30.7, 45.1, 100)
    assert float(climate.mean_speed) == pytest.approx(float(cell.wind_speed), rel=0.005)
    assert climate.origin == "modelled"
    percents = np.array(path.read_text().splitlines()[3].split(), float)
    np.testing.assert_allclose(percents, 100 * cell.sector_frequency, atol=0.1)


def test_the_lib_of_a_cell_is_its_generalised_climate(atlas, iraq, visit, tmp_path):
    windkit = pytest.importorskip("windkit")
    path = visit(iraq, "#at=30.7_45.1").download("#save-lib", tmp_path)
    lib, cell = windkit.read_gwc(path).squeeze(), at(atlas, *DESERT)
    assert (lib.south_north, lib.west_east) == DESERT
    speeds = lib.A * gamma(1 + 1 / lib.k)
    means = (speeds * lib.wdfreq).sum("sector").sel(gen_roughness=0.03, gen_height=[10, 100])
    np.testing.assert_allclose(means, cell.generalised_wind_speed, rtol=0.004)

    stability = cell.generalised_wind_speed.stability
    open_ground = (cell.generalised_wind_speed.sel(height=100) * cell.generalised_sector_ratio).data
    aloft = drag_law.geostrophic_wind(open_ground, 100, 0.03, 30.7, stability)
    for roughness, height in ((0, 100), (0.4, 100), (1.5, 200)):
        expected = drag_law.surface_wind(aloft, height, max(roughness, 2e-4), 30.7, stability)
        found = speeds.sel(gen_roughness=roughness, gen_height=height)
        np.testing.assert_allclose(found, expected, rtol=0.005)


def test_a_power_curve_yields_what_annual_yield_gives(atlas, iraq, visit):
    visitor, cell = visit(iraq, "#at=30.3_47.5&tab=yield"), at(atlas, *BASRAH)
    for name, hub in (("iea-3370-130", 110), ("vestas-v82-1650", 80), ("nrel-20-12", 30)):
        visitor.choose(catalog=name)
        visitor.fill(hub=hub)
        expected = shamal.annual_yield(cell, name, height=hub)
        assert expected.heat_loss > 0.01
        assert visitor.number("heat-loss") == pytest.approx(
            float(100 * expected.heat_loss), abs=0.15
        )
        for figure, layer in (
            ("gross-energy", "annual_energy"),
            ("net-energy", "net_annual_energy"),
        ):
            assert visitor.number(figure) == pytest.approx(
                float(expected[layer] / 1000), rel=0.003
            ), name
    visitor.fill(derate="", halt="")
    assert "leave out the loss to heat" in visitor.text("#yield-report")


def test_a_curve_of_ones_own_and_its_mistakes(atlas, iraq, visit, tmp_path):
    visitor = visit(iraq, "#at=30.7_45.1&tab=yield")
    path = tmp_path / "curve.csv"
    path.write_text("speed (m/s);power (MW)\n3;0\n5;0,3\n8;1,4\n11;2\n25;2\n26;0\n")
    visitor.page.set_input_files("#curve-file", path)
    visitor.page.wait_for_selector("[data-figure=gross-factor]")
    expected = shamal.annual_yield(at(atlas, *DESERT), shamal.load_turbine(path), height=100)
    assert visitor.number("gross-factor") == pytest.approx(
        float(100 * expected.capacity_factor), abs=0.1
    )
    for fields, message in (
        ({"hub": 900}, "give a number from 1 to 500"),
        ({"hub": 100, "curve": "3 0\n5 abc"}, "Line 2 must hold"),
        ({"curve": "3 0\n12 1,500\n25 1,500"}, "without thousands separators"),
        ({"curve": "3 0\n12 2000000\n25 2000000"}, "Give the power in kW"),
        ({"curve": "3 0\n12 2000\n12 1900"}, "listed twice"),
        ({"curve": "km/h kW\n10 0\n40 2000"}, "Give the speeds in m/s"),
    ):
        visitor.fill(**fields)
        assert message in visitor.text("#yield-report")
        assert visitor.figures("net-energy") == []
