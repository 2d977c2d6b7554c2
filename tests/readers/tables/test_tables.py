"""Tables as people save them: cells, units, dates, layouts and options."""

import csv
import io
from datetime import datetime, time

import made_up_files as files
import numpy as np
import openpyxl
import pandas as pd
import pytest
import synthetic

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.core.conventions import FitStatus

NAN = np.nan
ARABIC_DIGITS = str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫")


@pytest.fixture
def read(write):
    def one_sensor(content, **options):
        return shamal.read(write(content), **options).isel(site=0, height=0)

    return one_sensor


def hourly(*cells, header="speed (m/s),direction"):
    return files.lines(f"time,{header}", (f"2020-01-01 {h:02}:00,{c}" for h, c in enumerate(cells)))


def times(sensor):
    return [f"{stamp:%Y-%m-%d %H:%M}" for stamp in sensor.indexes["time"]]


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


def arabic(text):
    header = "المحطة,التاريخ والوقت,سرعة الرياح (م/ثا),اتجاه الرياح,درجة الحرارة"
    return f"{header}\n{text.split(chr(10), 1)[1]}"


def quoted(text):
    stream = io.StringIO()
    csv.writer(stream, quoting=csv.QUOTE_ALL).writerows(csv.reader(text.splitlines()))
    return stream.getvalue()


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Latin-1": lambda text: text.replace("(C)", "(°C)").encode("latin-1"),
    "Windows-1256": lambda text: arabic(text).encode("cp1256"),
    "Arabic digits": lambda text: arabic(text).translate(ARABIC_DIGITS),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "decimal commas": semicolons,
    "Excel's separator line": lambda text: "sep=;\n" + semicolons(text),
    "bars": lambda text: text.replace(",", " | "),
    "all quoted": quoted,
    "title rows": lambda text: "Wind speed and time at Kut,,,,\n,,,,\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,,\n\n"),
    "empty columns": lambda text: "," + text.replace("\n", ",,\n,"),
    "a stray byte": lambda text: text.replace("C)", "°C) é é é").encode() + b"\xff",
    "a full stop": lambda text: text[:-40] + text[-40:].replace("Kut", "Kut."),
    "capitals": str.upper,
    "footer": lambda text: text + "\nSource: made up\n",
    "header repeated": lambda text: text + text.split("\n")[0],
    "rows reversed": lambda text: files.lines(text.split("\n")[0], text.split("\n")[:0:-1]),
    "day first": lambda text: text.replace("2021-03-13", "13/3/2021").replace(
        "2021-03-14", "14/3/2021"
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_saved_in_another_way_reads_the_same(way, read):
    found = read(SAVED[way](files.plain()))
    assert list(found.indexes["time"]) == list(files.TIMES)
    np.testing.assert_array_equal(found.wind_speed, files.SPEEDS)
    np.testing.assert_allclose(found.air_temperature, 294.65)
    assert found.site.item().lower() == "kut"


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def test_a_workbook_with_a_sheet_for_each_station(write):
    header = [["Made up"], [], ["Date", "Time", "Speed", "Direction"], [None, None, "knots", "deg"]]
    rows = [[datetime(2020, 1, 2), time(hour), 10 * hour, "NW"] for hour in (1, 2)]
    path = write(workbook(Notes=[["Read me"]], Kut=header + rows, Hai=header + rows[:1]), "a.xlsx")
    series = shamal.read(path)
    assert list(series.site) == ["Kut", "Hai"]
    assert times(series) == ["2020-01-02 01:00", "2020-01-02 02:00"]
    np.testing.assert_allclose(series.wind_speed.sel(site="Kut")[:, 0], [5.1444, 10.2889], 1e-4)
    assert series.wind_direction.max() == 315
    assert shamal.read(path, sheet="hai").sizes["time"] == 1
    with pytest.raises(ShamalError, match="Notes, Kut, Hai"):
        shamal.read(path, sheet="Basrah")


def test_a_calm_a_north_wind_and_an_east_wind(write):
    counts = shamal.histogram(shamal.read(write(hourly("0,0", "5,360", "5,90"))), 4).squeeze()
    assert counts.calms == 1
    assert list(counts.sector_counts.sum("speed_bin")) == [1, 1, 0, 0]


def test_calms_count_as_zero_and_variable_winds_in_no_sector(write):
    cells = ["calm,", "C,C", "00000KT,", ",calm", ",C", "ساكن,", "3,VRB", "4,90"]
    series = shamal.read(write(hourly(*cells)))
    assert list(series.wind_speed.squeeze()) == [0] * 6 + [3, 4]
    counts = shamal.histogram(series).squeeze()
    assert (counts.calms, counts.variable_counts.sum(), counts.sector_counts.sum()) == (6, 1, 1)


def test_calms_without_a_direction_are_in_the_mean(write):
    speed = synthetic.speeds(2000)
    speed[::5] = 0
    series = shamal.read(write(synthetic.table(speed, np.where(speed > 0, 90, NAN))))
    climate = shamal.fit(series, sectors=None)
    assert climate.mean_speed == pytest.approx(speed.mean(), rel=1e-4)
    assert climate.calm_fraction == pytest.approx(0.2)


@pytest.mark.parametrize("sectors", [4, 8, 12, 16, 18])
def test_directions_around_north_share_a_sector(sectors, write):
    series = shamal.read(write(hourly("3,0", "4,5", "5,355", "6,360")))
    assert shamal.histogram(series, sectors).sector_counts.sel(sector=0).sum() == 4


@pytest.mark.parametrize("code", ["999", "999.9", "9999", "-999", "-9999", "M", "-", "NA", "#N/A"])
@pytest.mark.parametrize("unit", ["m/s", "km/h"])
def test_missing_codes_are_never_a_speed_and_never_west(code, unit, read):
    found = read(hourly("3,10", f"{code},10", f"4,{code}", header=f"speed ({unit}),direction"))
    assert list(found.wind_speed.isnull()) == [False, True, False]
    np.testing.assert_array_equal(found.wind_direction[2], NAN)


@pytest.mark.parametrize(("unit", "factor"), [("m/s", 1), ("knots", synthetic.KNOT)])
def test_whole_units_keep_the_mean_and_the_power(unit, factor, write):
    speed = synthetic.speeds(20_000, scale=3)
    series = shamal.read(write(synthetic.table(np.rint(speed / factor), unit=unit)))
    climate = shamal.fit(series, sectors=None)
    assert climate.mean_speed == pytest.approx(speed.mean(), rel=0.03)
    assert climate.standard_power_density == pytest.approx(0.6125 * (speed**3).mean(), rel=0.03)


@pytest.mark.parametrize(
    ("unit", "number"),
    [("knots", 19.4384), ("km/h", 36), ("mph", 22.3694), ("m s-1", 10), ("كم/ساعة", 36)],
)
def test_a_unit_wherever_it_is_written(unit, number, read):
    for text, options in [
        (f"time,speed [{unit}]\n2020-01-01 01:00,{number}\n", {}),
        (f"time,speed\n,{unit}\n2020-01-01 01:00,{number}\n", {}),
        (f"Wind speed in {unit}\ntime,speed\n2020-01-01 01:00,{number}\n", {}),
        (f"time,speed\n2020-01-01 01:00,{number} {unit}\n", {}),
        (f"time,speed,unit\n2020-01-01 01:00,{number},{unit}\n", {}),
        (f"time,speed\n2020-01-01 01:00,{number}\n2020-01-01 02:00,\nWind speed in {unit}\n", {}),
        (f"time,speed\n2020-01-01 01:00,{number}\n", {"units": unit}),
    ]:
        assert read(text, **options).wind_speed[0] == pytest.approx(10, abs=1e-3), text


def test_no_unit_means_metres_a_second_with_a_warning(read):
    with pytest.warns(ShamalWarning, match="`units`"):
        assert read(hourly("7", header="speed")).wind_speed == 7


def test_a_day_headed_dd_is_not_the_direction(read):
    found = read("#YY MM DD hh mm WDIR WSPD\n#yr mo dy hr mn degT m/s\n2020 01 31 21 50 300 5.0\n")
    assert (times(found), found.wind_direction) == (["2020-01-31 21:50"], 300)


@pytest.mark.parametrize(("unit", "number"), [("hPa", 1000), ("mmHg", 750.06), ("inHg", 29.53)])
def test_pressure_in_any_unit(unit, number, read):
    found = read(hourly(f"3,{number}", header=f"speed,pressure ({unit})"))
    assert found.air_pressure.item() == pytest.approx(100_000, abs=5)


def test_columns_that_only_look_like_a_second_anemometer_are_passed_over(read):
    header = "Speed 80 m A WPD [W/m2],Speed 80 m A TI,Speed 80 m A Max,Speed 80 m A [m/s]"
    found = read(hourly("210,0.1,9,7", header=header))
    assert (found.wind_speed, "second_wind_speed" in found) == (7, False)


def test_a_row_of_means_under_a_table_of_hours_is_passed_over(read):
    assert read(files.hours_across() + "Mean,," + ",4.5" * 24).sizes["time"] == 48


def test_compass_points(read):
    found = read(hourly("3,NNW", "3,south-west", "3,شمالية غربية", "3,e", "3,270°"))
    assert list(found.wind_direction) == [337.5, 225, 315, 90, 270]


@pytest.mark.parametrize("pattern", ["{day:02}/02/2020", "02/{day:02}/2020", "{day}-2-20"])
def test_the_date_order_that_gives_even_steps(pattern, read):
    rows = (f"{pattern.format(day=day)} {hour}:00,3" for day in range(1, 13) for hour in (0, 12))
    found = read(files.lines("time,speed", rows))
    assert list(found.indexes["time"]) == list(pd.date_range("2020-02-01", periods=24, freq="12h"))


def test_a_date_order_in_doubt_is_asked_for(read):
    text = files.lines("date,speed", (f"{day:02}/01/2020,3" for day in range(1, 13)))
    with pytest.raises(ShamalError, match="`date_order='dmy'` or `date_order='mdy'`"):
        read(text)
    assert times(read(text, date_order="mdy"))[-1] == "2020-12-01 00:00"
    assert times(read(text, date_order="dmy"))[-1] == "2020-01-12 00:00"


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("time", "2020-02-01T00:00+03:00", {}),
        ("time", "2020-01-31T21:00:00.000Z", {"time_zone": "+3"}),
        ("time (UTC+3)", "2020-01-31 24:00", {}),
        ("date,hour", "2020-01-31,24", {"time_zone": "Asia/Baghdad"}),
        ("date,time", "31/01/2020,2100", {}),
        ("date,time", "31 Jan 2020,9:00 PM", {}),
        ("date,time", "31 كانون الثاني 2020,21:00", {}),
        ("year,month,day,hour", "2020,1,31,21", {}),
        ("YYYY,MM,DD,hh,mm", "2020,01,31,21,00", {}),
        ("YYYYMMDD,HH", "20200131,21", {}),
        ("time(UTC)", "20200131:2100", {}),
        ("year,doy,hour", "2020,31,21", {}),
        ("time", "1/31/2020 9:00:00 PM", {}),
        ("time", "31.01.2020 21:00", {}),
        ("time", "43861.875", {}),
        ("time", "202001312100", {}),
        ("timestamp", "1580504400", {}),
    ],
)
def test_one_instant_however_it_is_written(header, cells, options, read):
    # Midnights alone are the dates of daily means, which keep their day.
    noon = cells.replace("T00", "T12").replace("24", "12") if "+" in header + cells else cells
    noon = noon.replace(",24", ",12")
    found = read(f"{header},speed\n{cells},3\n{noon},4\n", **options)
    assert times(found.isel(time=found.wind_speed == 3)) == ["2020-01-31 21:00"]


