"""The demonstration mast of brightwind, against figures from scripts/brightwind_figures.py."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_mast import brightwind_folder

import shamal
from shamal.core.conventions import Flag
from shamal.wind.density import site_density
from shamal.wind.mcp.summary import MCP_SUMMARY, mcp_comparison
from shamal.wind.quality.log import cleaning_log, data_recovery

TURBINE = "iea-3370-130"
THEIRS = json.loads((Path(__file__).parents[1] / "fixtures/brightwind_figures.json").read_text())


@pytest.fixture(scope="module")
def folder():
    return brightwind_folder()


@pytest.fixture(scope="module")
def table(folder):
    return pd.read_csv(folder / "demo_data.csv", index_col=0, parse_dates=True)


@pytest.fixture(scope="module")
def logged(folder):
    return shamal.read(folder / "demo_data.csv")


@pytest.fixture(scope="module")
def automatic(logged):
    return shamal.clean(logged).squeeze("site")


@pytest.fixture(scope="module")
def described(folder, logged):
    """The mast with its data model and the analyst's cleaning file."""
    return shamal.clean(
        logged,
        data_model=folder / "demo_data_iea43_wra_data_model.json",
        exclude_periods=folder / "demo_cleaning_file.csv",
    ).squeeze("site")


@pytest.fixture(scope="module")
def merra(folder):
    return shamal.read(folder / "MERRA-2_NE_2000-01-01_2017-06-30.csv")


@pytest.fixture(scope="module")
def corrected(described, merra):
    return shamal.long_term(described, merra)


def test_the_cleaned_sensors_agree(described):
    recovery, theirs = data_recovery(described), THEIRS["valid_records"]
    valid = recovery.groupby("sensor").valid.sum()
    # brightwind expects records in the whole of the first and the last month.
    months = recovery.query("sensor == 'Spd80mN'")[1:-1]
    assert (months.valid.sum() / months.expected.sum()) == pytest.approx(
        np.average(THEIRS["recovery_by_month"][1:-1], weights=months.expected), rel=0.01
    )
    assert valid[list(theirs)].to_dict() == pytest.approx(theirs, rel=0.01)
    assert (float(described.lat), float(described.lon)) == (53.3049, -6.212)


def test_speed_shear_rose_and_density_agree(described):
    means = described.wind_speed.mean("time").sel(height=[80, 60, 40])
    np.testing.assert_allclose(means, list(THEIRS["mean_speed"].values()), rtol=0.002)
    top = described.sel(height=80)
    balanced = shamal.fit(top, sectors=None).mean_speed
    assert balanced == pytest.approx(THEIRS["mean_of_monthly_means"], rel=0.003)
    exponent = shamal.measured_shear(described, min_speed=3).shear_exponent
    assert exponent == pytest.approx(THEIRS["shear_exponent"], rel=0.02)
    aloft = shamal.to_height(described, 120, float(exponent)).wind_speed.mean()
    assert aloft == pytest.approx(THEIRS["mean_speed_at_120_m"], rel=0.003)
    assert site_density(top).mean == pytest.approx(THEIRS["air_density"], rel=0.002)
    counts = shamal.histogram(top.sel(time=slice("2017-08-11 02:00"))).sector_counts.sum(
        "speed_bin"
    )
    np.testing.assert_allclose(100 * counts / counts.sum(), THEIRS["rose_percent"], atol=0.1)


def test_turbulence_agrees(described):
    found = shamal.turbulence(described.sel(height=80)).mean_intensity.sel(speed=[5, 10, 15, 20])
    # The top cups stand above the tower, so neither is dropped in any sector.
    np.testing.assert_allclose(found, list(THEIRS["intensity_of_both_cups"].values()), rtol=0.002)


@pytest.mark.parametrize("method", ["linear", "orthogonal"])
def test_the_regressions_agree(described, merra, method):
    # brightwind averages the hour after each time, and Shamal the hour around it.
    top = described.sel(height=[80])
    ours = shamal.long_term(top, merra, method, sectors=1, clock_offset=0.45).squeeze()
    assert ours.slope == pytest.approx(THEIRS[method]["slope"], rel=0.01)
    assert ours.correlation**2 == pytest.approx(THEIRS["linear"]["r2"], rel=0.01)
    assert ours.wind_speed.mean() == pytest.approx(THEIRS[method]["mean"], rel=0.01)


