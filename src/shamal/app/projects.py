"""Projects: a user's files, the corrections to their reading, and the results, in one folder."""

import re
import shutil
import threading
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Literal

from pydantic import BaseModel, ValidationError

from shamal.core.errors import ShamalError
from shamal.core.translation import Words
from shamal.readers.grids.nasa_power import is_power_region
from shamal.readers.grids.opening import grid_format
from shamal.readers.stations.catalog import is_catalog

ROLES = {
    "wind": "Wind records of a station or mast",
    "grid": "Wind on a grid (reanalysis)",
    "catalog": "Catalog of station means, for an atlas",
    "sites": "Table of site coordinates",
    "reference": "Long-term reference",
    "turbine": "Power curve of a turbine",
    "region": "Region of the atlas",
    "exclude": "Land to exclude",
    "elevation": "Elevation raster",
    "land_cover": "Land cover raster",
    "unused": "Not used",
}
"""What a file can be used for."""
MOST_FILES = 1000
_SINGLE = ("sites", "region", "elevation", "land_cover")
_USUAL_ROLES = {
    **dict.fromkeys((".geojson", ".gpkg", ".shp", ".kml", ".kmz"), "region"),
    **dict.fromkeys((".wtg", ".pow", ".toml"), "turbine"),
    # A raster could be of several kinds, and the others are the companions of a shapefile.
    **dict.fromkeys((".tif", ".tiff", ".hgt", ".map"), "unused"),
    **dict.fromkeys((".shx", ".dbf", ".prj", ".cpg"), "unused"),
}
_LONGEST_NAME = 200
"""Bytes."""


class ColumnChoices(BaseModel):
    """The reading options `columns` and `column_units`."""

    columns: dict[str, str] = {}
    column_units: dict[str, str] = {}


class Corrections(ColumnChoices):
    """What the user has said about the reading of the files.

    `settings` are the other reading options, as typed. `per_file` is used only if the files of a
    project differ in their columns.
    """

    settings: dict[str, str] = {}
    per_file: dict[str, ColumnChoices] = {}


class _Record(BaseModel):
    format_version: Literal[1] = 1
    roles: dict[str, str] = {}
    corrections: Corrections = Corrections()


def store(record: BaseModel, path: Path) -> None:
    """Write a record so that a reader sees the old one or the new one, and never a part."""
    unfinished = path.with_name(f".{path.name}")
    unfinished.write_text(record.model_dump_json(indent=1), "utf-8")
    unfinished.replace(path)


def file_name(given: str) -> str:
    """Keep the name of an uploaded file, in any script, as far as every system allows it.

    >>> file_name("../../بغداد 2020.xlsx"), file_name("C:\\\\a\\\\.b?.csv"), file_name("con.csv")
    ('بغداد 2020.xlsx', 'b_.csv', '_con.csv')
    """
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
    visible = "".join(letter for letter in last if letter.isprintable())
    name = re.sub(r'[<>:"|?*]', "_", visible).strip(". ") or "file"
    while len(name.encode()) > _LONGEST_NAME:
        name = name[1:].lstrip(". ")
    is_reserved = re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name, re.IGNORECASE)
    return f"_{name}" if is_reserved else name


@dataclass
class Project:
    """A folder with the subfolders `files` and `results`. Commands run inside it."""

    folder: Path
    roles: dict[str, str]
    corrections: Corrections

    @property
    def number(self) -> int:
        return int(self.folder.name)

    @property
    def results(self) -> Path:
        return self.folder / "results"

    def paths(self, role: str) -> list[str]:
        """Return the files of a role, relative to the folder of the project."""
        return [f"files/{name}" for name, own in self.roles.items() if own == role]

    @property
    def wind(self) -> list[str]:
        """The files that a site is assessed from: the stations, or else the grids."""
        return self.paths("wind") or self.paths("grid")

    def save(self) -> None:
        store(_Record(roles=self.roles, corrections=self.corrections), self.folder / "project.json")

    def add(self, uploads: Iterable[tuple[str, IO[bytes]]], say: Words) -> None:
        """Copy files into the project: all of them, or none. No file is ever replaced."""
        named = [(file_name(name), stream) for name, stream in uploads]
        if not named:
            raise ShamalError(say("Choose at least one file."))
        if len(self.roles) + len(named) > MOST_FILES:
            text = "A project holds at most {count} files. Put them in a ZIP archive."
            raise ShamalError(say(text, count=MOST_FILES))
        taken = {name.casefold() for name in self.roles}
        for name, _ in named:
            if name.casefold() in taken:
                text = "The project already has a file named {name}. Remove or rename one of them."
                raise ShamalError(say(text, name=say.verbatim(name)))
            taken.add(name.casefold())
        paths = [self.folder / "files" / name for name, _ in named]
        try:
            for path, (_, stream) in zip(paths, named, strict=True):
                with path.open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
        except OSError:
            for path in paths:
                path.unlink(missing_ok=True)
            raise
        for path in paths:
            role = _usual_role(path)
            self.roles[path.name] = "unused" if role in _SINGLE and self.paths(role) else role
        self.save()

    def remove(self, name: str) -> None:
        if self.roles.pop(name, None):
            if not self.wind:
                self.corrections = Corrections()
            self.save()
            (self.folder / "files" / name).unlink(missing_ok=True)

    def assign(self, roles: dict[str, str], say: Words) -> None:
        """Say what some files are used for."""
        changed = {name: roles.get(name, role) for name, role in self.roles.items()}
        chosen = list(changed.values())
        if not set(chosen) <= set(ROLES):
            raise ShamalError(say("Choose a use from the list."))
        for role in _SINGLE:
            if chosen.count(role) > 1:
                raise ShamalError(
                    say("Only one file can have the use “{use}”.", use=say(ROLES[role]))
                )
        self.roles = changed
        self.save()


def _usual_role(path: Path) -> str:
    """Suggest a use, which the page shows and the user can change."""
    if role := _USUAL_ROLES.get(path.suffix.lower()):
        return role
    if re.fullmatch(r"sites?|coordinates|المواقع", path.stem, re.IGNORECASE):
        return "sites"
    try:
        if grid_format(path) or is_power_region(path):
            return "grid"
        return "catalog" if is_catalog(path) else "wind"
    except ShamalError:
        # The reading of the project reports what is wrong with the file.
        return "wind"


class Projects:
    """The numbered projects in the folder of the app."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._numbering = threading.Lock()

    def create(self) -> Project:
        with self._numbering:
            folder = self.folder / str(max(self._numbers(), default=0) + 1)
            (folder / "files").mkdir(parents=True)
        project = Project(folder, {}, Corrections())
        project.results.mkdir()
        project.save()
        return project

    def get(self, number: int) -> Project | None:
        """Return a project, or None if the folder holds none that this version can read."""
        folder = self.folder / str(number)
        try:
            record = _Record.model_validate_json((folder / "project.json").read_bytes())
        except (OSError, ValidationError):
            return None
        roles = {name: role for name, role in record.roles.items() if name == file_name(name)}
        return Project(folder, roles, record.corrections)

    def all(self) -> list[Project]:
        """Return the projects, the newest first."""
        return list(filter(None, map(self.get, sorted(self._numbers(), reverse=True))))

    def _numbers(self) -> list[int]:
        names = (path.name for path in self.folder.iterdir())
        return [int(name) for name in names if re.fullmatch("[1-9][0-9]*", name)]