def test_a_local_clock_is_kept_for_daily_profiles(read):
    assert read(hourly("3,10", "4,10"), time_zone="Asia/Baghdad").utc_offset == 3


def test_a_long_table_is_the_same_with_and_without_a_line_that_breaks_the_pattern(read):
    stamps = pd.date_range("2019-12-25", periods=3000, freq="70min")
    rows = [f"{t.day}/{t.month}/{t.year} {t.hour}:{t:%M};{t.day},5" for t in stamps]
    for footer in ([], ["The end"]):
        found = read(files.lines("time;speed", rows, footer))
        assert list(found.indexes["time"]) == list(stamps)
        np.testing.assert_array_equal(found.wind_speed, stamps.day + 0.5)


def test_a_date_that_does_not_exist_is_reported_with_its_line(read):
    text = files.plain().replace("2021-03-14 23:00", "2021-02-30 23:00")
    with pytest.warns(ShamalWarning, match="line 49 .*2021-02-30"):
        assert read(text).sizes["time"] == 47


def test_files_that_share_a_time_count_it_once_and_report_a_conflict(write):
    first = write(hourly("3,10", "4,10"), "Kut_2019.csv")
    second = write(hourly("3,10", "9,10", "5,10"), "Kut_2020.csv")
    with pytest.warns(ShamalWarning, match="2 reports repeat a time.* At 1 times they conflict"):
        series = shamal.read([first, second])
    assert list(series.wind_speed.squeeze()) == [3, 4, 5]


