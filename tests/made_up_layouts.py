"""One made-up record in the layouts of weather services, loggers and data vendors.

Each layout has the headers of the real export, with its decoys: gusts, maxima, and temperatures
or pressures that are not those of the air at the station.
"""

# ruff: noqa: E501
import json
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from made_up_files import lines

TIMES = pd.date_range("2021-03-13", periods=48, freq="h")
SPEEDS = np.array([0.5 * (2 + 7 * i % 17) for i in range(48)])
DIRECTIONS = np.array([45 * (1 + 3 * i % 8) for i in range(48)])
CELSIUS, HECTOPASCALS = 15.0, 990.0
POINTS = dict(zip(range(45, 361, 45), ["NE", "E", "SE", "S", "SW", "W", "NW", "N"], strict=True))


@dataclass
class Layout:
    text: str
    height: float = 10
    hours_ahead: float = 0
    air: tuple = ("air_temperature", "air_pressure")
    origin: str = "measured"
    options: dict = field(default_factory=dict)


def table(head, row, foot=(), **expected):
    rows = (row(t, s, d) for t, s, d in zip(TIMES, SPEEDS, DIRECTIONS, strict=True))
    return Layout(lines(head, rows, foot), **expected)


def comma(number):
    return f"{number:.2f}".replace(".", ",")


def records(**extra):
    return [
        {"time(UTC)": f"{t:%Y%m%d:%H%M}", "T2m": 15.0, "WS10m": s, "WD10m": int(d), **extra}
        for t, s, d in zip(TIMES, SPEEDS, DIRECTIONS, strict=True)
    ]


