import numpy as np
import pytest
import xarray as xr
from synthetic import series, speeds

import shamal


def tower(exponent, heights=(10.0, 40.0, 80.0)):
    """A synthetic year whose exponent is a function of the series at 10 m."""
    low = series(1 + speeds(8760), utc_offset=3.0).drop_vars("height")
    height = xr.DataArray(list(heights), {"height": list(heights)})
    return low.assign(
        wind_speed=low.wind_speed * (height / 10) ** exponent(low),
        wind_direction=low.wind_direction.broadcast_like(height),
    )


@pytest.mark.parametrize(
    ("by", "label", "applies"),
    [
        ("sector", 90, lambda data: abs(data.wind_direction - 90) < 15),
        ("month", 7, lambda data: data.time.dt.month == 7),
        ("hour", 3, lambda data: data.time.dt.hour == 0),
    ],
)
def test_shear_by_group_is_found_and_used(by, label, applies):
    def exponent(data):
        return 0.1 + 0.2 * applies(data)

    found = shamal.measured_shear(tower(exponent), by).shear_exponent
    assert found.sel({by: label}) == pytest.approx(0.3)
    np.testing.assert_allclose(found.drop_sel({by: label}), 0.1)
    raised = shamal.to_height(tower(exponent), 120, by=by).wind_speed.squeeze()
    np.testing.assert_allclose(raised, tower(exponent, [120.0]).wind_speed.squeeze())


def test_a_missing_middle_height_is_passed_over():
    data = tower(lambda data: 0.25)
    data.wind_speed.loc[{"height": 40}] = np.nan
    assert shamal.measured_shear(data).shear_exponent == pytest.approx(0.25)


def test_heights_are_compared_at_the_same_times():
    data = tower(lambda data: 0.25, (10.0, 40.0))
    data["wind_speed"] = data.wind_speed.where((data.height == 10) | (data.wind_speed > 7))
    assert shamal.measured_shear(data).shear_exponent == pytest.approx(0.25)


def test_heights_with_no_common_time_are_refused():
    data = tower(lambda data: 0.25, (10.0, 40.0))
    data["wind_speed"] = data.wind_speed.where((data.height == 10) == (data.time.dt.month < 7))
    with pytest.raises(shamal.ShamalError, match="No two heights have a speed at the same time"):
        shamal.measured_shear(data)


def test_the_shear_of_era5_follows_from_its_means(berlin):
    found = shamal.measured_shear(berlin.compute())
    assert found.shear_exponent.mean() == pytest.approx(np.log10(6.081 / 3.549), abs=0.003)


@pytest.mark.parametrize(
    ("law", "roughness", "factor"),
    [
        (0.14, None, 5.7**0.14),
        ("log", 0.03, np.log(57 / 0.03) / np.log(10 / 0.03)),
        ("counihan", 1.5, 5.7**0.2574),
        ("justus", None, 5.7 ** (0.37 - 0.088 * np.log(4))),
    ],
)
def test_each_law_moves_a_series_and_a_climate_alike(law, roughness, factor):
    speed = speeds(500)
    data = series(4 * speed / speed.mean())
    raised = shamal.to_height(data, 57, law, roughness=roughness)
    climate = shamal.to_height(shamal.fit(data, "moments", None), 57, law, roughness=roughness)
    assert raised.wind_speed.mean() == pytest.approx(4 * factor, rel=1e-4)
    assert shamal.distribution(climate).mean().item() == pytest.approx(4 * factor, rel=1e-4)
    assert raised.height.item() == climate.height.item() == 57


def test_justus_and_mikhail_change_the_shape_too():
    climate = xr.Dataset({"weibull_scale": 4.67, "weibull_shape": 1.56}, {"height": 10.0})
    raised = shamal.to_height(climate, 57, "justus-mikhail")
    assert raised.weibull_scale.item() == pytest.approx(7.022, abs=5e-4)
    assert raised.weibull_shape.item() == pytest.approx(1.842, abs=5e-4)


@pytest.mark.parametrize(
    ("law", "message"),
    [("log", "needs `roughness`"), ("measured", "two heights"), ("x", "law 'x'")],
)
def test_a_law_without_its_inputs_is_refused(law, message):
    with pytest.raises(shamal.ShamalError, match=message):
        shamal.to_height(series(speeds(50)), 80, law)
