import json

import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr

import shamal
from shamal.atlas.grid import Region
from shamal.atlas.pieces import parts_of, pieces_of

GEOD = pyproj.Geod(ellps="WGS84")


def km2(shape):
    return (
        abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(shape.segmentize(0.01)))[0]) / 1e6
    )


def uniform(atlas, factor=0.4, low=0.3, cost=0.05):
    """Made-up energy layers, the same everywhere."""
    ones = xr.ones_like(atlas.net_capacity_factor).where(atlas.net_capacity_factor.notnull())
    return atlas.assign(
        net_capacity_factor=ones * factor,
        net_annual_energy_p90=ones * low * 8760 * atlas.rated_power,
        levelised_cost=ones * cost,
    )


@pytest.mark.parametrize("step", [0.02, 0.3, 2])
def test_areas_are_geodesic_at_any_resolution(step):
    parts = parts_of(Region.load())
    pieces = pieces_of(parts, np.arange(28, 39, step), np.arange(38, 51, step))
    areas = pieces.groupby("part", observed=False).area.sum()
    np.testing.assert_allclose(areas, parts.map(km2), rtol=2e-5)
    assert areas.sum() == pytest.approx(437_000, rel=0.002)


def test_overlapping_parts_count_once_and_one_name_is_one_part(shapes_file):
    boxes = [shapely.box(0, 0, 2, 1), shapely.box(1, 0, 3, 1), shapely.box(4, 0, 5, 1)]
    with pytest.warns(shamal.ShamalWarning, match="Ground that b shares"):
        parts = parts_of(Region.load(shapes_file(boxes, NAME=["a", "b", "a"])))
    assert parts.map(shapely.area).to_dict() == {"a": 3, "b": 1}


def test_the_governorates_sum_to_the_nation(folder):
    table = pd.read_csv(folder / "governorates.csv")
    national = json.loads((folder / "potential.json").read_text())["national"]
    assert len(table) == 19
    assert table.area_km2.sum() == pytest.approx(437_000, rel=0.002)
    summed = table.filter(regex="km2|_gw|_twh").sum()
    assert len(summed) == 21
    assert summed.to_dict() == pytest.approx({n: national[n] for n in summed.index}, 1e-6, 0.02)
    assert (table.no_data_km2 == 0).all()
    for pattern in ("^class_", "^excluded_|^open_"):
        np.testing.assert_allclose(table.filter(regex=pattern).sum(axis=1), table.area_km2, 2e-5)
    for name in ("energy_twh", "capacity_gw"):
        assert (table[f"{name}_low"] <= table[name]).all()
        assert (table[name] <= table[f"{name}_high"]).all()


def test_means_are_weighted_by_area(atlas):
    """With the latitude for a speed, the mean is the latitude of the centre of mass."""
    speed = 0 * atlas.wind_speed + atlas.lat
    found = shamal.potential(atlas.assign(wind_speed=speed)).national.wind_speed_100m
    lon, lat = np.meshgrid(np.arange(38, 49, 0.01), np.arange(29, 38, 0.01))
    inside = lat[shapely.contains_xy(Region.load().outline, lon, lat)]
    assert found == pytest.approx(np.average(inside, weights=np.cos(np.radians(inside))), abs=0.01)
    assert found != pytest.approx(inside.mean(), abs=0.02)


def test_potential_in_closed_form(atlas):
    found = shamal.potential(uniform(atlas), capacity_density=5, wake_loss=0.2)
    whole = found.national
    gigawatts = whole.open_km2 * 5 / 1000
    expected = {
        "capacity_gw": gigawatts,
        "energy_twh": gigawatts * 0.32 * 8.76,
        "energy_twh_low": gigawatts * 0.24 * 8.76,
        "energy_twh_high": gigawatts * 0.40 * 8.76,
        "capacity_factor": 0.32,
        "capacity_factor_low": 0.24,
        "cost_per_kwh": 0.05 / 0.8,
        "cost_per_kwh_worst": 0.05 / 0.6,
        "cost_per_kwh_best": 0.05,
    }
    assert whole[list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)
    supply = found.supply.set_index("cost_per_kwh")
    assert supply.energy_twh[[0.062, 0.063]].values == pytest.approx([0, whole.energy_twh])
    assert supply.energy_twh_low[[0.083, 0.084]].values == pytest.approx([0, whole.energy_twh_low])


def test_land_under_the_least_capacity_factor_does_not_count(atlas):
    whole = shamal.potential(uniform(atlas), least_capacity_factor=0.3).national
    assert whole.capacity_gw_low == whole.energy_twh_low == 0 < whole.capacity_gw


def test_wakes_among_the_turbines_losses_are_not_taken_again(atlas):
    waked = shamal.add_energy(atlas, "nrel-3250-166", losses={"wakes": 0.1})
    free = shamal.add_energy(atlas, "nrel-3250-166", losses={})
    once, also_once = (shamal.potential(own).national for own in (waked, free))
    assert once.energy_twh == pytest.approx(also_once.energy_twh, rel=1e-5)
    assert once.cost_per_kwh == pytest.approx(also_once.cost_per_kwh, rel=1e-5)


