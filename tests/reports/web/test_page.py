"""The web page, used in Chromium as a visitor would, against the values of atlas.nc."""

import json
import re

import numpy as np
import pytest
from scipy import stats

import shamal
from shamal.reports.web import page

SAMAWAH_DESERT, NINAWA = (30.7, 45.1), (35.9, 42.3)
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


def at(atlas, lat, lon, **select):
    return atlas.sel(lat=lat, lon=lon, method="nearest").sel(select)


def printed(values, decimals=2):
    return [f"{value:,.{decimals}f}" for value in np.atleast_1d(values).astype(float)]


def named_cell(text):
    lat, north, lon, east = re.search(r"([\d.]+)°([NS]) ([\d.]+)°([EW])", text).groups()
    return float(lat) * (1 if north == "N" else -1), float(lon) * (1 if east == "E" else -1)


def test_a_click_reports_the_values_of_the_netcdf(atlas, visit):
    visitor = visit(atlas)
    for place, height, name in ((SAMAWAH_DESERT, 100, "Muthanna"), (NINAWA, 10, "Ninawa")):
        visitor.choose(height=str(height))
        visitor.click(*place)
        cell = at(atlas, *place, height=height)
        assert named_cell(visitor.text("#cell")) == place
        assert visitor.text("#report h2") == name
        for layer, factor, decimals in (
            ("wind_speed", 1, 2),
            ("power_density", 1, 1),
            ("power_class", 1, 0),
            ("weibull_scale", 1, 2),
            ("weibull_shape", 1, 2),
            ("air_density", 1, 3),
            ("elevation", 1, 0),
            ("net_capacity_factor", 100, 1),
            ("net_annual_energy", 1e-3, 0),
            ("net_annual_energy_p90", 1e-3, 0),
            ("levelised_cost", 1000, 1),
        ):
            shown = visitor.texts(f"#report [data-layer={layer}]")
            assert shown == printed(factor * cell[layer].astype(float), decimals), layer
        low, high = printed([cell.wind_speed_low, cell.wind_speed_high])
        assert f"from {low} to {high} m/s" in visitor.text("#range")
        assert visitor.values("rose") == printed(100 * cell.sector_frequency.astype(float), 1)
        assert visitor.values("months") == printed(cell.monthly_wind_speed)
        assert visitor.text("#energy .best td") == cell.levelised_cost.idxmin().item()


def test_the_charts_have_the_shape_of_their_values(atlas, visit):
    visitor = visit(atlas)
    visitor.click(*SAMAWAH_DESERT)
    cell = at(atlas, *SAMAWAH_DESERT, height=100)
    points = visitor.page.get_attribute("#weibull .curve", "points").replace(",", " ").split()
    x, y = np.array(points, float).reshape(-1, 2).T
    fastest = float(visitor.texts("#weibull text")[-2])
    speeds, heights = fastest * (x - x[0])[1:-1] / np.ptp(x), (y[0] - y)[1:-1]
    density = stats.weibull_min.pdf(speeds, float(cell.weibull_shape), 0, float(cell.weibull_scale))
    np.testing.assert_allclose(heights / heights.max(), density / density.max(), atol=0.01)

    rose = visitor.page.locator("#rose").bounding_box()
    petal = visitor.page.locator("#rose path").nth(int(cell.sector_frequency.argmax("sector")))
    box = petal.bounding_box()
    east, south = (
        box[start] + box[side] / 2 - rose[start] - rose[side] / 2
        for start, side in (("x", "width"), ("y", "height"))
    )
    bearing = np.degrees(np.arctan2(east, -south)) % 360
    assert bearing == pytest.approx(float(cell.sector_frequency.idxmax()), abs=10)