def test_mast_columns_by_height(write):
    header = "WS_80m_Avg,WS_80m_Std,WS_80m_Max,Speed 40 m,Dir 78m,WD38"
    series = shamal.read(write(hourly("8,1,12,6,100,110", header=header))).squeeze()
    assert list(series.height) == [40, 80]
    assert (list(series.wind_speed), list(series.wind_direction)) == ([6, 8], [110, 100])
    np.testing.assert_array_equal(series.wind_speed_deviation, [NAN, 1])


def test_components_give_the_direction_that_the_wind_comes_from(read):
    found = read(hourly("1,0", "0,-1", "1,-1", header="u10,v10"))
    assert list(found.wind_direction) == [270, 0, 315]


def test_months_across_the_columns(read):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    row = ",".join(map(str, range(1, 13)))
    text = (
        f"Station: Kut\nMean wind speed (m/s)\nYear,{months},Mean\n2019,{row},6.5\n2020,{row},6.5"
    )
    found = read(text)
    np.testing.assert_array_equal(found.wind_speed, found.time.dt.month)
    assert (found.site, found.sizes["time"]) == ("Kut", 24)
    with pytest.raises(ShamalError, match="something else"):
        read(text.replace("wind speed (m/s)", "temperature"))


@pytest.mark.parametrize("step", ["D", "MS"])
def test_daily_and_monthly_means_are_not_fitted_as_hours(step, write):
    series = shamal.read(write(synthetic.table(synthetic.speeds(100), step=step)))
    climate = shamal.fit(series, sectors=None)
    assert climate.fit_status == FitStatus.AVERAGED_RECORD
    assert climate.weibull_shape.isnull()