def test_the_range_is_near_the_energy_at_the_atlass_own_percentiles(atlas):
    def energy(own):
        own = shamal.add_energy(own, "nrel-3250-166")
        return shamal.potential(own, least_capacity_factor=0).national

    whole = energy(atlas)
    for ending in ("_low", "_high"):
        scale = atlas.weibull_scale * atlas[f"wind_speed{ending}"] / atlas.wind_speed
        direct = energy(atlas.assign(weibull_scale=scale)).energy_twh
        assert whole[f"energy_twh{ending}"] == pytest.approx(direct, rel=0.08)


def test_a_selection_of_turbines_is_honoured(atlas):
    zones = shamal.potential(atlas.sel(turbine=["nrel-6000-170"])).zones
    assert set(zones.turbine) == {"nrel-6000-170"}


def test_the_supply_curve_rises_to_the_national_figure(figures):
    supply = figures.supply
    assert (supply.diff().iloc[1:] >= 0).all(axis=None)
    assert (supply.iloc[0, 1:] == 0).all()
    last = supply.iloc[-1, 1:]
    assert last.to_dict() == pytest.approx(figures.national[last.index].to_dict())
    assert (supply.energy_twh_low <= supply.energy_twh).all()
    assert (supply.energy_twh <= supply.energy_twh_high).all()


def test_the_first_zone_is_on_a_planted_optimum(atlas):
    cost = 0.05 + 0.01 * np.hypot(atlas.lat - 32.875, atlas.lon - 41.125)
    zones = shamal.potential(uniform(atlas, cost=cost), zone_radius=80, zones=3).zones
    first = zones.iloc[0]
    assert (first.governorate, first.town, first.best_of) == ("Anbar", "Ar Rutbah", "region")
    assert (first.lat, first.lon) == pytest.approx((32.875, 41.125), abs=0.01)
    assert first.viable_km2 == pytest.approx(np.pi * 80**2, rel=0.1)
    assert first.viable_km2 == pytest.approx(km2(first.geometry), rel=0.005)
    assert first.town_distance_km == pytest.approx(81, abs=2)
    assert (zones.best_of == "region").sum() == 3


def test_zones_are_ranked_apart_and_in_every_governorate(figures):
    zones = figures.zones
    assert zones["rank"].tolist() == list(range(1, len(zones) + 1))
    for _, own in zones.groupby("best_of"):
        assert own.cost_per_kwh.is_monotonic_increasing
    viable = figures.governorates.query("viable_km2 > 1000").name
    assert set(zones.governorate) == set(viable)
    assert zones.union_all().area == pytest.approx(shapely.area(zones.geometry.values).sum())


def test_the_notes_doubt_remote_zones_and_the_borders(figures):
    far = (figures.zones.query("best_of == 'region'").station_distance_km > 100).sum()
    notes = " ".join(figures.notes)
    assert (f"{far} of the 10 best zones lie over 100 km" in notes) == (far > 0)
    assert "Natural Earth's borders" in notes


def test_a_gap_in_the_data_is_not_filled_from_beside_it(atlas):
    west = Region.load().outline & shapely.box(30, 20, 42, 40)
    for cut in (atlas.sel(lon=slice(42, None)), atlas.where(atlas.lon > 42)):
        with pytest.warns(shamal.ShamalWarning, match=f"leave out {km2(west) / 437_400:.1%}"):
            whole = shamal.potential(cut).national
    assert whole.no_data_km2 == pytest.approx(km2(west), rel=0.005)
    assert whole.open_km2 < whole.area_km2 - whole.no_data_km2


def test_nothing_viable_is_said_and_written(atlas, published):
    with pytest.warns(shamal.ShamalWarning, match="no potential and no zones"):
        folder = published(atlas.sel(height=[100]), potential={"least_capacity_factor": 0.9})
    assert pd.read_csv(folder / "zones.csv").empty
    assert pd.read_csv(folder / "cost_supply.csv").empty
    assert shamal.potential(xr.load_dataset(folder / "atlas.nc")).national.energy_twh == 0


def test_the_workbook_holds_the_same_figures_as_numbers(folder, figures):
    book = openpyxl.load_workbook(folder / "atlas.xlsx")
    national = dict(book["National"].values)
    assert national["Energy (TWh a year)"] == pytest.approx(figures.national.energy_twh)
    assert national["Mean speed at 50 m (m/s)"] == pytest.approx(figures.national.wind_speed_50m)
    rows = {sheet.title: sheet.max_row - 1 for sheet in book}
    assert (rows["Governorates"], rows["Wind by height"]) == (18, 2 * 19)
    assert (rows["Zones"], rows["Cost and supply"]) == (len(figures.zones), len(figures.supply))
    assert set(figures.notes) < {note for (note,) in book["Notes"].values}
    for sheet in book:
        headings = next(sheet.values)
        assert len(set(headings)) == len(headings)
