"""The map and the report on a place, used in Chromium, against the values of atlas.nc."""

import io
import re
import shutil

import numpy as np
import pytest
from fixtures.browser import at, printed
from PIL import Image
from scipy import special, stats

import shamal
from shamal.atlas.potential.findings import findings_of
from shamal.atlas.record import validation_of
from shamal.plots.maps.styles import LOOKS
from shamal.reports.web import page

SAMAWAH_DESERT, NINAWA = (30.7, 45.1), (35.9, 42.3)
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


def test_a_click_reports_the_values_of_the_netcdf(atlas, iraq, visit):
    visitor = visit(iraq)
    for place, height, name in ((SAMAWAH_DESERT, 100, "Muthanna"), (NINAWA, 10, "Ninawa")):
        visitor.choose(height=str(height))
        visitor.click(*place)
        cell = at(atlas, *place, height=height)
        assert visitor.cell == place
        assert name in visitor.text("#place h2")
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
            ("levelised_cost", LOOKS["levelised_cost"].factor, LOOKS["levelised_cost"].decimals),
        ):
            expected = printed(factor * cell[layer].astype(float), decimals)
            assert visitor.figures(layer) == expected, layer
        assert "USD/kWh" in visitor.text("#energy thead")
        low, high = printed([cell.wind_speed_low, cell.wind_speed_high])
        assert f"from {low} to {high} m/s" in visitor.text("#place .range")
        assert visitor.values("months") == printed(cell.monthly_wind_speed)
        assert visitor.text("#energy .best td") == cell.levelised_cost.idxmin().item()


def test_the_roses_and_the_weibull_curve(atlas, iraq, visit):
    visitor = visit(iraq, "#at=30.7_45.1")
    cell = at(atlas, *SAMAWAH_DESERT, height=100)
    assert visitor.values("rose") == printed(100 * cell.sector_frequency.astype(float), 1)
    scale, shape = cell.sector_weibull_scale, cell.sector_weibull_shape
    power = cell.sector_frequency * scale**3 * special.gamma(1 + 3 / shape)
    speeds, powers = (np.array(visitor.values(f"{n}-rose"), float) for n in ("speed", "power"))
    np.testing.assert_allclose(speeds, scale * special.gamma(1 + 1 / shape), atol=0.06)
    np.testing.assert_allclose(powers, 100 * power / power.sum(), atol=0.25)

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


def test_layer_height_period_and_turbine_can_be_chosen(atlas, iraq, visit):
    visitor, cell = visit(iraq, "#at=30.7_45.1"), at(atlas, *SAMAWAH_DESERT)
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
            {"layer": "net_capacity_factor", "turbine": "nrel-6000-170"},
            printed(100 * cell.net_capacity_factor.sel(turbine="nrel-6000-170"), 1),
        ),
        ({"layer": "best_turbine"}, [cell.levelised_cost.idxmin().item()]),
    ):
        visitor.choose(**controls)
        assert visitor.figures("readout") == expected, controls
    for layer in visitor.page.locator("#layer option").evaluate_all("all => all.map(o => o.value)"):
        visitor.choose(layer=layer)
        assert not re.search("NaN|undefined", visitor.text("#readout") + visitor.text("#legend"))
        assert visitor.figures("readout") != ["–"]


def test_the_colour_on_the_map_is_the_legends_for_that_value(far_atlas, written, visit):
    visitor = visit(written(far_atlas), "#hide=relief_cautions")
    limits = [float(text) for text in visitor.texts(".scale span") if text]
    swatches = visitor.page.locator(".scale div").evaluate_all(
        "all => all.map(swatch => swatch.getAttribute('style').slice(-7))"
    )
    picture = Image.open(io.BytesIO(visitor.page.locator("#map").screenshot())).convert("RGB")

    def colour(place):
        return "#{:02x}{:02x}{:02x}".format(
            *picture.getpixel(tuple(visitor.pixel(*place).values()))
        )

    places = [(-31.25, -71.75), (-32.25, -70.15), (-32.85, -71.85), (-32.75, -70.85)]
    expected = [swatches[np.digitize(at(far_atlas, *p).wind_speed.item(), limits)] for p in places]
    assert len(set(expected)) > 2
    assert [colour(place) for place in places] == expected
    assert colour((-33.85, -71.5)) == "#ffffff"


