"""The facts of a dataset are set once, and reach every result and every stored file."""

import pytest
import synthetic

import shamal
from shamal import ShamalError, ShamalWarning

TURBINE = "iea-3370-130"
STEPS = {
    "clean": shamal.clean,
    "histogram": shamal.histogram,
    "fit": shamal.fit,
    "describe": shamal.describe,
    "to_height": lambda series: shamal.to_height(series, 50, 0.2),
    "annual_yield": lambda series: shamal.annual_yield(series, TURBINE, "hub"),
    "three steps": lambda series: shamal.fit(shamal.histogram(shamal.clean(series))),
}


@pytest.fixture(scope="module")
def modelled(tmp_path_factory):
    """A year from a table that does not state its height."""
    path = tmp_path_factory.mktemp("private") / "station.csv"
    path.write_text(synthetic.table(synthetic.speeds(8760, correlation=0.8)))
    return shamal.read(path, origin="modelled")


def test_reading_sets_the_facts(modelled):
    facts = shamal.provenance(modelled)
    assert facts.origin == "modelled"
    assert "10 m" in [notice.assumed for notice in facts.assumptions]
    assert not any("private" in notice.text + notice.subject for notice in facts.notices)


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_the_facts_survive_a_step_and_a_file(modelled, step, suffix, tmp_path):
    result = STEPS[step](modelled)
    before, after = shamal.provenance(modelled), shamal.provenance(result)
    assert after.origin == before.origin
    assert set(after.notices) >= set(before.notices)
    shamal.save(result, tmp_path / f"stored{suffix}")
    assert shamal.provenance(shamal.read(tmp_path / f"stored{suffix}")) == after


def test_a_step_adds_its_own_notice_and_leaves_its_input_alone():
    series = synthetic.series(synthetic.speeds(2000))
    with pytest.warns(ShamalWarning) as warned:
        result = shamal.annual_yield(series, TURBINE, "hub")
    kept = shamal.provenance(result).notices
    assert {str(warning.message) for warning in warned} == set(map(str, kept))
    assert shamal.provenance(series).notices == ()


@pytest.mark.parametrize("text", ["ERA5", "my mast", "MERRA-2 reanalysis, long-term corrected"])
def test_display_text_does_not_set_the_origin(text):
    series = synthetic.series(synthetic.speeds(100)).assign_attrs(source=text, title=text)
    assert shamal.provenance(shamal.fit(series)).origin == "measured"


def test_a_cell_cut_from_a_grid_stays_modelled():
    cell = shamal.read(shamal.example_series(grid=True)).isel(lat=0, lon=0)
    assert shamal.provenance(shamal.fit(cell)).origin == "modelled"


def test_an_unknown_origin_is_refused():
    with pytest.raises(ShamalError, match=r"'guessed' is unknown\. Choose from measured"):
        shamal.provenance(synthetic.series([1, 2]).assign_coords(origin="guessed"))


def test_a_mistyped_argument_gets_a_suggestion():
    with pytest.raises(TypeError, match="The nearest is `sectors`"):
        shamal.fit(synthetic.series([1, 2]), sector=8)
