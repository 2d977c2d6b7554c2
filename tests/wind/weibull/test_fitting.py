import dask
import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.special import gamma
from synthetic import KNOT, directions, series, speeds

import shamal
from shamal.core.conventions import FitStatus
from shamal.wind.quality.cleaning import sensors
from shamal.wind.weibull.estimators import DEFAULT_METHOD, ESTIMATORS

METHODS = list(ESTIMATORS)


@pytest.fixture(scope="module")
def records(abadan, mast, data):
    erbil = shamal.clean(shamal.read(data / "iraq/Erbil*.epw"))
    return [sensor for record in (abadan, erbil, mast) for sensor in sensors(record)]


@pytest.mark.parametrize("solver", ["MLE-NRM", "MLE-IM"])
def test_likelihood_agrees_with_scipy_on_real_records(records, solver):
    for sensor in records:
        speed = sensor.wind_speed.values.astype(float)
        shape, _, scale = stats.weibull_min.fit(speed[speed > 0], floc=0)
        climate = shamal.fit(sensor, solver, None)
        assert climate.weibull_shape.item() == pytest.approx(shape, rel=1e-4)
        assert climate.weibull_scale.item() == pytest.approx(scale, rel=1e-4)


def test_included_calms_are_censored_samples_as_scipy_has_them():
    speed = speeds(3000)
    speed[speed < 2] = 0
    least = speed[speed > 0].min()
    censored = stats.CensoredData(speed[speed > 0], left=[least] * int((speed == 0).sum()))
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    climate = shamal.fit(series(speed), "mle", None, calms="included")
    assert climate.weibull_shape.item() == pytest.approx(shape, rel=1e-4)
    assert climate.weibull_scale.item() == pytest.approx(scale, rel=1e-4)


def test_three_parameters_agree_with_scipy():
    speed = 1.5 + speeds(4000, 5, 2.5)
    climate = shamal.fit(series(speed), "MLE-MIM", None)
    found = [climate[f"weibull_{name}"].item() for name in ("shape", "location", "scale")]
    assert found == pytest.approx(stats.weibull_min.fit(speed, 2.5, loc=1.4, scale=5), rel=1e-3)


def test_three_parameters_say_when_the_likelihood_has_no_interior_maximum():
    climate = shamal.fit(series(speeds(2000, 3, 0.8)), "mle3", None)
    assert climate.fit_status == FitStatus.NO_INTERIOR_MAXIMUM
    assert climate.weibull_scale.isnull()


def test_the_mixture_recovers_two_winds():
    speed = np.append(speeds(30_000, 3, 2), speeds(20_000, 10, 4, seed=1))
    climate = shamal.fit(series(speed), "mixture", None)
    assert climate.weibull_scale.values == pytest.approx([3, 10], rel=0.02)
    assert climate.weibull_shape.values == pytest.approx([2, 4], rel=0.03)
    assert climate.component_weight.values == pytest.approx([0.6, 0.4], abs=0.01)


def test_the_mixture_fits_every_sector_of_a_mast_whose_cups_idle_at_one_speed(mast):
    climate = shamal.fit(mast, "mixture")
    assert (climate.fit_status == FitStatus.FITTED).all()
    np.testing.assert_allclose(shamal.distribution(climate).mean(), climate.mean_speed, rtol=0.01)


