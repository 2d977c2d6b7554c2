import numpy as np
import pytest
from matplotlib.figure import Figure
from synthetic import SAMAWAH, series, speeds

import shamal

PLOTS = "histogram cumulative probability rose monthly_profile daily_profile heat_map duration"


@pytest.fixture(scope="module")
def year():
    speed = speeds(8760)
    speed[::5] = 0
    return series(speed, np.where(np.arange(8760) % 4, 300, 90))


@pytest.mark.parametrize("name", [*PLOTS.split(), "height_profile", "coverage"])
def test_each_plot_draws_on_the_axes_that_it_is_given(year, name):
    ax = Figure().add_subplot(projection="polar" if name == "rose" else None)
    assert getattr(shamal, f"plot_{name}")(year, ax) is ax
    assert ax.has_data()
    assert ax.get_title("left")


def test_the_histogram_shows_all_the_time(year):
    bars = shamal.plot_histogram(year, Figure().add_subplot()).patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(1, abs=1e-3)
    assert bars[-1].get_height() == pytest.approx(0.2, abs=1e-3)


def test_the_rose_points_to_where_the_wind_comes_from(year):
    ax = shamal.plot_rose(year, Figure().add_subplot(projection="polar"), energy=True)
    ax.apply_aspect()
    longest = max((path.vertices for path in ax.collections[0].get_paths()), key=lambda v: v[0, 1])
    assert longest[0, 1] == pytest.approx(0.75, abs=0.02)
    tip, centre = ax.transData.transform([(longest[:-1, 0].mean(), 0.5), (0, 0)])
    assert np.degrees(np.arctan2(*(tip - centre))) % 360 == pytest.approx(300)


def test_a_plot_says_what_it_needs():
    with pytest.raises(shamal.ShamalError, match="one place"):
        shamal.plot_histogram(series(speeds((50, 2))), Figure().add_subplot())
    with pytest.raises(shamal.ShamalError, match="needs a series"):
        shamal.plot_heat_map(shamal.histogram_from_counts(SAMAWAH), Figure().add_subplot())
    with pytest.raises(shamal.ShamalError, match="polar"):
        shamal.plot_rose(series(speeds(50)), Figure().add_subplot())