def test_an_atlas_of_speeds_alone_with_gaps(far_atlas, written, visit):
    visitor = visit(written(far_atlas))
    for place in ((-33.85, -71.5), (-32, -71.5), (-31.3, -70.3)):
        visitor.click(*place)
        assert "no data there" in visitor.text("#place")
        assert visitor.page.is_hidden("#readout")
    visitor.click(-32.45, -70.35)
    assert visitor.cell == (-32.45, -70.35)
    assert visitor.figures("readout") == printed(at(far_atlas, -32.45, -70.35).wind_speed)
    assert visitor.page.locator("#rose, #months, #energy, #scatter, #save-tab").count() == 0
    for control in ("#period", "#turbine", "#show-stations"):
        assert visitor.page.is_hidden(control)
    assert "No station checks this atlas" in visitor.text("#validation")
    assert "Weibull shape is assumed" in visitor.text("#about")


def test_stations_validation_and_totals(atlas, figures, iraq, visit):
    visitor, validation = visit(iraq), validation_of(atlas)
    (basrah,) = (own for own in validation.stations if own.station == "Basrah")
    visitor.click(basrah.lat, basrah.lon)
    measured = re.search(r"Basrah\W+measured ([\d.]+)", visitor.text("#station"))[1]
    assert float(measured) == pytest.approx(basrah.observed, abs=0.0051)

    visitor.press("#tab-validation")
    error = validation.mean_absolute_percent_error["atlas"]
    assert f"This atlas: {error:.1f}%" in visitor.page.inner_text("#validation")
    assert visitor.page.locator("#scatter circle").count() == len(validation.stations)
    visitor.press("#validation button:has-text('Samawah')")
    assert "Samawah" in visitor.page.inner_text("#station")

    visitor.press("#tab-totals")
    nation = visitor.texts("#totals-parts .best td")
    assert nation[0] == "Iraq"
    assert float(nation[2].replace(",", "")) == pytest.approx(figures.national.open_km2, rel=0.005)
    assert visitor.page.locator("#totals-parts tbody tr").count() == 20
    assert visitor.texts("#totals li") == findings_of(figures)
    visitor.press("#totals-zones button >> nth=0")
    assert visitor.cell == pytest.approx(tuple(figures.zones.iloc[0][["lat", "lon"]]), abs=0.11)


def test_search_finds_towns_by_any_spelling(iraq, visit):
    visitor = visit(iraq)
    for text, place in (
        ("Najaf", (32.03, 44.35)),
        ("Irbil", (36.19, 44.01)),
        ("kerbala", (32.62, 44.02)),
        ("Sulaimani", (35.56, 45.43)),
        ("البصره", (30.51, 47.78)),
        ("اربيل", (36.19, 44.01)),
        ("Hit", (33.64, 42.83)),
        ("Al Salman", (30.51, 44.54)),
        ("Haditha", (34.14, 42.38)),
        ("Sinjar", (36.32, 41.88)),
        ("Faw", (29.97, 48.47)),
        ("Fao", (29.97, 48.47)),
        ("حديثة", (34.14, 42.38)),
        ("33°17'30\"N 44°30'E", (33.3, 44.5)),
        ("٣٣٫١ ٤١٫٥", (33.1, 41.5)),
    ):
        visitor.search(text)
        assert visitor.cell == pytest.approx(place, abs=0.15), text
    for text, message in (("Zzyzxville", "No place has this name"), ("Sulay", "These are similar")):
        visitor.search(text)
        assert message in visitor.text("#suggestions")
        assert visitor.cell == (33.1, 41.5)
    visitor.search("Thi Qar")
    assert "Qar" in visitor.page.inner_text("#area h2")


def test_a_shared_link_restores_the_view(atlas, iraq, visit):
    visitor = visit(iraq, "#layer=nonsense&view=a_b_c&height=10&period=month-6&at=35.9_42.3")
    june = printed(at(atlas, *NINAWA, height=10, month=6).monthly_wind_speed)
    assert visitor.figures("readout") == june
    zoom = visitor.view[2]
    visitor.press("#zoom-in")
    visitor.press("#languages button")
    visitor.press("#share")
    other = visit(iraq, "#" + visitor.page.input_value("#link").partition("#")[2])
    assert other.view == pytest.approx([*visitor.view[:2], zoom + 1], abs=0.01)
    assert other.figures("readout") == june
    assert other.page.get_attribute("html", "dir") == "rtl"


@pytest.mark.parametrize("language", ["en", "ar"])
def test_on_a_phone(atlas, iraq, visit, language):
    visitor = visit(iraq, f"#lang={language}", **PHONE)
    visitor.page.tap("#map", position=visitor.pixel(*SAMAWAH_DESERT))
    visitor.settle()
    assert visitor.cell == SAMAWAH_DESERT
    assert visitor.page.locator("#map").bounding_box()["width"] == 360
    for tab in ("area", "yield", "totals", "validation", "about", "place"):
        visitor.page.tap(f"#tab-{tab}")
        visitor.settle()
        assert visitor.page.evaluate("document.documentElement.scrollWidth") == 360, tab