WARM = ("air_temperature",)
LAYOUTS = {
    "NDBC buoy": table(
        [
            "#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES  ATMP  WTMP  DEWP  VIS  TIDE",
            "#yr  mo dy hr mn degT m/s  m/s     m   sec   sec degT   hPa  degC  degC  degC  nmi    ft",
        ],
        lambda t, s, d: (
            f"{t:%Y %m %d %H %M} {d:3} {s:4} {s + 3:4}  1.2 7 6.2 170 990.0 15.0 22.0 9.1 MM MM"
        ),
    ),
    "Environment Canada": table(
        '"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time (LST)","Year",'
        '"Month","Day","Time (LST)","Temp (°C)","Temp Flag","Dew Point Temp (°C)","Rel Hum (%)",'
        '"Wind Dir (10s deg)","Wind Dir Flag","Wind Spd (km/h)","Wind Spd Flag","Stn Press (kPa)",'
        '"Wind Chill","Weather"',
        lambda t, s, d: (
            f'"-79.6","43.7","TORONTO","6158731","{t:%Y-%m-%d %H:%M}","{t:%Y}","{t:%m}",'
            f'"{t:%d}","{t:%H:%M}","15.0","","5.0","60","{d / 10:g}","","{s * 3.6:.1f}","","99.0","-3","NA"'
        ),
    ),
    "DWD hourly": table(
        "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor",
        lambda t, s, d: f"       1048;{t:%Y%m%d%H};   10;  {s:4};{d:4};eor",
        air=(),
    ),
    "DWD ten minutes": table(
        "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor",
        lambda t, s, d: f"       1048;{t:%Y%m%d%H%M};    3;  {s:4};{d:4};eor",
        air=(),
    ),
    "KNMI hourly": table(
        [
            "# FH        : Hourly mean wind speed (in 0.1 m/s)",
            "# FF        : Mean wind speed (in 0.1 m/s) during the 10-minute period",
            "# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX,    T, T10N,   TD,   RH,    P,    U",
            "",
        ],
        lambda t, s, d: (
            f"  260,{t - pd.Timedelta('1h'):%Y%m%d},{(t.hour - 1) % 24 + 1:5},{d:5},"
            f"{s * 10:5.0f},{s * 10 + 10:5.0f},  150,  150,     ,   50,    0,10200,   80"
        ),
        air=WARM,
    ),
    "Météo-France": table(
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJHH;RR1;FF;QFF;DD;QDD;FXI;FF2;T;TD;U;PMER;PSTAT",
        lambda t, s, d: (
            f"75114001;PARIS;48.82;2.33;175;{t:%Y%m%d%H};0;{s};1;{d};1;15;;15;5;60;1011;990"
        ),
    ),
    "Bureau of Meteorology": table(
        "hm,Station Number,Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local "
        "standard time,Air Temperature in degrees C,Quality of air temperature,Wind speed in km/h,"
        "Wind speed quality,Wind direction in degrees true,Speed of maximum windgust in last 10 "
        "minutes in  km/h,Mean sea level pressure in hPa,Station level pressure in hPa,#",
        lambda t, s, d: (
            f"hm, 66037,{t:%Y,%m,%d,%H,%M}, 15.0,N,{s * 3.6:.1f},N,{d},60,1015.0,990.0,#"
        ),
    ),
    "SMHI": table(
        [
            "Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd (meter över marken)",
            "Hoburg A;68560;SMHIs stationsnät;10.0",
            "",
            "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:",
        ],
        lambda t, s, d: f"{t:%Y-%m-%d;%H:%M:%S};{d}.0;G;{s};G",
        air=(),
    ),
    "NOAA local climatological data": table(
        "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,REPORT_TYPE,HourlyAltimeterSetting,"
        "HourlyDryBulbTemperature,HourlyWetBulbTemperature,HourlySeaLevelPressure,"
        "HourlyStationPressure,HourlyWindDirection,HourlyWindGustSpeed,HourlyWindSpeed,"
        "DailyAverageWindSpeed,DailySustainedWindSpeed",
        lambda t, s, d: (
            f"72530094846,{t:%Y-%m-%dT%H:%M:%S},41.96,-87.93,201.8,CHICAGO,FM-15,29.95,"
            f"59,50,29.96,29.235,{d},,{s / 0.44704:.2f},{'9.9' if t.hour == 23 else ''},"
            f"{'25' if t.hour == 23 else ''}"
        ),
        options={"units": "mph"},
    ),
    "Davis WeatherLink": table(
        [
            "\t\tTemp\tHi\tLow\tOut\tDew\tWind\tWind\tWind\tHi\tHi\tWind\t\tIn \tIn",
            "Date\tTime\tOut\tTemp\tTemp\tHum\tPt.\tSpeed\tDir\tRun\tSpeed\tDir\tChill\tBar  \tTemp\tHum",
        ],
        lambda t, s, d: (
            f"{t:%d/%m/%y}\t{t.hour}:00\t15.0\t16.0\t14.0\t60\t5.0\t{s}\t{POINTS[d]}\t"
            f"{s * 3.6:.1f}\t{s + 4}\tN\t12.0\t1015.0\t24.0\t40"
        ),
        air=WARM,
    ),
    "HOBO logger": table(
        [
            '"Plot Title: Roof"',
            '"#","Date Time, GMT+03:00","Wind Speed, m/s (LGR S/N: 2012, SEN S/N: 2034)",'
            '"Gust Speed, m/s (LGR S/N: 2012, SEN S/N: 2034)","Wind Direction, ø (LGR S/N: 2012, '
            'SEN S/N: 2035)","Temp, °F (LGR S/N: 2012, SEN S/N: 2036)","Batt, V (LGR S/N: 2012)"',
        ],
        lambda t, s, d: f"{t.day * 24 + t.hour},{t:%m/%d/%y %I:%M:%S %p},{s},{s + 3},{d},59.0,4.1",
        hours_ahead=3,
        air=WARM,
    ),
    "Visual Crossing": table(
        "name,datetime,temp,feelslike,dew,humidity,precip,windgust,windspeed,winddir,"
        "sealevelpressure,conditions,stations",
        lambda t, s, d: (
            f'Basra,{t:%Y-%m-%dT%H:%M:%S},15,14,5,50,0,50,{s * 3.6:.1f},{d},1015,Clear,"ORMM,OKBK"'
        ),
        options={"units": "km/h"},
        air=WARM,
    ),
    "Weather Underground": table(
        "Date,Time,Temperature,Dew Point,Humidity,Wind,Wind Speed,Wind Gust,Precip.,Condition",
        lambda t, s, d: (
            f"{t:%Y-%m-%d},{t:%I:%M %p},59 °F,41 °F,50 %,{POINTS[d]},"
            f"{s / 0.44704:.2f} mph,0 mph,0.0 in,Fair"
        ),
        air=WARM,
    ),
    "WindCube v2": table(
        [
            "HeaderSize=4",
            "Location=Field",
            "GPS Location=Lat:33.100000N, Long:44.200000E",
            "timezone=UTC+3",
            "Altitudes (m)=\t100",
            "Timestamp (end of interval)\tInt Temp (°C)\tExt Temp (°C)\tPressure (hPa)\tRel Humidity "
            "(%)\tWiper count\tVbatt (V)\t100m Wind Speed (m/s)\t100m Wind Speed Dispersion (m/s)\t"
            "100m Wind Speed min (m/s)\t100m Wind Speed max (m/s)\t100m Wind Direction (°)\t100m "
            "Z-wind (m/s)\t100m Z-wind Dispersion (m/s)\t100m CNR (dB)\t100m Dopp Spect Broad (m/s)\t"
            "100m Data Availability (%)\t",
        ],
        lambda t, s, d: (
            f"{t:%Y/%m/%d %H:%M}\t35\t15\t990\t50\t0\t12\t{s}\t0.5\t0.2\t{s + 3}\t{d}\t0.1\t"
            "0.3\t-12\t0.9\t100\t"
        ),
        height=100,
        hours_ahead=3,
    ),
    "Ammonit": table(
        "Date/time;Anemometer 80m wind_speed Avg"
        ";Anemometer 80m wind_speed Max;Wind Vane 78m wind_direction Avg;Hygro/Thermo temperature"
        " Avg;Barometer air_pressure Avg;V1 Avg;I Avg;T Avg",
        lambda t, s, d: (
            f"{t:%Y-%m-%d %H:%M:%S};{comma(s)};{comma(s + 3)};{d};15,0;990,0;12,1;30;28,0"
        ),
        height=80,
    ),
    "windPRO": table(
        [
            "Meteo data export from windPRO",
            "TimeStamp\tMeanWindSpeedUID_60.0m|Mean wind speed\tDirectionUID_60.0m|Wind direction\t"
            "TurbIntUID_60.0m|Turbulence intensity\tTemperatureUID_2.0m|Temperature\tDataStatus",
            "\t[m/s]\t[Degrees]\t\t[Deg C]\t",
        ],
        lambda t, s, d: f"{t:%Y-%m-%d %H:%M}\t{s}\t{d}\t0.12\t15\t0",
        height=60,
        air=WARM,
    ),
    "WIND Toolkit": table(
        [
            "SiteID,123,Site Timezone,-7,Data Timezone,0,Longitude,-105.2,Latitude,39.9",
            "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s),wind direction at 100m (deg),"
            "air temperature at 2m (C),surface air pressure (Pa)",
        ],
        lambda t, s, d: f"{t.year},{t.month},{t.day},{t.hour},0,{s},{d},15,99000",
        height=100,
        origin="modelled",
    ),
    "NSRDB": table(
        [
            "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,"
            "Temperature Units,Pressure Units,Wind Direction Units,Wind Speed",
            "NSRDB,401182,-,33.3,44.4,3,190,3,c,mbar,Degrees,m/s",
            "Year,Month,Day,Hour,Minute,GHI,Dew Point,Wind Speed,Wind Direction,Temperature,Pressure",
        ],
        lambda t, s, d: f"{t.year},{t.month},{t.day},{t.hour},0,0,5,{s},{d},15,990",
        height=2,
        hours_ahead=3,
        origin="modelled",
    ),
    "TMY3": table(
        [
            '723170,"GREENSBORO",NC,-5.0,36.100,-79.950,273',
            "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C),Dry-bulb source,Dew-point (C),"
            "RHum (%),Pressure (mbar),Wdir (degrees),Wspd (m/s),Wspd source,Wspd uncert (code)",
        ],
        lambda t, s, d: f"{t:%m/%d/%Y,%H:%M},0,15.0,A,5.0,60,990,{d},{s},A,7",
        hours_ahead=-5,
    ),
    "PVGIS": table(
        [
            "Latitude (decimal degrees): 33.3",
            "Longitude (decimal degrees): 44.4",
            "time(UTC),T2m,G(h),WS10m,WD10m,SP",
        ],
        lambda t, s, d: f"{t:%Y%m%d:%H%M},15.0,0.0,{s},{d},99000.0",
        ["", "WS10m: 10-m total wind speed (m/s)", "", "PVGIS (c) European Union, 2001-2025"],
        origin="modelled",
    ),
    "PVGIS as JSON": Layout(
        json.dumps(
            {
                "inputs": {"location": {"latitude": 33.3, "longitude": 44.4}, "meteo_db": "ERA5"},
                "outputs": {"months": [{"month": 1}], "hourly": records(SP=99000.0)},
            }
        ),
        origin="modelled",
    ),
    "meteoblue": table(
        [
            "location,Basel,Basel,Basel,Basel",
            "lat,47.5,47.5,47.5,47.5",
            "lon,7.5,7.5,7.5,7.5",
            "asl,279,279,279,279",
            "variable,Temperature,Wind Gust,Wind Speed,Wind Direction",
            "unit,°C,km/h,km/h,°",
            "level,2 m elevation corrected,sfc,100 m,100 m",
            "resolution,hourly,hourly,hourly,hourly",
            "aggregation,None,None,None,None",
            "timestamp,Basel Temperature [2 m elevation corrected],Basel Wind Gust,Basel Wind Speed "
            "[100 m],Basel Wind Direction [100 m]",
        ],
        lambda t, s, d: f"{t:%Y%m%dT%H%M},15,50,{s * 3.6:.1f},{d}",
        height=100,
        air=WARM,
        origin="modelled",
    ),
    "Iran's weather service": table(
        "station_id,station_name,lat,lon,station_elevation,date,dd,ff,t,td,p0,p,u,ff_gust",
        lambda t, s, d: (
            f"40831,Abadan,30.38,48.21,190,{t:%m/%d/%Y %H:%M},{d},{s},15,5,990,1013,60,"
        ),
    ),
    "Iraq's farm stations": table(
        "Date,Rain mm,AT Max C°,AT Min C°,AT Avg C°,RH Max %,SLR Total Mj/m2,WS Avg m/s,WS Max m/s,WD Avg",
        lambda t, s, d: f"{t:%Y/%m/%d %H:%M},0,22,9,15,80,18,{s},{s + 5},{d}",
        air=WARM,
    ),
    "no header": table(
        [],
        lambda t, s, d: f"53131 {t:%Y%m%d %H%M} 3 -111.17 32.24 15.0 C 0 {s} 0 {d}",
        air=WARM,
        options={"columns": {"time": 2, "hour": 3, "temperature": 7, "speed": 10, "direction": 12}},
    ),
}
