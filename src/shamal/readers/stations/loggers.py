"""Mast loggers' exports: Campbell's TOA5, and NRG's text. Windographer's is a plain table."""

import re
from dataclasses import replace

from shamal.core.config.reading import FileOptions
from shamal.core.conventions import speed_unit
from shamal.readers.records import Record
from shamal.readers.tables import values
from shamal.readers.tables.columns import height_in
from shamal.readers.tables.preamble import Preamble, read_preamble
from shamal.readers.tables.table import parse_service_table

NAME = "logger export"

_TOA5 = re.compile(r'"?TOA5"?[,;\t]"?([^",;\t\n]*)')
_NRG_HEADER = re.compile(r"^Timestamp\tCh\d+_.*", re.MULTILINE)
_RETRIEVER = re.compile(r"^-+Sensor Information-+\s+Channel #", re.MULTILINE)


def recognise(head: str) -> bool:
    is_nrg = re.search(r"^Sensor History", head, re.M) and re.search(r"^Channel:\t", head, re.M)
    return bool(_TOA5.match(head) or is_nrg or _RETRIEVER.search(head))


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    if toa5 := _TOA5.match(text):
        # The first line describes the logger, and must not be taken as a part of the header.
        table = "\n" + text.partition("\n")[2]
        notes = Preamble(site=toa5[1] or None)
        return parse_service_table(name, table, options, "Campbell TOA5", {}, notes)
    if _RETRIEVER.search(text[:20_000]):
        return _retriever(name, text, options)
    header = _NRG_HEADER.search(text)
    preamble = text[: header.start() if header else 0]
    site = re.search(r"Site Properties(.*?)\n\s*\n", preamble, re.DOTALL)
    notes = read_preamble(site[1].split("\n") if site else [])
    heights, renamed = _channel_heights(preamble), {}
    for column in header[0].lower().split("\t") if header else []:
        # Newer loggers leave the height out of the header.
        if (channel := re.match(r"ch(\d+)_(avg|sd)_", column)) and heights.get(int(channel[1])):
            renamed[column] = f"{column} at {heights[int(channel[1])]:g} m"
        if re.fullmatch(r"ch\d+_avg_deg", column):
            renamed[column] = f"direction {renamed.get(column, column)}"
    return parse_service_table(
        name, text, options, "NRG export", renamed, replace(notes, height=None, bare_height=None)
    )


def _retriever(name: str, text: str, options: FileOptions) -> list[Record]:
    """Read the Symphonie Data Retriever's export, which describes each channel in a block."""
    preamble = text[:50_000].split("\nDate & Time Stamp")[0]
    site, *channels = re.split(r"^Channel #", preamble, flags=re.MULTILINE)
    renamed = {}
    for block in channels:
        facts = dict(re.findall(r"^(Height|Units)\t(.*)", block, re.MULTILINE))
        unit, height = facts.get("Units", "").strip(), " ".join(facts.get("Height", "").split())
        if (number := re.match(r"\s*(\d+)", block)) and (quantity := _quantity(unit)):
            # A height without a unit is in those of the speed.
            if height[-1:].isdigit():
                height += " ft" if unit == "mph" else " m"
            for ending in ("avg", "sd"):
                renamed[f"ch{number[1]}{ending}"] = f"{quantity} {ending} at {height} ({unit})"
    site = re.sub(r"^Site Desc\t", "Site: ", site, flags=re.MULTILINE)
    site = re.sub(r"^Time offset \(hrs\)\t\+?", "UTC+", site, flags=re.MULTILINE)
    notes = read_preamble(site.replace("UTC+-", "UTC-").split("\n"))
    if notes.site is None and (number := re.search(r"^Site #\t(\w+)", site, re.MULTILINE)):
        notes.site = f"Site {number[1]}"
    notes = replace(notes, height=None, bare_height=None, unit=None)
    return parse_service_table(name, text, options, "NRG export", renamed, notes)


def _quantity(unit: str) -> str | None:
    """Tell from its unit what a channel measures."""
    others = {"deg": "direction", "degrees": "direction", "c": "temperature", "f": "temperature"}
    return "speed" if speed_unit(unit) else others.get(unit.lower().lstrip("°"))


def _channel_heights(preamble: str) -> dict[int, float | None]:
    """Read each channel's height from its Height line or, if that is 0, from its description."""
    heights = {}
    for number, block in re.findall(
        r"^Channel:\t(\d+)(.*?)(?=^Channel:|\Z)", preamble, re.M | re.S
    ):
        stated = re.search(r"^Height:\t(.*)", block, re.MULTILINE)
        # "NRG 200M Vane 58m": the model's name has a capital M, and the height a small one.
        described = re.search(r"^Description:\t.*?\b([\d.]+ ?m)\b", block, re.MULTILINE)
        metres = values.number(stated[1]) if stated else 0
        heights[int(number)] = metres if metres > 0 else described and height_in(described[1])
    return heights
