"""The report of a synthetic campaign, in Arabic, and the translation of finished text."""

import re
from html import unescape

import openpyxl
import pytest
from fixtures.campaign_files import write_campaign
from matplotlib.text import Text

import shamal
from shamal.core.translation import words_for
from shamal.plots import report_text

ARABIC = words_for("ar")
TWO_ENGLISH_WORDS = re.compile(r"\b[A-Za-z][a-z]+,? [a-z]{2,}\b")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Return the result, its folder, and all the text in its plots."""
    folder, labels = tmp_path_factory.mktemp("campaign"), []
    mast, reference, periods = write_campaign(folder)

    def translate(figure, words):
        report_text.translate_figure(figure, words)
        labels.extend(text.get_text() for text in figure.findobj(Text))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("shamal.reports.html.translate_figure", translate)
        options = {"reference": reference, "exclude_periods": periods, "no_energy": True}
        result = shamal.run_site(mast, language="ar", out=folder / "out", **options)
    return result, folder / "out", labels


def test_every_planted_fault_is_reported(report):
    (campaign,) = report[0].campaigns
    log = campaign.cleaning_log
    assert set(log[log.reason.isin(["icing", "tower shadow"])].reason) == {"icing", "tower shadow"}
    others = log[~log.reason.isin(["icing", "tower shadow", "excluded by the user"])]
    assert set(zip(others.sensor, others.reason, strict=True)) == {
        ("Spd80mN", "dead anemometer"),
        ("Spd60mS", "degraded anemometer"),
        ("Dir58m", "turned vane"),
    }
    assert campaign.correction.clock_offset == 3
    assert campaign.correction.mean_speed == pytest.approx(report[0].summaries[-1]["mean_speed"])


def test_the_page_and_its_plots_are_in_arabic(report):
    _, folder, labels = report
    page = (folder / "report.html").read_text("utf-8")
    assert '<html lang="ar" dir="rtl">' in page
    assert "<bdi>&lt;b&gt;</bdi>" in page
    # The reading plan comes last, and quotes the headers of the files.
    body = page[page.index("<body>") : page.rindex("<h2")]
    texts = [*map(unescape, re.split("<[^>]*>", body)), *labels]
    # The many notices of the readers stay in English unless the catalog has them.
    texts = [text for text in texts if ".csv" not in text]
    assert len(labels) > 500
    assert [text for text in texts if TWO_ENGLISH_WORDS.search(text)] == []


def test_the_workbook_is_in_arabic_and_keeps_its_numbers(report):
    result, folder, _ = report
    book = openpyxl.load_workbook(folder / "report.xlsx")
    assert all(sheet.sheet_view.rightToLeft for sheet in book)
    assert [name for name in book.sheetnames if re.search("[a-z]", name)] == []
    headings, *rows = book[ARABIC("Summary")].values
    means = [row[headings.index(ARABIC("Mean m/s"))] for row in rows]
    assert means == pytest.approx([summary["mean_speed"] for summary in result.summaries])
    assert len(list(book[ARABIC("Cleaning log")].values)) == 1 + len(
        result.campaigns[0].cleaning_log
    )


@pytest.mark.parametrize("name", ["good", "Wind: north", "بغداد"])
def test_a_name_in_a_notice_is_not_translated(name):
    text = f"{name} at 10 m: the speed never changes. Check whether the sensor is stuck."
    found = report_text.translated(text, ARABIC)
    assert name in re.sub("[\u2066-\u2069\u200f]", "", found)
    assert "never" not in found
    assert "stuck" not in found
