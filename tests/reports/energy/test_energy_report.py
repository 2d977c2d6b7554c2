"""The report from a mast to a farm's net AEP, read as a lender would read it."""

import html
import re

import made_up_mast
import numpy as np
import openpyxl
import pandas as pd
import pytest

import shamal
from shamal.plots import report_text

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
LAYOUT = pd.DataFrame({"lat": [32.0, 32.004, 32.008], "lon": [46.0, 45.996, 45.992]})
LATIN_NAMES = {"iea", "IEC", "IIIA", "MCP", "RIX", "PyWake", "Jensen", "UTC", "mast", "Shamal"}


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """A synthetic mast of four months, and a reference of four years."""
    folder, wind = tmp_path_factory.mktemp("campaign"), made_up_mast.true_wind(days=4 * 365)
    made_up_mast.logger_table(wind.loc["2022-05":"2022-08"]).to_csv(folder / "mast.csv")
    made_up_mast.reference_table(wind).to_csv(folder / "reference.csv")
    (folder / "sites.csv").write_text("name,file,lat,lon\nmast,mast.csv,32.002,46.01")
    return {
        "files": folder / "mast.csv",
        "reference": folder / "reference.csv",
        "read_options": {"sites": folder / "sites.csv"},
        "turbines": "iea-3370-130",
    }


@pytest.fixture(scope="module")
def farm(campaign, tmp_path_factory):
    pytest.importorskip("py_wake")
    out = tmp_path_factory.mktemp("report")
    return shamal.run_energy(**campaign, layout=LAYOUT, roughness=0.03, out=out)


def sheet(result, title):
    return pd.read_excel(result.path.with_suffix(".xlsx"), title, engine="calamine")


def test_the_page_goes_from_the_measurements_to_the_verdict_in_order(farm):
    page = farm.path.read_text("utf-8")
    steps = (
        *("Data recovery", "Cleaning", "Shear", "Long-term correction (MCP)"),
        *("Wind at hub height", "Flow model and wakes", "Losses", "Uncertainty and exceedance"),
        *("Turbulence-adjusted power curve", "Cost and choice of turbine", "IEC suitability"),
    )
    positions = [page.index(f">{step}</h3>") for step in steps]
    assert positions == sorted(positions)
    assert f"{3 * farm.table.net_annual_energy.item() / 1000:,.0f} MWh" in page


def test_the_net_energy_is_that_of_the_true_wind(farm):
    turbine, true = shamal.load_turbine("iea-3370-130"), made_up_mast.true_wind(days=4 * 365)
    (study,) = farm.studies
    felt = true.speed * (110 / 80) ** made_up_mast.EXPONENT
    felt *= (study.figures["air_density"] / 1.225) ** (1 / 3)
    gross = 8760 * np.interp(felt, turbine.speeds, turbine.power, 0, 0).mean()
    assert study.figures["annual_energy"] == pytest.approx(gross, rel=0.03)
    steps = sheet(farm, "Gross to net").set_index("Step")
    left = (1 - steps["Loss %"].filter(like="Less") / 100).prod()
    assert list(steps.index[1:3]) == ["Less wakes", "Less heat"]
    assert steps["Farm MWh a year"]["Net, P50"] == pytest.approx(3 * gross * left / 1000, rel=0.03)


def test_a_lender_can_recalculate_the_exceedance_from_the_table_of_uncertainties(farm):
    sources = sheet(farm, "Uncertainty").set_index("Source")["Of energy %"]
    assert {"Long-term correction (MCP)", "Flow model", "Wake model"} <= set(sources.index)
    assert np.linalg.norm(sources.iloc[:-1]) == pytest.approx(sources.iloc[-1], rel=0.01)
    levels = sheet(farm, "Exceedance").set_index("Period")
    assert list(levels.index) == ["1 year", "10 years", "20 years"]
    assert levels["Uncertainty %"].is_monotonic_decreasing
    assert levels["Uncertainty %"]["20 years"] == pytest.approx(sources.iloc[-1])
    for level, deviations in ((75, 0.6745), (90, 1.2816), (99, 2.3263)):
        expected = levels["P50 MWh"] * (1 - deviations * levels["Uncertainty %"] / 100)
        np.testing.assert_allclose(levels[f"P{level} MWh"], expected, rtol=1e-4)


def test_the_energy_rose_points_to_the_prevailing_wind(farm):
    rose = sheet(farm, "Energy by direction").set_index("Sector °")
    assert rose["Gross energy %"].sum() == pytest.approx(100)
    assert rose["Gross energy %"].loc[270:].sum() > 3 * rose["Gross energy %"].loc[90:150].sum() / 2


def english_in(text):
    text = re.sub(r"`[^`]*`|--[\w-]+|\S+\.csv|\[\w+\]", "", html.unescape(text))
    return set(re.findall(r"[A-Za-z]{3,}", text)) - LATIN_NAMES


def test_the_arabic_report_has_no_english_in_its_energy_chapters(farm, tmp_path, monkeypatch):
    from shamal.core.translation import words_for
    from shamal.reports import html as pages
    from shamal.reports.energy.report import Destination, write_energy_report

    labels = []

    def translate_and_keep(figure, words):
        report_text.translate_figure(figure, words)
        labels.extend(text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text")))

    monkeypatch.setattr(pages, "translate_figure", translate_and_keep)
    path = write_energy_report(farm.studies, [], Destination(tmp_path, words_for("ar"), [], []))
    page = path.read_text("utf-8")
    assert 'dir="rtl"' in page
    page = page.replace(farm.studies[0].turbine.source, "")
    assert english_in(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)) == set()
    assert len(labels) > 100
    assert english_in(" ".join(labels)) == set()
    book = openpyxl.load_workbook(path.with_suffix(".xlsx"))
    assert book["مستويات التجاوز"].sheet_view.rightToLeft
    assert english_in(" ".join(book.sheetnames)) == set()


@pytest.mark.parametrize("run", [shamal.run_match, shamal.run_suitability])
def test_match_and_suitability_take_the_reference_too(campaign, farm, run):
    result = run(**campaign)
    assert "long-term correction" in {notice.kind for notice in result.notices}
    if run is shamal.run_match:
        expected = float(farm.studies[0].production.result.net_annual_energy)
        assert result.ranking.net_annual_energy.item() == pytest.approx(expected)
    else:
        evidence = result.table.set_index("criterion").evidence["Effective turbulence"]
        assert "The measurements miss part of the year." in evidence
