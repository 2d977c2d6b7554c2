import numpy as np
import pytest
import synthetic
import xarray as xr

import shamal
from shamal import ShamalError
from shamal.core.config.energy import SuitabilitySettings
from shamal.energy.iec.design import DesignClass, frequency_ratio, speed_class_of
from shamal.energy.iec.loads import effective_by_speed
from shamal.readers.gis.farm_layout import read_layout

TURBINE = shamal.load_turbine("suzlon-s64-950", hub_height=60, cut_out=14, design_class="IIA")
PASS, FAIL, UNKNOWN = "pass", "fail", "not determined"


def made_up_mast(years=1.0, scale=6.0, intensity=0.1, exponent=0.14, celsius=25.0, step=600):
    top = synthetic.speeds(int(years * 365.25 * 86400 / step), scale, correlation=0.95)
    levels = [
        synthetic.series(top * (z / 60) ** exponent, step=f"{step}s", height=z)
        for z in (30.0, 60.0)
    ]
    mast = xr.concat(levels, "height").assign_coords(elevation=0.0, time_step=float(step))
    mast.attrs["shamal_checks"] = "impossible spike stuck"
    return mast.assign(
        wind_speed_deviation=intensity * mast.wind_speed,
        air_temperature=("time", np.full(len(top), celsius + 273.15)),
    )


def verdicts(data, turbine=TURBINE, **settings):
    return shamal.suitability(data, turbine, **settings).set_index("criterion").verdict


@pytest.fixture(scope="module")
def mild():
    return made_up_mast(years=3.1)


def test_a_mild_site_with_a_full_record_passes_every_criterion(mild):
    assert verdicts(mild, inflow_angle=2).tolist() == [PASS] * 7


@pytest.mark.parametrize(
    ("criterion", "site", "settings"),
    [
        ("Speed distribution", {"scale": 13}, {}),
        ("Effective turbulence", {"intensity": 0.2}, {}),
        ("Effective turbulence", {"intensity": 0.15}, {"arrangement": "inside", "spacing": (3, 3)}),
        ("Inflow angle", {}, {"inflow_angle": -9}),
        ("Wind shear", {"exponent": 0.23}, {}),
        ("Air density", {"celsius": 5}, {}),
        ("Temperature", {"celsius": 43}, {}),
    ],
)
def test_each_criterion_can_fail_alone(criterion, site, settings):
    found = verdicts(made_up_mast(years=0.2, **site), **settings)
    assert found[found == FAIL].index.tolist() == [criterion]


def test_the_extreme_wind_fails_before_the_record_itself_exceeds_it():
    stormy = made_up_mast(years=6, scale=11, step=3600)
    stormy["wind_speed"] = stormy.wind_speed * 37 / stormy.wind_speed.max()
    stormy.wind_speed[1, ::1500] = np.linspace(28, 37, stormy.time[::1500].size)
    row = shamal.suitability(stormy, TURBINE, design_class="IIIA").iloc[0]
    assert (row.verdict, row.evidence[:12]) == (FAIL, "50-year wind")


def test_a_later_edition_and_a_hot_climate_turbine_widen_the_limits():
    site = made_up_mast(exponent=0.23, celsius=43)
    found = verdicts(site, edition=4, derating=(45, 50))
    assert (found["Wind shear"], found["Temperature"]) == (PASS, PASS)


def test_missing_data_never_passes(mild):
    year = mild.isel(time=slice(53_000))
    bare = year.sel(height=60).drop_vars(["wind_speed_deviation", "air_temperature"])
    found = verdicts(bare)
    assert found[found != UNKNOWN].index.tolist() == ["Speed distribution"]
    assert set(verdicts(mild.isel(time=slice(9000)))) == {UNKNOWN}
    strong_winds_unseen = shamal.load_turbine("suzlon-s64-950", design_class="IIA")
    assert verdicts(year, strong_winds_unseen)["Effective turbulence"] == UNKNOWN
    assert verdicts(year, height=120)["Effective turbulence"] == UNKNOWN


def test_an_unstated_class_never_passes(mild):
    found = verdicts(mild, shamal.load_turbine("suzlon-s64-950", hub_height=60, cut_out=14))
    assert found[:3].tolist() == [UNKNOWN] * 3


def test_an_atlas_passes_nothing_that_needs_a_mast(default_atlas):
    found = verdicts(default_atlas.sel(lat=33.3, lon=44.4, method="nearest"))
    assert set(found.drop("Speed distribution")) == {UNKNOWN}


def test_abadan_fails_on_heat_and_tells_of_its_spikes(abadan):
    found = shamal.suitability(abadan, "iea-3370-130").set_index("criterion")
    assert found.verdict[found.verdict == FAIL].index.tolist() == ["Temperature"]
    assert "lone spikes" in found.evidence["Extreme wind"]


def test_a_real_layout_gives_frandsen_s_figure_in_even_wind_and_more_along_its_axis():
    def effective(direction, points):
        series = synthetic.series([5.0] * 360, direction)
        series["wind_speed_deviation"] = 0.22 * series.wind_speed
        layout = read_layout(64 * np.array(points), 64)
        return effective_by_speed(series, TURBINE, SuitabilitySettings(), layout).loc[5]

    pair, even = [[0, 0], [0, 5]], np.arange(360) + 0.5
    grid = [[4 * x, 4 * y] for x in range(3) for y in range(3)]
    assert effective(even, pair).effective == pytest.approx(0.2391, abs=1e-4)
    assert effective(even, grid).effective == pytest.approx(0.2898, abs=1e-4)
    assert effective(90, pair).effective == pytest.approx(0.22)
    assert effective(0, pair).effective > 0.27
    assert [effective(direction, pair).worst for direction in (0, 180)] == ["1", "2"]


@pytest.mark.parametrize(("mean", "verdict"), [(5, PASS), (7, UNKNOWN), (8, FAIL)])
def test_a_wind_milder_than_the_design_s_never_fails(mean, verdict):
    climate = shamal.fit_moments(mean, method="rayleigh").assign_coords(height=60.0)
    sure = {"measurement": 0.01, "yearly_variation": 0, "site": 0}
    assert verdicts(climate, design_class="IIIA", uncertainty=sure)["Speed distribution"] == verdict


def test_the_speed_class_changes_at_each_design_mean():
    assert frequency_ratio(shamal.rayleigh(8.5), "II") == pytest.approx(1)
    means = [7.4, 7.6, 8.4, 8.6, 9.9, 10.1, 30, np.nan]
    found = speed_class_of(shamal.rayleigh(means))
    np.testing.assert_equal(found.values, [3, 2, 2, 1, 1, 0, 0, np.nan])


@pytest.mark.parametrize(
    ("name", "edition", "speed"),
    [("IA", "3", 50), ("IEC II-b", "2", 42.5), ("IIIA+", "4", 37.5), ("IV", "small", 30)],
)
def test_reference_speeds(name, edition, speed):
    assert DesignClass.parse(name, edition).reference_speed == speed


@pytest.mark.parametrize(("name", "edition"), [("IVA", "3"), ("IIC", "2"), ("II", "3"), ("S", "4")])
def test_a_class_that_the_edition_lacks_is_refused(name, edition):
    with pytest.raises(ShamalError, match="Set `design_class`"):
        DesignClass.parse(name, edition)
