"""The words that headers use for each quantity, in lower case and without accents.

The languages are English and Arabic, with the main terms of Persian, Turkish, German, French,
Spanish, Portuguese, Italian, Dutch, Swedish and Russian.
Arabic words are listed without the article. A word is only evidence: the
choice between columns is made in `wind_columns` and `air_columns`, which also test the values.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


WIND = _words("wind winds wnd رياح ريح باد ruzgar vent viento vento vind ветра ветер")
SPEED = _words(
    "speed speeds spd ws wspd wdsp windspeed windspd wspeed velocity vel ff sknt sped anem anemo "
    "anemometer سرعه سرع سرعت hiz hizi geschwindigkeit windgeschwindigkeit vitesse velocidad "
    "velocidade velocita vindhastighet vindhastighed windsnelheid скорость"
)
DIRECTION = _words(
    "direction dir wd wdir wddir windir drct winddir winddirection dd ddd vane اتجاه جهت yon yonu "
    "richtung windrichtung direccion direcao direzione vindriktning vindretning "
    "windrichting направление"
)
EASTWARD = _words("u eastward uwnd ugrd uas zonal")
NORTHWARD = _words("v northward vwnd vgrd vas meridional")
TEMPERATURE = _words(
    "temp temperature airtemp tmp tmpf tmpc tavg tair t ta tc atmp حراره دما sicaklik temperatur "
    "lufttemperatur temperatura температура"
)
PRESSURE = _words(
    "pressure press pres pre baro barometer barometric bp p po ps sp stp qfe ضغط فشار basinc druck "
    "luftdruck pression presion pressao hpa kpa mbar millibars mmhg inhg"
)
HUMIDITY = _words("rh relh rhum hum humidity رطوبه رطوبت nem feuchte humidite humedad umidade")
QUALITY = _words("quality confidence availability avail recovery")

MEAN = _words(
    "mean avg ave average averaged sustained معدل متوسط ميانگين ortalama mittel moyenne media"
)
DEVIATION = _words("std sd stdev stddev stdv dev deviation sigma dispersion انحراف desviacion")
EXTREME = _words(
    "max min maximum minimum gust gusts gusty gst peak highest lowest hi high lo low fastest "
    "extreme lull عظمي قصوي اقصي اعلي صغري ادني هبه هبات حداكثر حداقل maksimum hamle maximal "
    "maximale minimale maxima minima maximo minimo boe boen windboen windspitze rafale rafales "
    "racha rafaga rajada raffica byvind vindkast windgust максимальная порыв"
)
INDIRECT = _words(
    "vector vec resultant instantaneous instant sample raw forecast previous median corrected "
    "uncorrected extrapolated predicted"
)
"""Words for a value that is second best to the mean of the same quantity."""

MODELS = (
    r"renewables\.ninja|vortex|(?<![a-z])era-?5|era-interim|merra|\bcfsr\b|\bwrf\b|\bgfs\b|"
    r"reanalysis|meteoblue|nsrdb|pvgis|wind toolkit|truepower|emd-?wrf|mesoscale|hindcast|"
    r"global wind atlas|solaranywhere|clean power research|solcast|solargis|meteonorm"
)
"""The names of models, and of the services that give their output, as a pattern."""

NOT_A_VALUE = _words(
    "uncertainty flag flags qc code count counts source type attributes status error indicator "
    "vertical vert vws ti turbulence turbu range rotor generator sound scale wpd power density "
    "tmx tmn fan shaft pump friction wave waves swell nacelle yaw shear veer offset slope "
    "radiation irradiance difference diff anomaly"
)
"""Words for something else than the mean of the wind or the air, whatever else the header says."""
NOT_THE_AIR = _words(
    "dew dewpoint wet apparent feels chill index virtual potential soil skin grass road water sea "
    "logger panel int internal inside indoor interior cabinet enclosure housing box pod cpu board "
    "battery batt laser module heater electronics case chassis device system optical gearbox oil "
    "bearing cell ptemp جهاز msl slp mslp qnh qff altimeter reduced geopot "
    "vapor vapour tendency change specific absolute بحر ندي تربه داخليه taupunkt rosee mer rocio "
    "orvalho mar suelo reduzida cm"
)
AMBIENT = _words(
    "air ambient ext external outside outdoor out dry station surface هواء هوا luft ar aire seco "
    "estacao estacion stn воздуха"
)
"""Words that mark the open air at the station, as opposed to an instrument or sea level."""
NEUTRAL = _words(
    "at of in the and above ground agl level height boom component horizontal horiz scalar "
    "surface hourly daily monthly hour last during rel relative atmospheric bulb value ch from "
    "true n s e w de du da do del la deg degrees degree grad c f k h pa m b mb mm hg bar atm "
    "smp vc uid thermo hygro sensor measured observed درجه جوي نسبيه سطحيه"
)
"""Words that do not change what a header means."""

TIME = _words(
    "date time timestamp datetime valid stamp dt yyyymmdd yyyymmddhh yyyymmddhhmm تاريخ وقت زمن "
    "زمان tarih datum zeit uhrzeit zeitstempel heure fecha hora tid дата время"
)
ZONES = {"utc": 0, "gmt": 0, "est": -5, "mst": -7, "pst": -8, "cet": 1, "mez": 1, "irst": 3.5}
"""Hours ahead of UTC, for the abbreviations that have only one common meaning."""
TIME_QUALIFIERS = frozenset(ZONES) | _words(
    "z local lst lt standard obs observation measurement of and start end iso محلي و رصد data "
    "mess medicao"
)

_STATION = r"(station|site|stn|location|city|place)"
_ABOVE_SEA = r"(asl|amsl|msl|above (mean )?sea level)"
_GROUND = r"(station|stn|site|ground|terrain)"
_SENSOR = r"(anemometer|sensor|measurement|measuring|instrument|mast|hub|wind)"
WHOLE_HEADERS = {
    "year": "year|years|yr|yyyy|yy|سنه|سنوات|عام|سال|yil|jahr|annee|ano",
    "month": "month|months|mo|mon|mm|شهر|اشهر|ماه|ay|monat|mois|mes",
    "day": "day|dy|يوم|روز|gun|tag|jour|dia",
    "day_of_year": "doy|yday|jday|day of year|julian day",
    "hour": "(utc |local )?(hours?|hr|hh|hhmm|hrmn|ساعه|ساعت|saat|stunde)"
    "( utc| gmt| local| of year)?|" + "|".join(ZONES),
    "minute": "minute|minutes|min|mn|mi|دقيقه|dakika",
    "site": rf"{_STATION}( name)?|name|(اسم )?(محطه|محطات|موقع)|اسم|ايستگاه|"
    "istasyon( adi)?|estacion",
    "id": r"(stations? |site |stn |wmo |istasyon )?(id|code|number|no)|wmo|usaf|icao|file|"
    r"file ?name|(رقم|رمز)( محطه)?",
    "unit": "(wind )?(speed )?units?|وحده( قياس)?",
    "latitude": "lat|latitude|latitud|(خط |دائره )?عرض( شمالا)?",
    "longitude": "lon|long|lng|longitude|longitud|(خط |قوس )?طول( شرقا)?",
    "elevation": rf"({_GROUND} |mast )?(elev|elevation|altitude|altitud|alt)( {_ABOVE_SEA})?|"
    rf"(station |site )?height {_ABOVE_SEA}|{_GROUND} (height|ht)|منسوب|"
    r"ارتفاع (محطه )?(عن|فوق) (مستوي )?(سطح )?بحر|ارتفاع محطه",
    "height": rf"({_SENSOR} )?height( agl| above ground( level)?)?|"
    r"ارتفاع( (مقياس|جهاز|قياس|مرياح)( رياح)?| (عن|فوق) (سطح )?ارض)?",
}
"""Roles that the whole header must match, apart from a unit."""
NAMED_ZONE = r"\b(?:Africa|America|Asia|Australia|Europe)(?:/[A-Z][A-Za-z_]+)+"
FLAGS = _words("flag flags qc qa status valid validity quality cnr snr")
"""Words of a column in which an instrument or a service may mark faulty records."""
BARE_HEIGHT = ("height", "ارتفاع")
"""Headers that may mean either the height above the ground or the elevation."""

IMPLIED_UNITS = {"sknt": "knots", "wdsp": "knots", "sped": "mph", "tmpf": "degF", "tmpc": "degC"}