def test_wasp_agrees_with_windkit(berlin):
    import windkit

    point = berlin.isel(lat=0, lon=0).sel(height=100).compute()
    frame = point[["wind_speed", "wind_direction"]].reset_coords(drop=True).to_dataframe()
    theirs = windkit.tswc_from_dataframe(
        frame.astype(float),
        13.0,
        52.0,
        crs=4326,
        height_to_columns={100: ("wind_speed", "wind_direction")},
    )
    theirs = windkit.weibull_fit(
        windkit.bwc_from_tswc(theirs, wsbin_width=1, n_wsbins=40)
    ).squeeze()
    # windkit takes the moments from bin centres, and so does a histogram made from counts.
    counts = shamal.histogram(point).sector_counts.transpose("sector", "speed_bin")
    ours = shamal.fit(shamal.histogram_from_counts(counts), "wasp")
    np.testing.assert_allclose(ours.sector_frequency, theirs.wdfreq, atol=1e-9)
    np.testing.assert_allclose(ours.weibull_scale, theirs.A, rtol=1e-4)
    np.testing.assert_allclose(ours.weibull_shape, theirs.k, rtol=1e-4)
    np.testing.assert_allclose(shamal.fit(point, "wasp").weibull_scale, theirs.A, rtol=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_each_estimator_is_lazy_and_fits_each_cell_as_if_alone(method):
    speed = 1 + speeds((1500, 3)) * [0.8, 1, 1.3]
    data = series(speed, height=50.0).rename(site="lon").assign_coords(lon=[44.0, 44.25, 44.5])
    data = data.expand_dims(lat=[33.0])

    def refuse(*args, **kwargs):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        lazy = shamal.fit(data.chunk(time=400, lon=2), method, 4, by="month")
    together = lazy.compute().isel(lon=2, lat=0).sel(month=2, drop=True)
    alone = shamal.fit(data.isel(lon=[2]).sel(time="2021-02"), method, 4).isel(lon=0, lat=0)
    assert alone.weibull_scale.notnull().all()
    xr.testing.assert_allclose(together, alone, rtol=1e-6, check_dim_order=False)


@pytest.mark.parametrize("method", METHODS)
def test_a_cell_that_cannot_be_fitted_gives_a_reason_and_stops_nothing(method):
    speed = 1 + speeds((1000, 7))
    speed[500, 0], speed[500, 1] = 0, np.nan
    speed[:, 2] = speeds(1000, 3, 1.02)
    speed[:, 3], speed[3:, 4], speed[:, 5], speed[:, 6] = 4, np.nan, np.nan, 0
    climate = shamal.fit(series(speed), method, None)
    status = climate.fit_status.values.tolist()
    assert status[:2] == [FitStatus.FITTED] * 2
    assert status[2] == FitStatus.FITTED or method == "mle3"
    assert status[3:] == [
        FitStatus.NO_SPREAD,
        FitStatus.TOO_FEW_SAMPLES,
        FitStatus.NO_DATA,
        FitStatus.NO_DATA,
    ]
    assert (climate.weibull_scale.notnull() == (climate.fit_status == FitStatus.FITTED)).all()


def test_a_calm_belongs_to_no_sector_and_360_is_north():
    climate = shamal.fit(series([0, 5, 5], [0, 360, 90]))
    assert climate.calm_fraction == pytest.approx(1 / 3)
    assert climate.sector_frequency.values == pytest.approx([1 / 3, 0, 0, 1 / 3, *[0] * 8])


@pytest.mark.parametrize("sectors", [4, 8, 12, 16, 24, 30])
def test_the_first_sector_is_centred_on_north(sectors):
    climate = shamal.fit(series([4, 5, 6, 7], [0, 5, 355, 360]), sectors=sectors)
    assert climate.sector_frequency.sel(sector=0) == 1


def test_a_wind_on_an_edge_goes_to_the_sector_clockwise_of_it():
    climate = shamal.fit(series([4, 5], [355, 5]), sectors=36)
    assert climate.sector_frequency.sel(sector=[0, 10]).values.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("calms", ["separate", "included"])
@pytest.mark.parametrize("sectors", [None, 12])
def test_calms_and_variable_winds_stay_in_the_mean_and_the_power(calms, sectors):
    speed, direction = speeds(8000), directions(8000)
    speed[::5], direction[::5], direction[1::20] = 0, np.nan, np.nan
    climate = shamal.fit(series(speed, direction), "epf-exact", sectors, calms=calms)
    fitted = shamal.distribution(climate)
    assert climate.calm_fraction == pytest.approx(0.2 * (calms == "separate"))
    assert [climate.mean_speed, fitted.mean()] == pytest.approx([speed.mean()] * 2)
    power = 1.225 / 2 * np.mean(speed**3)
    assert [climate.standard_power_density, fitted.power_density()] == pytest.approx([power] * 2)


@pytest.mark.parametrize("step", [1.0, KNOT])
@pytest.mark.parametrize("method", [DEFAULT_METHOD, "sdm", "moments", "epf-exact", "eem", "mle"])
def test_rounded_speeds_keep_the_mean_and_the_power(step, method):
    rounded = step * np.round(speeds(30_000, 3, 2) / step)
    fitted = shamal.distribution(shamal.fit(series(rounded), method, None))
    assert float(fitted.mean()) == pytest.approx(3 * gamma(1.5), rel=0.03)
    assert float(fitted.moment(3)) == pytest.approx(27 * gamma(2.5), rel=0.03)


def test_bin_centres_overstate_the_power_of_whole_speeds_as_the_manual_says():
    climate = shamal.fit(series(np.round(speeds(30_000, 3, 2))), "mle-binned", None)
    true = 1.225 / 2 * 27 * gamma(2.5)
    assert climate.standard_power_density == pytest.approx(true, rel=0.03)
    assert shamal.distribution(climate).power_density() / true == pytest.approx(1.07, abs=0.01)


def test_daily_means_get_a_mean_but_no_fit():
    daily = series(speeds(730), step="D").assign_coords(averaging_period=86400.0)
    with pytest.warns(shamal.ShamalWarning, match="Daily or monthly means"):
        climate = shamal.fit(daily, sectors=None)
    assert climate.fit_status == FitStatus.AVERAGED_RECORD
    assert climate.standard_power_density.isnull()
    assert climate.mean_speed == pytest.approx(daily.wind_speed.mean().item())
    assert shamal.fit(daily, sectors=None, allow_averaged=True).weibull_shape.notnull()


def test_trimmed_least_squares_takes_its_limits():
    counted = shamal.histogram(series(speeds(5000)), None)
    untrimmed = shamal.fit(counted, "lsq-trimmed", limits=(0, 1)).weibull_shape
    assert untrimmed == shamal.fit(counted, "lsq").weibull_shape
    assert untrimmed != shamal.fit(counted, "lsq-trimmed").weibull_shape


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "no estimator 'best'. Choose from sdm"),
        ({"method": "sdm", "solver": "newton"}, "no option 'solver'. It has: exponent"),
        ({"method": "mle"}, "needs the series"),
        ({"confidence": 0.9}, "needs the series"),
        ({"calms": "drop"}, "separate or included"),
        ({"sectors": 16}, "has 12 sectors"),
        ({"by": "month"}, "not by month"),
    ],
)
def test_what_cannot_be_done_is_refused_with_a_remedy(options, message):
    with pytest.raises(shamal.ShamalError, match=message):
        shamal.fit(shamal.histogram(series(speeds(100))), **options)


def test_a_thin_summer_gets_a_warning_and_its_full_weight():
    data = series(speeds(8760))
    summer = data.time.dt.month.isin([6, 7, 8])
    data["wind_speed"] = data.wind_speed * (1 + summer)
    whole = data.wind_speed.mean().item()
    assert shamal.fit(shamal.clean(data, ())).mean_speed == pytest.approx(whole, rel=1e-12)
    kept = ~summer | (np.arange(8760) % 200 < 49)
    assert shamal.fit(data.isel(time=kept.values)).mean_speed == pytest.approx(whole, rel=0.02)
    blanked = shamal.clean(data.assign(wind_speed=data.wind_speed.where(kept)), ())
    with pytest.warns(shamal.ShamalWarning, match="little or no data in"):
        assert shamal.fit(blanked).mean_speed == pytest.approx(whole, rel=0.02)


def test_a_record_without_directions_says_how_to_fit_it():
    with pytest.warns(shamal.ShamalWarning, match="no directions.*sectors=1"):
        shamal.fit(series(speeds(100), np.nan))