def test_layer_height_period_and_turbine_can_be_chosen(atlas, visit):
    visitor, cell = visit(atlas), at(atlas, *SAMAWAH_DESERT)
    visitor.click(*SAMAWAH_DESERT)
    low = cell.sel(height=10)
    for controls, expected in (
        ({"height": "10"}, printed(low.wind_speed)),
        ({"period": "month-7"}, printed(low.monthly_wind_speed.sel(month=7))),
        ({"period": "season-2"}, printed(low.seasonal_wind_speed.sel(season="MAM"))),
        ({"layer": "power_density"}, printed(low.power_density, 1)),
        (
            {"layer": "uncertainty"},
            printed(50 * (low.wind_speed_high - low.wind_speed_low) / low.wind_speed, 1),
        ),
        (
            {"layer": "levelised_cost", "turbine": "nrel-6000-170"},
            printed(1000 * cell.levelised_cost.sel(turbine="nrel-6000-170"), 1),
        ),
        ({"layer": "best_turbine"}, [cell.levelised_cost.idxmin().item()]),
    ):
        visitor.choose(**controls)
        assert visitor.texts("#readout b") == expected, controls
    for layer in visitor.page.locator("#layer option").evaluate_all("all => all.map(o => o.value)"):
        visitor.choose(layer=layer)
        assert not re.search("NaN|undefined|–", visitor.text("#readout") + visitor.text("#legend"))


def test_the_colour_on_the_map_is_the_legends_for_that_value(far_atlas, visit):
    visitor = visit(far_atlas)
    limits = [float(text) for text in visitor.texts(".scale span") if text]
    swatches = visitor.page.locator(".scale div").evaluate_all(
        "all => all.map(swatch => swatch.getAttribute('style').slice(-7))"
    )
    places = [(-31.25, -71.75), (-32.35, -70.15), (-32.85, -71.85), (-32.75, -70.85)]
    expected = [swatches[np.digitize(at(far_atlas, *p).wind_speed.item(), limits)] for p in places]
    assert len(set(expected)) > 2
    assert [visitor.colour(*place) for place in places] == expected
    assert visitor.colour(-33.85, -71.5) == "#ffffff"


def test_places_without_data_say_so(far_atlas, visit):
    visitor = visit(far_atlas)
    for place in ((-33.85, -71.5), (-32, -71.5), (-31.3, -70.3)):
        visitor.click(*place)
        assert "no data there" in visitor.text("#report")
        assert visitor.page.is_hidden("#readout")


def test_an_atlas_of_speeds_alone(far_atlas, visit):
    visitor = visit(far_atlas)
    visitor.click(-32.45, -70.35)
    assert named_cell(visitor.text("#cell")) == (-32.45, -70.35)
    assert visitor.texts("#readout b") == printed(at(far_atlas, -32.45, -70.35).wind_speed)
    assert visitor.page.locator("#rose, #months, #energy, #scatter").count() == 0
    assert not any(visitor.page.is_visible(own) for own in ("#period", "#turbine", "#stations"))
    assert "No station checks this atlas" in visitor.text("#validation")
    assert "Weibull shape is assumed" in visitor.text("#about")


def test_stations_validation_and_totals(atlas, visit):
    figures, validation = shamal.potential(atlas), json.loads(atlas.shamal_validation)
    visitor = visit(atlas, figures=figures)
    (basrah,) = (own for own in validation["stations"] if own["station"] == "Basrah")
    visitor.click(basrah["lat"], basrah["lon"])
    measured = re.search(r"Basrah measured ([\d.]+)", visitor.text("#station"))[1]
    assert float(measured) == pytest.approx(basrah["observed"], abs=0.0051)

    visitor.page.click("#tab-validation")
    error = validation["mean_absolute_percent_error"]["atlas"]
    assert f"This atlas: {error:.1f}%" in visitor.page.inner_text("#validation")
    assert visitor.page.locator("#scatter circle").count() == len(validation["stations"])
    visitor.page.click("#validation button:has-text('Samawah')")
    visitor.settle()
    assert "Samawah" in visitor.page.inner_text("#station")

    visitor.page.click("#tab-totals")
    name, _, land, capacity, _ = visitor.texts("#totals .best td")
    assert (name, land) == ("Iraq", f"{figures.national.open_km2:,.0f}")
    gigawatts = float(capacity.split()[0].replace(",", ""))
    assert gigawatts == pytest.approx(figures.national.capacity_gw, rel=0.005)
    assert visitor.page.locator("#totals tbody tr").count() == 19


