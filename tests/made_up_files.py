"""One made-up record, written in each station format as its specification lays it out."""

import json

import numpy as np
import pandas as pd
from synthetic import KNOT

TIMES = pd.date_range("2021-03-13", periods=48, freq="h")
KNOTS = np.array([0 if i % 12 == 5 else 2 + 7 * i % 17 for i in range(48)])
SPEEDS = (KNOTS * KNOT).round(1)
DIRECTIONS = np.array([10 * (1 + 5 * i % 36) for i in range(48)])
ROWS = list(zip(TIMES, SPEEDS, KNOTS, DIRECTIONS * (KNOTS > 0), strict=True))
MONTHS = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC"


def lines(*parts):
    return "".join(
        f"{line}\n" for part in parts for line in ([part] if part == str(part) else part)
    )


def plain():
    rows = (f"Kut,{t:%Y-%m-%d %H:%M},{s},{d},21.5" for t, s, _, d in ROWS)
    return lines("station,time (UTC),wind speed (m/s),direction,temperature (C)", rows)


def hours_across():
    days = (f"{TIMES[i]:%Y,%m,%d}," + ",".join(map(str, SPEEDS[i : i + 24])) for i in (0, 24))
    header = "Year,Month,Day," + ",".join(f"{hour:02}Z" for hour in range(24))
    return lines("Wind speed (m/s) at 10 m", header, days)


def isd():
    return lines(
        "000040650099999"
        + f"{t:%Y%m%d%H%M}4+33267+044233FM-15+003499999V020"
        + (f"{d:03}1N" if d else "9999C")
        + f"{s * 10:04.0f}1220001CN0100001N9+02151+00501101201ADDMA1101201100801REMMET"
        for t, s, _, d in ROWS
    )


def isd_csv():
    header = '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","REPORT_TYPE","WND","TMP"'
    rows = (
        f'"40650099999","{t:%Y-%m-%dT%H:%M:%S}","33.267","44.233","34.0","BAGHDAD, IZ","FM-15",'
        f'"{f"{d:03},1,N" if d else "999,9,C"},{s * 10:04.0f},1","+0215,1"'
        for t, s, _, d in ROWS
    )
    return lines(header, rows)


def isd_lite():
    return lines(
        f"{t:%Y %m %d %H}" + "".join(f"{v:6.0f}" for v in (215, 50, 10120, d, s * 10, 0, -9999, 0))
        for t, s, _, d in ROWS
    )


def gsod():
    header = (
        "STN--- WBAN   YEARMODA    TEMP       DEWP      SLP        STP       VISIB      WDSP     "
        "MXSPD   GUST    MAX     MIN   PRCP   SNDP   FRSHTT"
    )
    rows = (
        f"406500 99999  {day:%Y%m%d}    70.7 24    41.0 24  1012.0 24  9999.9  0    6.2 24  "
        f"{knots:5.1f} 24   25.0  999.9    80.1*   60.1*  0.00I 999.9  000000"
        for day, knots in zip(pd.date_range(TIMES[0], periods=48), KNOTS, strict=True)
    )
    return lines(header, rows)


def gsod_csv():
    rows = (
        f'"40650099999","{day:%Y-%m-%d}","33.267","44.233","BAGHDAD, IZ","  70.7","{knots:5.1f}",'
        '" 25.0"'
        for day, knots in zip(pd.date_range(TIMES[0], periods=48), KNOTS, strict=True)
    )
    return lines('"STATION","DATE","LATITUDE","LONGITUDE","NAME","TEMP","WDSP","MXSPD"', rows)


def ghcnh(rows=ROWS, code="IZI0000ORBI", place="33.2625|44.2346|34.7", quality=None):
    """`quality` gives the speed's quality and source codes by row."""
    codes = ("", "_Measurement_Code", "_Quality_Code", "_Source_Code")
    elements = ("temperature", "station_level_pressure", "wind_direction", "wind_speed", "remarks")
    header = "STATION|Station_name|DATE|LATITUDE|LONGITUDE|ELEVATION|" + "|".join(
        element + ending for element in elements for ending in codes
    )
    return lines(
        header,
        (
            f"{code}|{code[-4:]} AIRPORT|{t:%Y-%m-%dT%H:%M:%S}|{place}|21.5||1|223|1008.0||1|223|"
            + (f"{d}|N|1|223|{s}|N|" if s else "999|C|1|223|0.0|C|")
            + (quality or {}).get(i, "1|223")
            + "|NOSIG|||223"
            for i, (t, s, _, d) in enumerate(rows)
        ),
    )


