"""Lidars and sodars that number their levels, and give the heights above the table.

These are the first WindCube statistics files and the AQ500 sodar. Later WindCubes, the ZephIR and
the Triton have the height in each header, and are read as ordinary tables.
"""

import re
from dataclasses import replace

from shamal.core.config.reading import FileOptions
from shamal.core.errors import ShamalError
from shamal.readers.records import Record
from shamal.readers.tables import values
from shamal.readers.tables.preamble import Preamble
from shamal.readers.tables.sheets import Layout, split_line
from shamal.readers.tables.table import parse_service_table, parse_table

NAME = "lidar or sodar"

_ALTITUDES = re.compile(r"^Altitudes ?\(m\) ?=(.*)", re.MULTILINE)
_WINDCUBE = {
    "vhm{}": "speed at {} m (m/s)",
    "dvh{}": "speed deviation at {} m (m/s)",
    "azim{}": "direction at {} m",
    "avail.{}": "availability at {} m (%)",
}
_FIELD = re.compile(r"^Data field ([\d, ]+):(.*)", re.MULTILINE)
_EACH_LEVEL = "(LL to HL)"


def recognise(head: str) -> bool:
    is_windcube = _ALTITUDES.search(head) and re.search(r"\bVhm1\b", head)
    return bool(is_windcube or ("[BOH]" in head[:100] and _FIELD.search(head)))


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    if altitudes := _ALTITUDES.search(text[:20_000]):
        return _windcube(name, text, options, re.findall(r"\d+(?:\.\d+)?", altitudes[1]))
    return _aq500(name, text, options)


def _stated(text: str, key: str) -> str:
    match = re.search(rf"^{key}[^=\n]*=(.*)", text[:20_000], re.MULTILINE)
    return match[1].strip() if match else ""


def _windcube(name: str, text: str, options: FileOptions, heights: list[str]) -> list[Record]:
    meanings = {
        header.format(level): meaning.format(height)
        for level, height in enumerate(heights, 1)
        for header, meaning in _WINDCUBE.items()
    }
    # These are the components along the lidar's own axes, which need not point east and north.
    meanings |= {f"{axis}m{level}": "" for axis in "uvw" for level in range(1, len(heights) + 1)}
    # The instrument writes the day first, so a file of one day is not ambiguous.
    meanings["date"] = "date (dd/mm/yyyy)"
    preamble = Preamble(site=_stated(text, "Localisation") or None)
    if place := re.match(r"(.+?[NS]) +(.+?[EW]) +(-?[\d.]+) ?m", _stated(text, "GPS Localisation")):
        lat, lon = values.coordinate(place[1]), values.coordinate(place[2])
        preamble = replace(preamble, lat=lat, lon=lon, elevation=values.number(place[3]))
    return parse_service_table(name, text, options, "WindCube lidar", meanings, preamble)


def _aq500(name: str, text: str, options: FileOptions) -> list[Record]:
    """Build a header from the list of data fields, which gives their positions for each level."""
    start = re.search(r"^\[BOD\].*\n", text, re.MULTILINE)
    lowest, step = (values.number(_stated(text, key)) for key in ("Lowest level", "Interval"))
    if start is None or not (lowest > 0 and step > 0):
        raise ShamalError(f"{name}: the header of this sodar file is damaged. Export it again.")
    separator = {"9": "\t", "59": ";"}.get(_stated(text, "ASCIICode.Data field separator"), ",")
    headers = [""] * len(split_line(text[start.end() :].split("\n", 1)[0], separator))
    for numbers, meaning in _FIELD.findall(text[: start.start()]):
        positions = [int(number) - 1 for number in re.findall(r"\d+", numbers)]
        if not positions or meaning.strip().endswith("=False"):
            continue
        meaning = meaning.strip().removesuffix("=True")
        if _EACH_LEVEL not in meaning:
            headers[positions[0] : positions[0] + 1] = [meaning]
            continue
        # The instrument's lists have misprints, so only their first two positions are used.
        stride = max(positions[1] - positions[0], 1) if len(positions) > 1 else len(headers)
        count = values.number(_stated(text, "Number of levels"))
        for level, position in enumerate(range(positions[0], len(headers), stride)):
            if not level >= count:
                height = lowest + level * step
                headers[position] = f"{meaning.replace(_EACH_LEVEL, '')} at {height:g} m"
    first_line = text.count("\n", 0, start.end()) + 1
    body = re.sub(r"^\[EO[DF]\].*", "", text, flags=re.MULTILINE)
    layout = Layout(name, body, separator, [], headers, first_line)
    preamble = Preamble(site=_stated(text, "Station site name") or None)
    preamble.missing_code = values.number(_stated(text, "No data"))
    options = options.model_copy(update={"header_rows": None})
    return parse_table(layout, options, preamble, "AQ500 sodar")
