"""Real QGIS opens the project from a folder that was moved."""

import re
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from fixtures.phrases import english_in
from matplotlib.colors import to_hex
from matplotlib.image import imread

from shamal.atlas.record import validation_of
from shamal.plots.maps.styles import colours_of, levels_of

INSIDE = [(44.375, 33.375), (45.625, 29.375), (40.125, 32.875), (44.875, 36.625)]
IN_IRAN = (47.875, 35.875)


@pytest.fixture(scope="module", params=["folder", "utm_folder"])
def opened(request, qgis):
    return qgis(request.getfixturevalue(request.param), [*INSIDE, IN_IRAN])


def rasters(opened):
    return [layer for layer in opened["layers"] if "/geotiff/" in layer["source"]]


def test_every_layer_is_valid_and_in_the_moved_folder(opened):
    assert opened["read"]
    assert opened["title"] == "Wind atlas of Iraq"
    assert not opened["errors"]
    assert not re.search("warning|error", opened["log"], re.IGNORECASE)
    assert opened["crs"] in ("EPSG:4326", "EPSG:32638")
    for layer in opened["layers"]:
        assert layer["valid"], layer["name"]
        assert layer["source"].startswith(str(opened["folder"]))
        assert layer["crs"] == opened["crs"]


def test_every_band_is_a_named_layer_in_a_group(opened):
    bands = set()
    for path in opened["folder"].glob("geotiff/*.tif"):
        with rasterio.open(path) as file:
            bands |= {(str(path), band) for band in file.indexes}
    assert {(layer["source"], layer["band"]) for layer in rasters(opened)} == bands
    assert len({layer["name"] for layer in rasters(opened)}) == len(bands)
    assert all(layer["groups"][1] != "Other" for layer in rasters(opened))
    shown = [layer["name"] for layer in opened["layers"] if layer["shown"]]
    assert shown[0] == "Stations"
    assert shown[-3:] == ["No station within 100 km", "Shaded relief", "Mean wind speed at 100 m"]


def test_a_picked_value_is_that_of_the_netcdf(opened):
    stored = xr.load_dataset(opened["folder"] / "atlas.nc")
    for layer in rasters(opened):
        name, turbine, height = re.fullmatch(
            r"(.+?)(?:_(nrel-[\d-]+))?(?:_(\d+)m)?", Path(layer["source"]).stem
        ).groups()
        level = {"turbine": turbine} if turbine else {"height": int(height)} if height else {}
        field = stored[name].sel(level)
        own = [np.ravel(field.sel(lon=lon, lat=lat))[layer["band"] - 1] for lon, lat in INSIDE]
        assert layer["values"] == [*map(float, own), None], layer["name"]


def test_colours_are_those_of_the_maps_and_nothing_is_drawn_for_no_data(opened, atlas):
    speed = atlas.wind_speed.sel(height=100)
    levels = levels_of(speed)
    (layer,) = (layer for layer in rasters(opened) if layer["shown"])
    expected = [colours_of(speed, levels)[n] for n in np.searchsorted(levels, layer["values"][:-1])]
    assert layer["colours"][:-1] == [f"#ff{colour[1:]}" for colour in expected]
    for layer in rasters(opened):
        assert [colour[:3] for colour in layer["colours"]] == ["#ff"] * 4 + ["#00"], layer["name"]


def test_legends_name_classes_and_units(opened):
    legends = {layer["name"]: layer["legend"] for layer in rasters(opened)}
    assert legends["Turbine of least cost"] == ["nrel-3250-166", "nrel-6000-170"]
    assert legends["Wind power class at 100 m"][1] == "2, marginal"
    assert re.fullmatch(r"[\d.]+ to [\d.]+ m/s", legends["Mean wind speed at 100 m"][2])
    cost = legends["Levelised cost of energy (LCOE) of nrel-6000-170 at 115 m"]
    assert re.fullmatch(r"0\.\d+ to 0\.\d+ USD/kWh", cost[2])


def test_a_geotiff_dragged_in_alone_looks_as_in_the_project(opened):
    first = {layer["source"]: layer for layer in rasters(opened) if layer["band"] == 1}
    assert len(opened["alone"]) == len(first)
    for layer in opened["alone"]:
        assert layer["renderer"] in ("singlebandpseudocolor", "paletted")
        for fact in ("legend", "colours"):
            assert layer[fact] == first[layer["source"]][fact]


