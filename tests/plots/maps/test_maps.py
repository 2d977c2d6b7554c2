"""Maps, judged by the pixels and texts that they end with."""

import json
import re
import socket
import subprocess

import cartopy
import cartopy.crs as ccrs
import matplotlib
import numpy as np
import pytest
from fixtures.phrases import english_in
from matplotlib import pyplot
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text
from PIL import Image

import shamal
from shamal.atlas.metadata import region_of
from shamal.atlas.potential.findings import findings_of
from shamal.core.errors import Notice
from shamal.core.provenance import with_notices
from shamal.core.translation import ENGLISH, words_for
from shamal.downloads.credits import credit_for, with_credits
from shamal.plots.book.contents import contents
from shamal.plots.maps.captions import basis_of
from shamal.plots.maps.layer import MapSheet
from shamal.plots.maps.rose_map import rose_sheet
from shamal.plots.maps.sheet import area_shares
from shamal.plots.maps.styles import classes_of, layer_of, levels_of
from shamal.plots.style import styled
from shamal.reports.atlas.maps import write_maps


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def colours_at(ax, places):
    for name in ax.texts:
        name.set_visible(False)
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    points = [ax.projection.transform_point(lon, lat, ccrs.PlateCarree()) for lat, lon in places]
    return [to_hex(pixels[int(y), int(x)] / 255) for x, y in ax.transData.transform(points)]