def test_the_south_booms_may_come_first(table, automatic):
    south_first = table[sorted(table.columns, key=lambda name: "mS" not in name)]
    other = shamal.clean(shamal.read(south_first)).squeeze("site")
    np.testing.assert_array_equal(other.wind_speed, automatic.wind_speed)
    assert shamal.fit(other.sel(height=80), sectors=None).mean_speed == pytest.approx(
        7.55, abs=0.02
    )
    energy = shamal.annual_yield(other, TURBINE, "hub", air_density="site").net_annual_energy
    assert energy == pytest.approx(13_111_000, rel=0.005)
    dead = cleaning_log(other).query("reason == 'dead anemometer'").nlargest(1, "records").iloc[0]
    assert (dead.sensor, str(dead.start)[:10], dead.replaced > 11_000) == (
        "Spd80mS",
        "2017-09-04",
        True,
    )


def test_the_38_m_vane_replaces_the_stuck_ones(automatic):
    top = automatic.sel(height=80)
    assert top.wind_direction.count() == top.wind_speed.count()
    storms = shamal.turbulence(top, 12).records.sel(speed=24).sum()
    assert storms == shamal.turbulence(top).records.sel(speed=24)


def test_the_tower_shades_the_sector_opposite_the_boom(automatic, table):
    low = automatic.sel(height=40)
    behind = (abs(low.wind_direction - 175) < 5).values & (table.Spd40mS > 3)
    assert (low.quality_flag[behind.values] & Flag.TOWER_SHADOW).all()
    np.testing.assert_allclose(low.wind_speed_deviation[behind.values], table.Spd40mSStd[behind])


def test_the_cleaning_file_is_obeyed_and_icing_is_found_without_it(folder, described, automatic):
    periods = pd.read_csv(folder / "demo_cleaning_file.csv").query("Sensor in ['All', 'Spd']")
    removed = [own.wind_speed.sel(height=80).to_series().isna() for own in (described, automatic)]
    missed = []
    excluded = cleaning_log(described).query("reason == 'excluded by the user'")
    assert excluded.query("sensor == 'Spd80mN'").records.sum() == 458
    for period in periods.itertuples():
        span = slice(pd.Timestamp(period.Start), pd.Timestamp(period.Stop))
        assert removed[0][span].all()
        if period.Reason == "Icing" and not removed[1][span].any():
            missed.append(period.Start[:10])
    # On these two nights no cup stands still for long while one beside or below it turns.
    assert missed == ["2016-11-08", "2017-01-21"]
    assert removed[1].mean() < 0.01


def test_a_clock_three_hours_ahead_is_found(described, merra, corrected):
    ahead = described.assign_coords(time=described.time + np.timedelta64(3, "h"))
    shifted = shamal.long_term(ahead, merra)
    found, usual = MCP_SUMMARY.get(shifted), MCP_SUMMARY.get(corrected)
    assert found.clock_offset == usual.clock_offset + 3
    assert found.unshifted_correlation == pytest.approx(0.76, abs=0.01)
    np.testing.assert_allclose(shifted.wind_speed, corrected.wind_speed)
    assert any(notice.kind == "clock" for notice in shamal.provenance(shifted).notices)


def test_the_long_term_series_keeps_the_turbulence_and_the_air(described, corrected):
    measured, kept = (
        shamal.turbulence(own.sel(height=80)).representative_intensity.sel(speed=slice(4, 20))
        for own in (described, corrected)
    )
    np.testing.assert_allclose(kept, measured, rtol=0.02)
    assert site_density(corrected).mean == pytest.approx(site_density(described).mean, rel=0.005)
    verdicts = [shamal.suitability(own, TURBINE).to_string() for own in (described, corrected)]
    rows = [[line for line in text.splitlines() if "urbulence" in line] for text in verdicts]
    assert [["fail" in line for line in own] for own in rows] == [[True], [True]]
    assert mcp_comparison(corrected).chosen.sum() == 1


@pytest.mark.parametrize("method", ["linear", "variance-ratio"])
@pytest.mark.parametrize(
    "months", [("2016-01", "2016-06"), ("2016-07", "2016-12"), ("2017-01", "2017-06")]
)
def test_six_months_predict_the_other_months(months, method, automatic, merra):
    mast = automatic[["wind_speed", "wind_direction"]].sel(height=[80])
    known = mast.sel(time=slice(*months))
    reference = merra.sel(time=slice("2016", None))
    predicted = shamal.long_term(known, reference, method).wind_speed.squeeze().to_series()
    hours = mast.wind_speed.drop_sel(time=known.time).squeeze().to_series().resample("h").mean()
    measured = hours.dropna()[: predicted.index[-1]]
    assert len(measured) > 7000
    assert predicted[measured.index].mean() == pytest.approx(measured.mean(), rel=0.04)