def mesonet():
    rows = (f"ORBI,{t:%Y-%m-%d %H:%M},70.7,{d}.00,{k}.00,M" for t, _, k, d in ROWS)
    return lines("#DEBUG: Time Zone     -> UTC", "station,valid,tmpf,drct,sknt,gust", rows)


def metar():
    return lines(
        f"{t:%Y%m%d%H%M} METAR ORBI {t:%d%H%M}Z {d:03}{k:02}KT CAVOK 22/05 Q1012 NOSIG="
        for t, _, k, d in ROWS
    )


def epw():
    rows = (
        f"{t.year},{t.month},{t.day},{t.hour + 1},0,?9,21.5,5,30,100800,{'0,' * 10}{d},{s}"
        + ",0" * 13
        for t, s, d in ((t + pd.Timedelta(hours=2), s, d) for t, s, _, d in ROWS)
    )
    return lines(
        "LOCATION,Baghdad,BG,IRQ,TMYx,406500,33.26,44.23,3.0,34.7",
        ["DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"],
        ["HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0", "COMMENTS 1,Made up", "COMMENTS 2,"],
        "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
        rows,
    )


def meteostat():
    return lines(
        f"{t:%Y-%m-%d,%H},21.5,5.0,30,,,{d},{s * 3.6:.1f},,1012.0,," for t, s, _, d in ROWS
    )


def open_meteo():
    rows = (f"{t + pd.Timedelta(hours=3):%Y-%m-%dT%H:%M},{s * 3.6:.1f},{d}" for t, s, _, d in ROWS)
    return lines(
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        "33.25,44.25,35.0,10800,Asia/Baghdad,+03",
        "",
        "time,wind_speed_10m (km/h),wind_direction_10m (°)",
        rows,
    )


def open_meteo_json():
    hourly = {
        "time": [f"{t + pd.Timedelta(hours=3):%Y-%m-%dT%H:%M}" for t in TIMES],
        "wind_speed_10m": KNOTS.tolist(),
        "wind_direction_10m": DIRECTIONS.tolist(),
    }
    place = {"latitude": 33.25, "longitude": 44.25, "utc_offset_seconds": 10800, "elevation": 35.0}
    units = dict(zip(hourly, ("iso8601", "kn", "°"), strict=True))
    return json.dumps(place | {"hourly_units": units, "hourly": hourly}, sort_keys=True)


def power_heading(location, dates="Dates (month/day/year): 01/01/2021 through 12/31/2021 in LST"):
    return lines(
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Data ",
        dates,
        f"Location: {location} ",
        "Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 38.5 meters",
        "The value for missing source data that cannot be computed: -999 ",
        "-END HEADER-",
    )


def power():
    """In local solar time, which is three hours ahead here."""
    rows = (
        f"{t.year},{t.month},{t.day},{t.hour},{s},{d},21.5,100.8"
        for t, s, d in ((t + pd.Timedelta(hours=3), s, d) for t, s, _, d in ROWS)
    )
    heading = power_heading("Latitude  33.3   Longitude 44.4")
    return heading + lines("YEAR,MO,DY,HR,WS10M,WD10M,T2M,PS", rows)


def power_json():
    parameters = {
        name: {f"{row[0]:%Y%m%d%H}": float(row[i]) for row in ROWS}
        for name, i in (("WS10M", 1), ("WD10M", 3))
    }
    return json.dumps(
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [44.4, 33.3, 38.5]},
            "properties": {"parameter": parameters},
            "header": {"time_standard": "UTC", "fill_value": -999.0},
        }
    )