def test_daily_maxima_are_refused(read):
    with pytest.raises(ShamalError, match="only maxima"):
        read("date,max wind speed\n2020-01-01,12\n")
    with pytest.raises(ShamalError, match="maxima"):
        read("Daily maximum wind speed (m/s)\ndate,speed\n2020-01-01,12\n2020-01-02,14\n")


def test_options_and_the_config_name_what_the_file_does_not(write, cli):
    rows = (f"0{day}/02/2020 {h}:00,{10 + h},N" for day in (1, 2) for h in range(24))
    path = write(files.lines("When,A1,B", rows))
    assert "--column" in cli("site", path).err
    config = write(
        '[read]\nunits = "knots"\nheight = 30\ntime_zone = 3\ndate_order = "dmy"\n'
        'columns = { time = "When", speed = "A1", direction = "B" }\n',
        "shamal.toml",
    )
    (site,) = cli("site", path, "--config", config, "--json").json
    assert (site["height"], site["prevailing_direction"]) == (30, 0)
    assert site["start"].startswith("2020-01-31")
    assert site["mean_speed"] == pytest.approx(21.5 * synthetic.KNOT)
    with pytest.raises(ShamalError, match="no column 'A2'"):
        shamal.read(path, columns={"time": "When", "speed": "A1", "direction": "A2"})


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "empty"),
        ("time,speed\n", "no rows"),
        ("time,speed\n2020-01-01 01:00,3,5\n", "line 2 has more cells"),
        ("time,speed\n2020-01-01 01:00,fast\n", "does not hold speeds"),
        ("time,speed\n2020-01-01 01:00,-999\n", "no report has a wind speed"),
        ("time,speed\nyesterday,3\n", "found no dates"),
        ("\x89PNG\0\0\0\rIHDR\x01", "not text"),
    ],
)
def test_bad_tables_are_refused_with_the_file_and_the_cause(text, reason, read):
    with pytest.raises(ShamalError, match=rf"station\.csv.*{reason}"):
        read(text)


@pytest.mark.parametrize(
    ("header", "per_metre"),
    [
        ("wind speed (0.1 m/s)", 10),
        ("WS [1/10 knots]", 10 / synthetic.KNOT),
        ("Wind speed [cm/s]", 100),
        ("wind speed ft/s", 1 / 0.3048),
        ("WS 10min avg (m/s)", 1),
        ("wind speed 2 min (m/s)", 1),
    ],
)
def test_multiples_of_units_and_minutes_in_a_header(read, header, per_metre):
    found = read(f"time,{header}\n2021-01-01 00:00,{5 * per_metre}\n2021-01-01 01:00,0\n")
    assert found.wind_speed.values == pytest.approx([5, 0])
    assert found.height == 10


@pytest.mark.parametrize("code", [99, 99.9])
def test_two_nines_are_missing_unless_they_are_one_gale_among_others(read, code):
    speed = np.tile([10.0, 20, 30, 25, 15], 20)
    speed[::10] = code
    assert read(synthetic.table(speed, unit="km/h")).wind_speed.count() == 90
    speed[:50:5] = [85, 90, 95, code, 102, code, 97, code, 88, 82]
    speed[50:] = 20
    assert read(synthetic.table(speed, unit="km/h")).wind_speed.count() == 100


@pytest.mark.parametrize(
    ("written", "words"),
    [
        (lambda d: d / 10, "tens of degrees"),
        (np.radians, "radians"),
        (lambda d: (d + 180) % 360 - 180, "-180 to 180"),
    ],
)
def test_directions_in_other_measures_are_known_by_their_range(read, written, words):
    degrees = np.tile(np.arange(10.0, 360, 10), 10)
    with pytest.warns(ShamalWarning, match=words):
        found = read(synthetic.table(np.full(350, 5), written(degrees)))
    assert found.wind_direction.values == pytest.approx(degrees, abs=0.01)


def test_direction_codes_are_not_taken_for_northerlies(read):
    with pytest.warns(ShamalWarning, match="end at 16, as codes would"):
        found = read(synthetic.table(np.full(320, 5), np.tile(np.arange(1, 17), 20)))
    assert found.wind_direction.isnull().all()