def texts_of(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


def run(*command):
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout


@pytest.fixture(scope="module")
def written(atlas, tmp_path_factory):
    """The sheets, drawn where any connection fails and cartopy has nothing stored."""
    folder, cache = tmp_path_factory.mktemp("maps"), tmp_path_factory.mktemp("cartopy")
    small = atlas.sel(height=[100], turbine=["nrel-6000-170"])
    with pytest.MonkeyPatch.context() as patch:
        for name in ("data_dir", "pre_existing_data_dir", "repo_data_dir"):
            patch.setitem(cartopy.config, name, cache)
        patch.setattr(socket, "socket", None)
        patch.setattr(socket, "getaddrinfo", None)
        write_maps(small, folder, "en", shamal.potential(atlas))
    assert list(cache.iterdir()) == []
    return folder


def test_every_sheet_is_drawn_without_a_network(written, atlas):
    by_height = "wind_speed power_density power_class weibull_shape uncertainty roses"
    by_height += " monthly_wind_speed seasonal_wind_speed"
    by_turbine = "net_capacity_factor net_annual_energy levelised_cost heat_loss"
    expected = {f"{name}_100m" for name in by_height.split()}
    expected |= {f"{name}_nrel-6000-170" for name in by_turbine.split()}
    expected |= {"best_turbine", "available_fraction", "governorates", "validation"}
    expected |= {"summary", "farm_cost", "farm_capacity_factor", "elevation", "rix", "zones"}
    assert {path.stem for path in (written / "maps").iterdir()} == expected
    with Image.open(written / "maps/wind_speed_100m.png") as picture:
        assert picture.info["Comment"] == atlas.shamal_settings
        assert np.ptp(np.asarray(picture), axis=-1).astype(bool).mean() > 0.4


@pytest.fixture(scope="module")
def pages(written, poppler):
    return run("pdftotext", "-layout", written / "atlas.pdf", "-").split("\f")[:-1]


def test_the_book_is_a4_with_its_fonts_and_true_contents(written, pages):
    book = written / "atlas.pdf"
    sizes = re.findall(r"size: .*", run("pdfinfo", "-l", "99", book))[:-1]
    assert len(sizes) == len(pages)
    assert all(size.endswith("(A4)") for size in sizes)
    fonts = run("pdffonts", book).splitlines()[2:]
    assert fonts
    assert all(re.search("CID TrueType .* yes yes yes", font) for font in fonts)
    listed = re.findall(r"(?:^| {2})(\d+) {2,}(\w\S*(?: \S+)*)", pages[1], re.MULTILINE)
    assert len(listed) > 40
    for number, title in listed:
        assert pages[int(number) - 1].split()[: len(title.split())] == f"{title},".split()
    order = [title for _, title in sorted(listed, key=lambda own: int(own[0]))]
    expected = ["Mean wind speed at 100 m", "Best zones and next masts", "Cost and supply", "Anbar"]
    expected += ["Halabja", "Wasit", "Validation", "Net capacity factor, nrel-6000-170"]
    assert [title for title in order if title in expected] == expected


def test_the_book_opens_with_its_findings_and_limits(pages, atlas):
    first = " ".join(pages[0].split())
    assert all(finding in first for finding in findings_of(shamal.potential(atlas)))
    assert "does not replace measurement" in first
    (cost,) = (page for page in pages[2:] if "Levelised cost of energy" in page)
    assert "discount rate 8%" in " ".join(cost.split())
    assert "USD/kWh" in cost
    assert not any("/MWh" in page for page in pages)
    assert all("The boundaries are not official." in page for page in pages)


def test_a_governorate_has_a_sheet_with_its_districts(pages, atlas):
    (sheet,) = (page for page in pages if page.split()[:2] == ["Basrah,", "Iraq"])
    districts = shamal.potential(atlas).districts.query("governorate == 'Basrah'")
    assert len(districts) == 7
    for own in districts.itertuples():
        assert re.search(f"{own.name} +{own.wind_speed_100m:.1f} .* {own.open_km2:,.0f} ", sheet)


def test_the_map_of_a_farms_cost_agrees_with_the_tables(atlas):
    figures, cost = shamal.potential(atlas), layer_of(atlas, "farm_cost")
    zone = figures.zones.iloc[0]
    assert cost.sel(lat=zone.lat, lon=zone.lon, method="nearest") == pytest.approx(
        zone.cost_per_kwh, rel=0.01
    )
    np.testing.assert_allclose(cost * 0.9, atlas.levelised_cost.min("turbine"), rtol=1e-6)


def test_colour_reaches_the_border_at_faw_and_along_kuwait(atlas):
    ax = shamal.plot_map(atlas.drop_vars(["station_distance", "rix"]))
    for artist in [*ax.patches[2:], *ax.lines]:
        artist.set_visible(False)
    rim = region_of(atlas).outline.buffer(-0.03).exterior.segmentize(0.1)
    assert "#ffffff" not in colours_at(ax, [(lat, lon) for lon, lat in rim.coords])
    assert "The boundaries are not official." in texts_of(ax.figure)


def test_relief_is_shaded_in_the_mountains_and_not_on_the_plain(atlas):
    ax, steps = shamal.plot_map(atlas, "elevation"), np.linspace(0, 0.4, 25)
    places = [(lat, lon + step) for lat, lon in ((36.85, 44.3), (31.62, 45.45)) for step in steps]
    colours = colours_at(ax, places)
    assert len(set(colours[:25])) > 12 > 2 * len(set(colours[25:]))


def test_a_place_has_the_colour_that_the_bar_gives_its_value(far_atlas):
    ax = shamal.plot_map(far_atlas)
    places = [(-31.25, -71.75), (-32.25, -70.35), (-32.85, -71.85), (-32.75, -70.85)]
    shown = colours_at(ax, places)
    (bar,) = ax.child_axes
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    speeds = [far_atlas.wind_speed.sel(lat=lat, lon=lon).item() for lat, lon in places]
    on_bar = bar.transData.transform([(0.5, speed) for speed in speeds]).astype(int)
    assert shown == [to_hex(pixels[y, x] / 255) for x, y in on_bar]
    assert len(set(shown)) > 2
    ticks = [float(label.get_text()) for label in bar.get_yticklabels()]
    np.testing.assert_allclose(ticks, bar.get_yticks(), atol=1e-3)


@pytest.mark.parametrize("fill", [-999, -9999, -3.4e38, 9.96921e36, np.nan])
def test_fill_values_are_never_drawn(far_atlas, fill):
    holed = far_atlas.copy(deep=True)
    holed.wind_speed.loc[:, -32.7:-32.5, -71.8:-71.6] = fill
    ax = shamal.plot_map(holed)
    assert colours_at(ax, [(-32.6, -71.7)]) == ["#ffffff"]
    low, high = ax.child_axes[0].get_ylim()
    assert 4 < low < high < 12


def test_gaps_are_named_and_lakes_are_not_painted(far_atlas, atlas):
    ax = shamal.plot_map(far_atlas)
    gap, lake, outside = colours_at(ax, [(-33.7, -71.2), (-31.9, -71.4), (-31.3, -70.3)])
    assert (gap, lake) == ("#ffffff", outside)
    assert "No data" in texts_of(ax.figure)
    assert "No data" not in texts_of(shamal.plot_map(atlas).figure)


def test_hatching_marks_what_is_far_from_stations(atlas):
    far, near = (
        [(lat, lon + step) for step in np.linspace(0, 0.25, 30)]
        for lat, lon in ((33.5, 41.3), (30.75, 46.05))
    )
    hatched, plain = (
        np.array(colours_at(shamal.plot_map(own), far + near))
        for own in (atlas, atlas.drop_vars("station_distance"))
    )
    assert (hatched != plain)[:30].sum() > 5
    assert (hatched == plain)[30:].all()


def test_steep_ground_is_marked_on_maps_of_the_wind_only(atlas):
    flat = atlas.assign(rix=0 * atlas.rix)
    assert "Steep ground: less reliable" not in texts_of(shamal.plot_map(flat).figure)
    atlas = flat.assign(rix=flat.rix + 0.1 * (flat.lat > 36))
    assert "Steep ground: less reliable" in texts_of(shamal.plot_map(atlas).figure)
    assert "Steep ground: less reliable" not in texts_of(shamal.plot_map(atlas, "rix").figure)


def test_a_sheet_carries_the_prescribed_credits_and_makes_room_for_them(atlas):
    credits = [credit_for(name) for name in ("ERA5", "Global Wind Atlas", "Copernicus DEM GLO-90")]
    plain, credited = (styled(MapSheet)(own) for own in (atlas, with_credits(atlas, credits)))
    text = " ".join(texts_of(credited.figure))
    assert all(credit.text in text for credit in credits)
    assert credited.ax.get_position(original=True).y0 > plain.ax.get_position(original=True).y0


def test_a_synthetic_atlas_says_so(atlas):
    synthetic = with_notices(atlas, [Notice("Made up.", "synthetic")])
    assert basis_of(synthetic).startswith("Made from synthetic data")
    assert "synthetic" not in basis_of(atlas)


def test_a_small_difference_does_not_fill_the_scale(atlas):
    nearly_even = atlas.wind_speed[0] / 100 + 6
    levels = levels_of(nearly_even.rename("wind_speed"))
    assert np.ptp(levels) >= 1.5
    assert levels[0] < nearly_even.min() < nearly_even.max() < levels[-1]
    for share in (0, 1):
        levels = levels_of(0 * atlas.available_fraction + share)
        assert 0 <= levels[0] <= share <= levels[-1] <= 1


@pytest.mark.parametrize(
    ("years", "warning"), [(0.17, "less than a year"), (1, "only 12 months"), (20, "station.$")]
)
def test_a_short_record_is_not_passed_off_as_a_climate(far_atlas, years, warning):
    gridded = json.dumps({"cell_km": 25, "years": years})
    assert re.search(warning, basis_of(far_atlas.assign_attrs(shamal_background=gridded)))


def test_users_names_stay_text(odd_atlas, odd_names, tmp_path, poppler):
    parts, turbine = odd_names
    write_maps(odd_atlas, tmp_path, "en", shamal.potential(odd_atlas))
    assert {path.name for path in tmp_path.iterdir()} == {"maps", "atlas.pdf"}
    assert len(list(tmp_path.glob("maps/levelised_cost_*.png"))) == 2
    assert not list(tmp_path.glob("maps/[rv][oa]*")) + list(tmp_path.glob("maps/monthly*"))
    text = "".join(run("pdftotext", tmp_path / "atlas.pdf", "-").split())
    for name in ("Wind atlas of $a$ & b", parts[0], f"Levelised cost of energy (LCOE), {turbine}"):
        assert "".join(name.split()) in text
    # The caller saves this one, outside our settings.
    shamal.plot_map(odd_atlas, "best_turbine").figure.savefig(tmp_path / "own.png")


def test_petals_point_to_where_the_wind_comes_from(atlas):
    from_east = 0 * atlas.sector_frequency + 0.01
    from_east.loc[{"sector": 90}] += 0.88
    sheet = styled(rose_sheet)(atlas.assign(sector_frequency=from_east), 100, ENGLISH)
    roses = [own for own in sheet.ax.collections if type(own) is PolyCollection]
    assert len(roses) > 20
    for rose in roses:
        petal = max(
            (path.vertices for path in rose.get_paths()), key=lambda own: np.ptp(own, 0).sum()
        )
        (lon, lat, _), (tip_lon, tip_lat, _) = ccrs.PlateCarree().transform_points(
            sheet.ax.projection, *petal[[0, 3]].T
        )
        assert tip_lon - lon > 0.3
        assert tip_lat == pytest.approx(lat, abs=0.005)


@pytest.mark.parametrize("language", ["en", "ar"])
def test_sheets_say_what_they_show_and_keep_it_on_the_page(atlas, language):
    say = words_for(language)

    def drawn():
        for entry in contents(atlas.sel(height=[100]), shamal.potential(atlas), say):
            figure = entry.draw().figure
            lines = [own for own in figure.artists if isinstance(own, Text) and own.get_text()]
            for text in (own for own in lines if len(own.get_text()) > 40):
                box = text.get_window_extent()
                assert 0.5 < box.x0 / figure.dpi < box.x1 / figure.dpi < 7.8, text
            yield entry.name or entry.title or id(figure), [own.get_text() for own in lines]

    texts = dict(styled(lambda: list(drawn()))())
    if language == "ar":
        assert english_in(" ".join(text for own in texts.values() for text in own)) == []
        return
    july = atlas.monthly_wind_speed.sel(height=100, month=7)
    mean = july.weighted(np.cos(np.radians(atlas.lat))).mean()
    assert f"July: mean {mean:.1f} m/s" in texts["monthly_wind_speed_100m"]
    titles = [text for text in texts["uncertainty_100m"] if text.endswith(", Iraq")]
    assert titles == ["Uncertainty of the mean speed at 100 m, Iraq"]


def test_shares_are_of_true_area(atlas):
    field = atlas.elevation.isel(lat=[0, 1], lon=[0]).copy(data=[[0.0], [1.0]])
    shares = area_shares(field.assign_coords(lat=[0, 60]), np.array([0, 0.5, 1]))
    np.testing.assert_allclose(shares, [0, 2 / 3, 1 / 3, 0])


def test_the_best_turbine_keeps_its_name_in_a_selection(atlas):
    field = layer_of(atlas.sel(turbine=["nrel-6000-170"]), "best_turbine")
    assert classes_of(field) == {1: "nrel-3250-166", 2: "nrel-6000-170"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"layer": "speed"}, "no layer 'speed'. Choose from uncertainty, wind_speed"),
        ({"height": 70}, "set height to one of 10.0, 100.0"),
        ({"layer": "monthly_wind_speed"}, "set month to one of 1, 2"),
        ({"layer": "levelised_cost", "turbine": "x"}, "set turbine to one of nrel-3250-166"),
        ({"month": 7}, "wind_speed does not vary with month"),
        ({"language": "../fr"}, "Choose from ar, en"),
    ],
)
def test_a_wrong_choice_names_the_right_ones(atlas, arguments, message):
    with pytest.raises(shamal.ShamalError, match=message):
        shamal.plot_map(atlas, **arguments)


def test_plain_axes_are_refused_and_settings_are_left_alone(atlas):
    ax, before = pyplot.subplots()[1], dict(matplotlib.rcParams)
    with pytest.raises(shamal.ShamalError, match="cartopy axes"):
        shamal.plot_map(atlas, ax=ax)
    own = pyplot.figure().add_subplot(projection=ccrs.PlateCarree())
    shamal.plot_map(atlas, "monthly_wind_speed", 10, own, month=7).figure.canvas.draw()
    assert own.get_title("left") == "Mean wind speed at 10 m, July"
    assert dict(matplotlib.rcParams) == before