def test_search_knows_other_spellings_and_says_what_it_found(atlas, visit):
    visitor = visit(atlas)
    for text, found in (
        ("Najaf", "An Najaf"),
        ("Irbil", "Erbil"),
        ("kerbala", "Karbala"),
        ("Thi Qar", "Dhi Qar"),
        ("Nineveh", "Ninawa"),
        ("Sulaimani", "As Sulaymaniyah"),
        ("البصره", "Basrah"),
        ("اربيل", "Erbil"),
        ("Hit", "Hit"),
    ):
        visitor.search(text)
        assert visitor.page.input_value("#query") == found
    assert visitor.page.eval_on_selector("#query", "own => own.validationMessage")
    visitor.search("33°17'30\"N 44°30'E")
    assert named_cell(visitor.text("#cell")) == (33.3, 44.5)


def test_search_keys_zoom_and_bookmarks(atlas, visit):
    visitor = visit(atlas, address="#layer=nonsense&height=10&period=month-6&at=35.9_42.3")
    june = at(atlas, *NINAWA, height=10, month=6).monthly_wind_speed
    assert visitor.texts("#readout b") == printed(june)
    for text, expected in (
        ("30.7, 45.1", SAMAWAH_DESERT),
        ("mosul", (36.3, 43.1)),
        ("٣٣٫١ ٤١٫٥", (33.1, 41.5)),
        ("nowhere", (33.1, 41.5)),
    ):
        visitor.search(text)
        assert named_cell(visitor.text("#cell")) == expected, text
    assert "33.3, 44.4" in visitor.page.eval_on_selector("#query", "own => own.validationMessage")

    for key in ("ArrowUp", "ArrowRight"):
        visitor.page.press("#map", key)
        visitor.settle()
    visitor.page.reload()
    visitor.settle()
    assert named_cell(visitor.text("#cell")) == (33.3, 41.7)

    # Zoomed by 2 about the chosen place, the pixel of a place 0.8 degrees east is 0.4 east.
    visitor.search("33.3 44.1")
    visitor.page.click("#zoom-in")
    visitor.click(33.3, 44.9)
    assert named_cell(visitor.text("#cell")) == (33.3, 44.5)
    visitor.page.drag_and_drop(
        "#map",
        "#map",
        source_position=visitor.pixel(33.3, 44.9),
        target_position=visitor.pixel(33.3, 43.7),
    )
    visitor.settle()
    assert named_cell(visitor.text("#cell")) == (33.3, 44.5)
    visitor.click(33.3, 44.9)
    assert named_cell(visitor.text("#cell")) == (33.3, 45.1)


@pytest.mark.parametrize("language", ["en", "ar"])
def test_on_a_phone(atlas, visit, language):
    visitor = visit(atlas, language, shamal.potential(atlas), **PHONE)
    visitor.page.tap("#map", position=visitor.pixel(*NINAWA))
    visitor.settle()
    assert visitor.texts("#readout b") == printed(at(atlas, *NINAWA, height=100).wind_speed)
    assert visitor.page.locator("#map").bounding_box()["width"] == 360
    for tab in ("totals", "validation", "about", "place"):
        visitor.page.tap(f"#tab-{tab}")
        assert visitor.page.evaluate("document.documentElement.scrollWidth") == 360, tab


def test_two_fingers_zoom(atlas, visit):
    """Spread from 60 to 120 pixels about 44.1 E, they bring 44.5 E to where 44.9 E was."""
    visitor = visit(atlas, **PHONE)
    box, middle = visitor.page.locator("#map").bounding_box(), visitor.pixel(33.3, 44.1)
    screen = visitor.page.context.new_cdp_session(visitor.page)
    for kind, reach in (("Start", 30), ("Move", 45), ("Move", 60), ("End", 0)):
        fingers = [
            {"x": box["x"] + middle["x"] + side * reach, "y": box["y"] + middle["y"]}
            for side in (-1, 1)
            if reach
        ]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    visitor.page.tap("#map", position=visitor.pixel(33.3, 44.9))
    visitor.settle()
    assert named_cell(visitor.text("#cell")) == (33.3, 44.5)