def test_the_opening_view_shows_the_wind(opened, atlas):
    speed = atlas.wind_speed.sel(height=100)
    pixels, counts = np.unique(
        imread(opened["picture"])[::3, ::3, :3].reshape(-1, 3), axis=0, return_counts=True
    )
    painted = np.isin(list(map(to_hex, pixels)), colours_of(speed, levels_of(speed)))
    assert painted.sum() >= 6
    assert 0.2 < counts[painted].sum() / counts.sum() < 0.5


def test_places_are_labelled_and_their_fields_have_headings(opened, atlas):
    layers = {layer["name"]: layer for layer in opened["layers"]}
    assert layers["Governorates"]["features"] == 19
    assert layers["Governorates"]["labelled"]
    assert layers["Governorates"]["aliases"]["energy_twh_low"] == "Energy, low (TWh a year)"
    assert layers["Stations"]["features"] == len(validation_of(atlas).stations)


def test_districts_and_relief_are_there(opened):
    layers = {layer["name"]: layer for layer in opened["layers"]}
    assert layers["Districts"]["features"] == 101
    assert layers["Recommended mast"]["features"] == 5
    relief = layers["Shaded relief"]
    assert relief["multiplies"]
    assert (relief["values"][0], relief["values"][-1]) == (255, None)
    with rasterio.open(relief["source"]) as file:
        grey = file.read(1)
    north, south = np.array_split(grey, 4)[::3]
    assert (north[north > 0] < 220).mean() > 0.05 > 10 * (south[south > 0] < 220).mean()


def test_every_layer_states_its_licence_period_and_sources(opened, atlas):
    years = [int(atlas.attrs[f"time_coverage_{end}"][:4]) for end in ("start", "end")]
    for layer in opened["layers"]:
        about = layer["metadata"]
        assert "licences of the sources apply" in about["licences"][0]
        assert re.search("Hadi 2014.*GLOBE.*CC BY 3.0 IGO", about["rights"][0])
        assert about["years"] == [years]
        assert about["constraints"] == ["The boundaries are not official."]


def test_the_print_layout_exports_with_its_map_legend_and_sources(opened):
    layout = opened["layout"]
    assert (layout["exported"], layout["linked"], layout["crs"]) == (True, True, "EPSG:32638")
    assert layout["texts"]["title"] == "Wind atlas of Iraq"
    assert layout["texts"]["sources"].startswith("The boundaries are not official.")
    picture = imread(opened["picture"].with_name("layout.png"))[..., :3]
    coloured = np.ptp(picture, axis=-1) > 0.15
    assert picture.shape[:2] == pytest.approx((827, 1169), abs=1)
    assert coloured[:, :840].mean() > 0.15
    assert coloured[:, 850:].mean() > 0.01


def test_the_project_in_arabic(arabic_folder, qgis):
    found = qgis(arabic_folder, [])
    texts = [found["title"], *found["layout"]["texts"].values()]
    for layer in found["layers"]:
        assert layer["valid"]
        texts += [layer["name"], *layer["groups"], *layer.get("aliases", {}).values()]
        texts += [*layer.get("legend", []), *layer["metadata"]["history"]]
    assert english_in(" ".join(texts)) == []
    (districts,) = (layer for layer in found["layers"] if layer["name"] == "الأقضية")
    assert districts["label"] == "name_ar"


def test_the_geopackage_holds_fits_errors_and_figures(utm_folder, atlas):
    path = utm_folder / "atlas.gpkg"
    stations = geopandas.read_file(path, layer="stations").set_index("name")
    error = validation_of(atlas).mean_absolute_percent_error["atlas"]
    assert stations.error_percent.abs().mean() == pytest.approx(error, abs=0.01)
    # Hadi (2014) gives Basrah a scale of 4.44 m/s and a shape of 2.08.
    records = geopandas.read_file(path, layer="station_records")
    basrah = records[(records.name == "Basrah") & records.source.str.startswith("Hadi")].iloc[0]
    assert (basrah.weibull_scale, basrah.weibull_shape) == pytest.approx((4.44, 2.08), rel=0.03)
    assert stations.weibull_shape["Basrah"] == basrah.weibull_shape
    place = stations.to_crs(4326).geometry["Basrah"]
    assert (place.x, place.y) == pytest.approx((47.78, 30.52), abs=0.1)

    parts = geopandas.read_file(path, layer="governorates")
    table = pd.read_csv(utm_folder / "governorates.csv").drop(columns=["currency", "boundaries"])
    pd.testing.assert_frame_equal(pd.DataFrame(parts[table.columns]), table, check_dtype=False)
    assert parts.crs.to_epsg() == 32638
    np.testing.assert_allclose(parts.area / 1e6, parts.area_km2, rtol=0.005)