def power_region(parameter, lats, lons, years, value):
    """Monthly means. `value` is a function of latitude, longitude and month."""
    rows = (
        f"{parameter},{year},{lat},{lon},"
        + ",".join(f"{value(lat, lon, month):.2f}" for month in (*range(1, 13), 6))
        for year in years
        for lat in lats
        for lon in lons
    )
    return power_heading("Regional") + lines(f"PARAMETER,YEAR,LAT,LON,{MONTHS},ANN", rows)


def toa5():
    rows = (f'"{t}",{i},{s},{s * 1.4:.1f},{d}' for i, (t, s, _, d) in enumerate(ROWS))
    return lines(
        '"TOA5","Kut mast","CR1000","1234","CR1000.Std.32","CPU:wind.CR1","1","Table60"',
        '"TIMESTAMP","RECORD","WS_10m_Avg","WS_10m_Max","WindDir"',
        '"TS","RN","meters/second","meters/second","degrees"',
        '"","","Avg","Max","WVc"',
        rows,
    )


def windographer():
    rows = (f"{t + pd.Timedelta(hours=3):%Y-%m-%d %H:%M}\t{s}\t{d}" for t, s, _, d in ROWS)
    return lines(
        ["Created 2021-04-01 by Windographer 4.0.27", ""],
        ["Latitude = N 33.260000", "Longitude = E 44.230000", "Elevation = 35m"],
        ["Calm threshold = 0m/s", "Time zone = UTC+03:00", ""],
        "Date/Time\tSpeed 10 m [m/s]\tDirection 10 m [°]",
        rows,
    )


def nrg():
    rows = (f"{t + pd.Timedelta(hours=3)}\t{s}\t0.4\t{d}" for t, s, _, d in ROWS)
    return lines(
        ["SymphoniePRO Desktop Application\t3.9", "", "Site Properties"],
        ["Site Description:\tKut mast", "Latitude:\t33.26", "Longitude:\t44.23"],
        [
            "Time Zone:\tUTC+03:00",
            "",
            "Sensor History",
            "Channel:\t1",
            "Height:\t10.00",
            "",
            "Data",
        ],
        "Timestamp\tCh1_Anem_10.00m_N_Avg_m/s\tCh1_Anem_10.00m_N_SD_m/s\tCh13_Vane_10.00m_N_Avg_Deg",
        rows,
    )


def nrg_retriever():
    rows = (
        f"{t + pd.Timedelta(hours=3):%m/%d/%Y %H:%M:%S}\t{s / 0.44704:.1f}\t1\t40\t{d}\t5"
        for t, s, _, d in ROWS
    )
    return lines(
        ["SDR\t7.03", "", "-----Site Information-----", "Site #\t0001", "Site Desc\tKut mast"],
        ["Latitude\tN 032° 30.000'", "Longitude\tE 045° 45.000'", "Time offset (hrs)\t3", ""],
        ["-----Sensor Information-----", "Channel #\t1", "Height\t10    m", "Units\tmph", ""],
        ["Channel #\t7", "Height\t9     m", "Units\tdeg", ""],
        "Date & Time Stamp\tCH1Avg\tCH1SD\tCH1Max\tCH7Avg\tCH7SD",
        rows,
    )


def wasp_tab(factor=1.0, offset=0.0):
    """Four sectors, with 40% of the time in the first, and bins of 2 m/s."""
    shares = ["2 100 200 300 400", "4 200 300 400 300", "6 400 300 200 200", "8 300 200 100 100"]
    return lines("Made up", "33.26 44.23 50", f"4 {factor} {offset}", "40 30 20 10", shares)


def wasp_lib():
    block = ["40 30 20 10", "5 6 7 8", "2 2.1 2.2 2.3", "6 7 8 9", "2.1 2.2 2.3 2.4"]
    title = "Made up <coordinates>44.23,33.26,0</coordinates>"
    return lines(title, "2 2 4", "0.0 0.03", "10 50", block, block)


HOURLY = (
    *(plain, hours_across, isd, isd_csv, isd_lite, ghcnh, mesonet, metar, epw, meteostat),
    *(open_meteo, power, power_json, toa5, windographer, nrg, nrg_retriever, open_meteo_json),
)
DAILY = (gsod, gsod_csv)
