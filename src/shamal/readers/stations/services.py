"""Services whose tables leave a unit, a height or the meaning of a header to their manual.

Each service is one row: the header by which it is known, and what its manual says of each column.
The table is then read as any other, so every option of reading applies to it.
"""

import re
from dataclasses import dataclass

from shamal.core.config.reading import FileOptions
from shamal.readers.records import Record
from shamal.readers.tables.preamble import read_preamble
from shamal.readers.tables.sheets import first_lines, note_lines
from shamal.readers.tables.table import parse_service_table

NAME = "weather service"


@dataclass(frozen=True)
class Service:
    """A service, its header as a pattern, and the meaning of its columns. "" hides a column."""

    name: str
    header: str
    meanings: dict[str, str]
    zone: str | None = None
    notes: int = 0
    """The number of lines at the top that give the place and the time zone."""
    is_model: bool = False
    units_vary: bool = False


_KNMI = {"stn": "station id", "dd": "direction", "u": "humidity (%)"}
_KNMI |= dict.fromkeys(("p", "t10", "t10n", "t10nh"), "")
_DWD = {"mess_datum": "date", "mess_datum_beginn": "date", "mess_datum_ende": "", "p": ""}
SERVICES = (
    Service(
        "KNMI daily",
        r"STN\W+YYYYMMDD\W.*\bFG\b",
        _KNMI
        | {"fg": "mean speed (0.1 m/s)", "ddvec": "direction", "tg": "temperature (0.1 C)"}
        | {"ug": "humidity (%)", "rh": "", "sp": ""},
        "UTC",
    ),
    Service(
        "KNMI hourly",
        r"STN\W+YYYYMMDD\W+HH?\b.*\bFH\b",
        _KNMI
        | {"fh": "mean speed (0.1 m/s)", "ff": "", "t": "temperature (0.1 C)"}
        | {"h": "hour", "rh": ""},
        "UTC",
    ),
    Service(
        "DWD",
        r"STATIONS_ID\W+MESS_DATUM.*\b(F|FF|FM|FF_10)\b",
        _DWD
        | dict.fromkeys(("f", "ff", "fm", "ff_10"), "mean speed (m/s)")
        | dict.fromkeys(("d", "dd", "dd_10"), "direction")
        | {"tmk": "temperature (C)", "pm": "pressure (hPa)", "upm": "humidity (%)"},
        "UTC",
    ),
    Service(
        "Météo-France",
        r"NUM_POSTE\W+NOM_USUEL.*\bFFM?\b",
        dict.fromkeys(("aaaammjj", "aaaammjjhh", "aaaammjjhhmn", "aaaamm"), "date")
        | dict.fromkeys(("ff", "ffm"), "mean speed at 10 m (m/s)")
        | dict.fromkeys(("t", "tm"), "temperature (C)")
        | {"num_poste": "station id", "nom_usuel": "station", "alti": "elevation"}
        | {"dd": "direction", "pstat": "pressure (hPa)", "u": "humidity (%)"}
        | dict.fromkeys(("ff2", "dd2", "ff2m", "t10", "t20", "t50", "t100", "sd"), ""),
        "UTC",
    ),
    Service(
        "rp5",
        r"\bT\W+P[o0]\W+P\W.*\bDD\W+Ff\b",
        {"t": "temperature (C)", "u": "humidity (%)", "ff": "mean speed (m/s)"}
        | dict.fromkeys(("po", "p0"), "pressure (mmHg)")
        | dict.fromkeys(("p", "pa", "ff10", "ff3"), ""),
    ),
    # Its wind is that of MERRA-2 at 2 m, which only its manual says.
    Service(
        "NSRDB",
        r"^Source\W+Location ID\W.*\n\W*NSRDB",
        {"wind speed": "speed at 2 m (m/s)", "temperature": "temperature (C)"}
        | {"pressure": "pressure (hPa)"},
        notes=2,
        is_model=True,
    ),
    Service("WIND Toolkit", r"^SiteID\W.*Data Timezone", {}, notes=1, is_model=True),
    Service("meteoblue", r"^location\W.*\nlat\W.*\nlon\W.*\nasl\W", {}, notes=4, is_model=True),
    Service(
        "Visual Crossing",
        r"^name\W+datetime\W.*\bfeelslike\b.*\bwindgust\W+windspeed\b",
        {"sealevelpressure": ""},
        units_vary=True,
    ),
)


def _service(head: str) -> tuple[Service, int] | None:
    """Return the service, and the place in the text where its header starts."""
    for service in SERVICES:
        if match := re.search(service.header.replace(r"\W", r"[^\w\n]"), head):
            return service, head.rfind("\n", 0, match.start()) + 1
    return None


def recognise(head: str) -> bool:
    return _service(head) is not None


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    found = _service(text[:20_000])
    assert found is not None
    service, start = found
    # The lines above the table explain the codes, and are blanked to keep the line numbers.
    table = "\n" * text.count("\n", 0, start) + text[start:]
    preamble = read_preamble(note_lines(first_lines(text[start:], service.notes), ","))
    preamble.zone, preamble.units_vary = service.zone or preamble.zone, service.units_vary
    preamble.model = service.name if service.is_model else None
    return parse_service_table(name, table, options, service.name, service.meanings, preamble)