def test_arabic_runs_from_the_right_with_no_english_left(atlas, visit):
    visitor = visit(atlas, "ar", shamal.potential(atlas))
    assert visitor.page.title() == "أطلس رياح العراق"
    panel, picture = (visitor.page.locator(own).bounding_box() for own in ("aside", "#map"))
    assert panel["x"] < picture["x"]
    visitor.search("الموصل")
    assert visitor.text("#report h2") == "نينوى"
    text = " ".join(visitor.texts("header, main, aside"))
    names = "nrel|NREL|NOAA|IRIMO|CARE|NASA|MODIS|Mapzen|pvlib|Natural|Earth|Shamal"
    assert re.findall("[A-Za-z]{2,}", re.sub(names, "", text)) == []


def test_names_stay_text(odd_atlas, odd_names, visit):
    parts, turbine = odd_names
    visitor = visit(odd_atlas, figures=shamal.potential(odd_atlas))
    assert visitor.page.title() == "Wind atlas of $a$ & b"
    for name, place in zip(parts, [(-31.25, -71.55), (-32.45, -70.35)], strict=True):
        visitor.click(*place)
        assert visitor.text("#report h2") == name
        assert name in visitor.texts("#totals td")
    visitor.choose(layer="levelised_cost", turbine=turbine)
    assert turbine in visitor.text("#legend")
    assert visitor.text("#energy td") == turbine
    assert visitor.page.locator("img, td b, h2 b").count() == 0


def test_a_grid_too_fine_is_thinned_to_true_cells_that_are_named(atlas, visit, tmp_path):
    """Made-up noise, which packs worst, on 750,000 cells."""
    lat, lon = (
        np.arange(own[0] - 0.095, own[-1] + 0.1, 0.01).round(3)
        for own in (atlas.lat.values, atlas.lon.values)
    )
    fine = atlas.sel(height=[100]).isel(turbine=[0]).drop_dims(["season", "sector", "exclusion"])
    fine = fine.reindex(lat=lat, lon=lon, method="nearest")
    noise = np.random.default_rng(0).uniform(0.5, 1.5, (len(lat), len(lon))).astype("float32")
    for layer in fine.data_vars.values():
        if "lat" in layer.dims and layer.name not in ("power_class", "best_turbine"):
            layer.values *= noise
    with pytest.warns(shamal.ShamalWarning, match="one cell in 2 along each side"):
        visitor = visit(fine)
    assert 2e6 < (tmp_path / "index.html").stat().st_size < 10e6
    visitor.search("30.704 45.116")
    lat, lon = named_cell(visitor.text("#cell"))
    assert (lat, lon) == pytest.approx((30.704, 45.116), abs=0.016)
    assert visitor.texts("#readout b") == printed(at(fine, lat, lon).wind_speed)
    assert "one cell in 2" in visitor.text("#report")
    lent = named_cell(visitor.text("#report .borrowed"))
    assert lent == pytest.approx((lat, lon), abs=0.031)
    assert visitor.values("months") == printed(at(fine, *lent, height=100).monthly_wind_speed)


def test_extreme_values_and_fill_values(odd_atlas, visit):
    odd = odd_atlas.copy(deep=True)
    odd.levelised_cost.loc[:, -32.45, -70.35] = [950.1234, np.inf]
    odd.elevation.loc[-32.45, -70.35] = -412
    odd.power_density.loc[:, -32.45, -70.35] = -9999
    visitor = visit(odd, address="#at=-32.45_-70.35")
    assert visitor.texts("[data-layer=levelised_cost]") == ["950,123.4", "–"]
    assert visitor.texts("[data-layer=elevation]") == ["-412"]
    assert visitor.texts("[data-layer=power_density]") == ["–"]


def test_it_links_only_to_files_that_lie_beside_it(far_atlas, tmp_path):
    (tmp_path / "atlas.pdf").touch()
    page.write_page(far_atlas, tmp_path / "index.html")
    text = (tmp_path / "index.html").read_text("utf-8")
    assert re.findall(r'<a href="([^"]*)"', text) == ["atlas.pdf"]
