"""The ways in which Iraqi studies and the met office lay out monthly means."""

import openpyxl
import pytest
from made_up_files import MONTHS

import shamal
from shamal import ShamalError, ShamalWarning

ENGLISH = MONTHS.split(",")
ARABIC = ["ك2", "شباط", "آذار", "نيسان", "أيار", "حزيران", "تموز", "آب", "أيلول", "ت1", "ت2", "ك1"]
SPEEDS = [2.5, 3, 3.5, 3, 3, 4, 4.5, 3.5, 3, 2, 2, 2]
DOUBLE = [2 * speed for speed in SPEEDS]
TITLE = "معدل سرعة الرياح (م/ثا)"
PLACES = [["المحطة", "دائرة العرض", "خط الطول"], ["بغداد", 33.3, 44.4], ["البصرة", 30.5, 47.8]]


def years(title, speeds=SPEEDS, first=2001):
    return [[title], ["السنة", *ARABIC], *([year, *speeds] for year in (first, first + 1))]


@pytest.fixture
def read(tmp_path):
    def workbook(*sheets, places=PLACES):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for number, rows in enumerate([*sheets, places], 1):
            sheet = book.create_sheet(f"Sheet{number}")
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return shamal.read(tmp_path / "book.xlsx")

    return workbook


TWO_STATIONS = {
    "names in the titles": [
        years(f"{TITLE} في محطة بغداد للمدة 2001-2002"),
        years(f"{TITLE} لمحطة البصرة", DOUBLE),
    ],
    "one below the other": [[*years(f"{TITLE} محطة بغداد"), [], *years("المحطة: البصرة", DOUBLE)]],
    "other years below": [
        [*years(f"{TITLE} محطة بغداد"), *years(f"{TITLE} محطة البصرة", DOUBLE, first=2003)]
    ],
    "stations down": [
        [
            [f"{TITLE} للمدة (1990-2020)"],
            ["المحطة", *ARABIC],
            *(["بغداد", *SPEEDS], ["البصرة", *DOUBLE], ["المعدل العام", *SPEEDS]),
        ]
    ],
    "stations across": [
        [
            [f"{TITLE} للمدة (1990-2020)"],
            ["الشهر", "بغداد", "البصرة", "المعدل"],
            *zip(ARABIC, SPEEDS, DOUBLE, SPEEDS, strict=True),
        ]
    ],
}


@pytest.mark.parametrize("layout", TWO_STATIONS)
def test_two_stations_keep_their_own_speeds_and_places(layout, read):
    found = read(*TWO_STATIONS[layout])
    assert found.lat.values.tolist() == [33.3, 30.5]
    by_month = found.wind_speed.squeeze("height").groupby("time.month").mean()
    assert by_month.transpose("site", "month").values.tolist() == [SPEEDS, DOUBLE]


def test_a_unit_holds_for_the_tables_below_its_title(read):
    header = ["YEAR", *ENGLISH]
    rows = [["MEAN WIND SPEED (km/h)"], ["STATION: KUT"], header, [2001, *[18] * 12]]
    found = read([*rows, ["STATION: HIT"], header, [2001, *[36] * 12]], places=[])
    assert found.wind_speed.mean("time").values.ravel().tolist() == [5, 10]


def test_another_element_below_the_wind_is_not_read(read):
    with pytest.warns(ShamalWarning, match="table at line 6 holds no mean wind speeds"):
        found = read([*years(f"{TITLE} محطة بغداد"), *years("درجة الحرارة", [20] * 12, 2003)])
    assert found.wind_speed.values.ravel().tolist() == SPEEDS * 2


def test_tables_without_names_are_not_mixed(read):
    with pytest.raises(ShamalError, match="no station to tell them apart"):
        read([*years(TITLE), *years(TITLE, DOUBLE)])


def test_a_season_runs_into_the_next_year(read):
    rows = [[TITLE], ["الموسم", *ARABIC[9:], *ARABIC[:9]], ["2001-2002", *SPEEDS[9:], *SPEEDS[:9]]]
    times = read(rows).indexes["time"]
    assert (f"{times[0]:%Y-%m}", f"{times[-1]:%Y-%m}") == ("2001-10", "2002-09")


def test_degrees_and_minutes_in_columns_of_their_own(read):
    places = [["المحطة", "خط العرض", None, "خط الطول", None], ["بغداد", 33, 18, 44, 24]]
    found = read(years(f"{TITLE} محطة بغداد"), places=places)
    assert (found.lat.item(), found.lon.item()) == pytest.approx((33.3, 44.4))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Wind speed (m/s)\nDate,10 m,50 m\n2020-01-01,3,4\n2020-01-02,3,4\n", "no column of wind"),
        ("Year,Wind speed (m/s)\n2001,3\n2002,4\n", "one row for each year"),
        (
            "Station: Kut\nDate,speed\n2019-12-31,3\n2020-01-01,3\n"
            "Station: Hit\nDate,speed\n2020-01-02,4\n",
            "line 5 starts the rows of another station, Hit",
        ),
    ],
)
def test_look_alikes_are_refused(text, cause, write):
    with pytest.raises(ShamalError, match=cause):
        shamal.read(write(text))
