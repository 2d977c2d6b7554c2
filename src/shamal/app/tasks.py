"""The tasks that the app offers, and the command that each form stands for."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass

from shamal.app.fields import Field
from shamal.app.projects import ROLES, Project
from shamal.app.reading import RARE_SETTINGS, SETTINGS, read_flags
from shamal.core.errors import ShamalError
from shamal.core.translation import Words

CACHE = "../shamal-data"
"""The downloads of all projects, as seen from the folder of one."""


@dataclass(frozen=True)
class Task:
    """A command with a form.

    Attributes
    ----------
    title, purpose, action : str
        The English heading, the sentence below it, and the text of the button.
    page : str
        The file of the results that is shown first.
    fields : tuple of Field
        The fields of the form.
    inputs : dict
        The flag for the files of each role.
    needs_wind : bool
        Whether the wind files are the command's positional arguments.
    """

    title: str
    purpose: str
    action: str
    page: str
    fields: tuple[Field, ...]
    inputs: Mapping[str, str]
    needs_wind: bool = True

    def files_of(self, project: Project) -> list[str]:
        """Return the names of the files that the command would read."""
        wind = project.wind if self.needs_wind else []
        roles = [*self.inputs, *["sites"] * bool(wind or project.paths("wind"))]
        paths = [*wind, *(path for role in roles for path in project.paths(role))]
        return [path.removeprefix("files/") for path in paths]


_HUBS = Field(
    "--hub-height", "Hub heights (m)", "Such as 80,120. Default: the turbine's own", "numbers"
)
_TARIFF = Field("--tariff", "Price of electricity (USD/kWh)", "Default: 0.07", "numbers")
_RANKINGS = {"": "Lowest cost of energy (LCOE)", "capacity-factor": "Highest capacity factor"}
_CELLS = {
    "": "1 km, or 250 m with downloads",
    "0.25": "25 km, for a quick trial",
    "0.05": "5 km",
    "0.01": "1 km",
    "0.0025": "250 m, which is slow",
}
TASKS = {
    "site": Task(
        "Site report",
        "The wind at each site: Weibull fit, wind rose, seasons, data quality and energy.",
        "Make the report",
        "report.html",
        (
            Field("--turbine", "Turbines", "Default: one reference turbine", "turbines"),
            _HUBS,
            _TARIFF,
            Field(
                "--allow-averaged",
                "Fit daily or monthly means too",
                "They hide much of the wind's power",
                "switch",
            ),
        ),
        {"reference": "--reference", "turbine": "--turbine"},
    ),
    "match": Task(
        "Match sites and turbines",
        "Rank each pair of site and turbine by its cost of energy or its capacity factor.",
        "Rank them",
        "match.html",
        (
            Field("--turbine", "Turbines", "Default: the whole catalog", "turbines"),
            _HUBS,
            _TARIFF,
            Field("--by", "Rank by", "", "choice", _RANKINGS),
        ),
        {"reference": "--reference", "turbine": "--turbine"},
    ),
    "atlas": Task(
        "Wind atlas",
        "Maps, GIS layers and totals for Iraq or your region. It needs no files.",
        "Build the atlas",
        "index.html",
        (
            Field("--resolution", "Size of a cell", "", "choice", _CELLS),
            Field("--heights", "Heights (m)", "Default: 10,50,100,150", "numbers"),
            Field("--builtin-stations", "Join the built-in stations to mine", "", "switch"),
            Field("--no-energy", "Leave out energy and cost", "", "switch"),
            Field(
                "--fetch",
                "Download public data",
                "ERA5, NOAA's stations and terrain. This needs the internet and can take hours",
                "switch",
            ),
        ),
        {
            "catalog": "--stations",
            "wind": "--stations",
            "grid": "--reanalysis",
            "region": "--region",
            "exclude": "--exclude",
            "elevation": "--elevation",
            "land_cover": "--land-cover",
            "turbine": "--turbine",
        },
        needs_wind=False,
    ),
}


def command_for(
    name: str, project: Project, form: Mapping[str, list[str]], say: Words
) -> list[str]:
    """Return the arguments of `shamal` for a form, to be run in the folder of the project."""
    task, arguments = TASKS[name], [name]
    if task.needs_wind:
        if not project.wind:
            raise ShamalError(say("Add a file of wind records first."))
        arguments += project.wind
    for role, flag in task.inputs.items():
        if flag == "--turbine" and form.get("--no-energy"):
            continue
        if flag in ("--stations", "--reanalysis", "--exclude") and project.paths(role):
            arguments += [flag, *project.paths(role)]
        else:
            arguments += [part for path in project.paths(role) for part in (flag, path)]
    if task.needs_wind:
        arguments += read_flags(project)
    elif project.paths("wind"):
        if "--at" in project.corrections.settings:
            raise ShamalError(
                say(
                    "An atlas takes coordinates from the files or from a table of sites. Clear "
                    "the field “{field}”, and add such a table.",
                    field=say("Latitude and longitude"),
                )
            )
        arguments += read_flags(project)
    for own in task.fields:
        arguments += own.arguments(form.get(own.flag, []))
    if "--fetch" in arguments:
        arguments += ["--cache", CACHE]
    return arguments + ["--language", say.language] * (say.language != "en")


def with_labels(message: str, name: str, say: Words) -> str:
    """Replace the flags in a command's message by the labels of their fields.

    >>> from shamal.core.translation import ENGLISH
    >>> with_labels("Set --height or --config.", "site", ENGLISH)
    'Set “Anemometer height (m)” or --config.'
    """
    task = TASKS[name]
    labels = {flag: ROLES[role] for role, flag in task.inputs.items()} | {"--sites": ROLES["sites"]}
    labels |= {own.flag: own.label for own in (*SETTINGS, *RARE_SETTINGS, *task.fields)}

    def label(found: re.Match[str]) -> str:
        return f"“{say(labels[found[0]])}”" if found[0] in labels else found[0]

    return re.sub(r"(?<![\w-])--[a-z-]+", label, message)


def as_typed(arguments: list[str]) -> str:
    """Write a command as it would be typed in the usual shell of this system."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["shamal", *arguments])
