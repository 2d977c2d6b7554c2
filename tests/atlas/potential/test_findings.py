"""What the findings tell a planner about heat, single stations and ranges."""

import re

import pandas as pd
import pytest
from fixtures.published import uniform

import shamal
from shamal.atlas.potential.findings import findings_of
from shamal.atlas.stations import STATION_CATALOG
from shamal.core.translation import words_for
from shamal.plots.book.tables import potential_table
from shamal.plots.maps.captions import basis_of, losses_of


def test_the_findings_lead_with_cost_and_say_what_the_ceiling_is(figures):
    findings = findings_of(figures)
    assert re.match(r"Land for [\d,.]+ GW \(range .*tariff of 0.07 USD/kWh", findings[0])
    assert "km² times 3 MW/km²: it measures land" in findings[-1]
    assert "cannot rank" in " ".join(findings)


def test_heat_is_counted_and_its_sensitivity_equals_a_run_without_it(atlas, figures):
    cool = shamal.add_energy(atlas, list(atlas.turbine.values), derating=False)
    without, cases = shamal.potential(cool), figures.sensitivity.set_index("case")
    assert cases.energy_twh["no_heat_loss"] == pytest.approx(without.national.energy_twh, rel=0.01)
    assert cases.under_tariff_gw["no_heat_loss"] == pytest.approx(
        without.national.under_tariff_gw, rel=0.02
    )
    losses = figures.governorates.set_index("name").heat_loss
    assert losses["Basrah"] > 0.07 > losses["Duhok"]
    assert f"takes {100 * figures.national.heat_loss:.1f}%" in findings_of(figures)[-1]
    assert "heat is not counted" in findings_of(without)[-1]
    assert "heat is not counted" in losses_of(cool)
    assert "heat is also counted" in losses_of(atlas)


def test_leaving_a_station_out_agrees_with_an_atlas_built_without_it(atlas, figures, tmp_path):
    row = figures.sensitivity.query("case == 'without_station'").iloc[0]
    zone = figures.zones.query("key_station == @row.station").iloc[0]
    catalog = pd.read_csv(STATION_CATALOG, comment="#", dtype=str)
    catalog[catalog.station != row.station].to_csv(tmp_path / "stations.csv", index=False)
    built = shamal.build_atlas(tmp_path / "stations.csv", resolution=0.25, heights=[50, 100])
    direct = shamal.potential(shamal.add_energy(built, list(atlas.turbine.values)))

    place = {"lat": zone.lat, "lon": zone.lon, "height": 100, "method": "nearest"}
    ratio = float(built.wind_speed.sel(**place) / atlas.wind_speed.sel(**place))
    assert abs(ratio - 1) > 0.02
    stated = zone.wind_speed_without_station_100m / zone.wind_speed_100m
    assert stated == pytest.approx(ratio, abs=0.01)
    assert row.best_land_cost_per_kwh == pytest.approx(direct.best_land.cost_per_kwh, rel=0.03)
    assert f"Without {row.station}, the station that moves" in " ".join(findings_of(figures))


def test_no_range_is_printed_with_equal_ends(atlas):
    certain = shamal.potential(uniform(atlas, factor=0.4, low=0.399))
    table = potential_table(atlas, certain, words_for("en"))
    text = " ".join([*findings_of(certain), *(cell for row in table.rows for cell in row)])
    assert not re.search(r"(?<![\d.,])([\d.,]+)(–| to )\1\)", text)
    assert re.match(r"Land for [\d,]+ GW has", text)
    assert "cannot yet tell" not in text


def test_a_tariff_that_no_land_meets_is_said(atlas):
    dear = shamal.potential(uniform(atlas, cost=0.5))
    assert findings_of(dear)[0].startswith("No land has an LCOE at or under")


def test_without_viable_land_nothing_is_claimed_about_cost(atlas):
    none = shamal.potential(uniform(atlas), least_capacity_factor=0.9)
    assert findings_of(none) == ["No land is both open and windy enough to be viable."]


def test_arabic_counts_stations_as_arabic_does(atlas):
    assert "25 محطة" in basis_of(atlas, words_for("ar"))