def test_arabic_comes_in_place_with_no_english_left(iraq, visit):
    visitor = visit(iraq, "#area=part-0&tab=area")
    visitor.press("#languages button")
    assert len(visitor.requests) == 1
    assert visitor.page.title() == "أطلس رياح العراق"
    assert "25 محطة" in visitor.text("#basis")
    panel, picture = (visitor.page.locator(own).bounding_box() for own in ("aside", "#map"))
    assert panel["x"] < picture["x"]
    visitor.search("الموصل")
    assert visitor.text("#place h2") == "نينوى"
    visitor.press("#tab-yield")
    visitor.choose(catalog="iea-3370-130")
    # Names of sources, formats and turbines stay in Latin letters, so look for English's own words.
    text = " ".join(visitor.texts("header, main, aside"))
    assert (
        re.findall(r"\b(?:the|of|is|at|in|to|(?<!CC )by|wind|speed|mean)\b.{0,30}", text, re.I)
        == []
    )


def test_names_stay_text(odd_atlas, odd_names, written, visit):
    parts, turbine = odd_names
    visitor = visit(written(odd_atlas, figures=shamal.potential(odd_atlas)))
    assert visitor.page.title() == "Wind atlas of $a$ & b"
    for name, place in zip(parts, [(-31.25, -71.55), (-32.45, -70.35)], strict=True):
        visitor.click(*place)
        assert visitor.text("#place h2") == name
        assert name in visitor.text("#totals")
    visitor.choose(layer="levelised_cost", turbine=turbine)
    assert turbine in visitor.text("#legend")
    assert visitor.text("#energy td") == turbine
    assert visitor.page.locator("img, td b, h2 b").count() == 0


def test_extreme_values_and_fill_values(odd_atlas, written, visit):
    odd, look = odd_atlas.copy(deep=True), LOOKS["levelised_cost"]
    odd.levelised_cost.loc[:, -32.45, -70.35] = [950.125, np.inf]
    odd.elevation.loc[-32.45, -70.35] = -412
    odd.power_density.loc[:, -32.45, -70.35] = -9999
    visitor = visit(written(odd), "#at=-32.45_-70.35")
    cost = printed(950.125 * look.factor, look.decimals)
    assert visitor.figures("levelised_cost") == [*cost, "–"]
    assert visitor.figures("elevation") == ["-412"]
    assert visitor.figures("power_density") == ["–"]


def test_a_fine_atlas_keeps_every_cell_and_loads_them_when_needed(
    atlas, written, visit, monkeypatch
):
    """Made-up noise on 750,000 cells."""
    lat, lon = (
        np.arange(own[0] - 0.095, own[-1] + 0.1, 0.01).round(3)
        for own in (atlas.lat.values, atlas.lon.values)
    )
    fine = atlas.sel(height=[100]).drop_dims(["season", "month", "sector", "exclusion", "turbine"])
    fine = fine.reindex(lat=lat, lon=lon, method="nearest")
    fine.wind_speed.values *= np.random.default_rng(0).uniform(0.8, 1.2, (len(lat), len(lon)))
    monkeypatch.setattr(page, "MOST_EMBEDDED_VALUES", 1_000_000)
    path = written(fine)
    assert path.stat().st_size < 900_000

    visitor = visit(path, **PHONE)
    assert not [url for url in visitor.requests if re.search("wind_speed-0/0-|cells|towns", url)]
    for place in ((30.705, 45.115), (30.705, 45.125), (35.995, 42.305)):
        visitor.search("{} {}".format(*place))
        assert visitor.cell == place
        assert visitor.figures("readout") == printed(at(fine, *place).wind_speed)
    assert [url for url in visitor.requests if "wind_speed-0/0-" in url]
    assert not [url for url in visitor.requests if "power_density" in url]

    shutil.rmtree(path.with_name("index_files"))
    visitor = visit(path, "#at=30.705_45.115", missing_files=True)
    picture = Image.open(io.BytesIO(visitor.page.locator("#map").screenshot())).convert("RGB")
    assert np.ptp(picture.getpixel(tuple(visitor.pixel(32.2, 42.9).values()))) > 20, "no preview"
    assert "Keep this page together with its own folder" in visitor.text("#failure")
    assert visitor.page.is_hidden("#readout")
