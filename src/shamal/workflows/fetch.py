"""The downloads of `shamal atlas --fetch`: the best public input of each kind that will arrive."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from shamal.atlas.grid import Region
from shamal.core.config.downloads import DownloadSettings
from shamal.core.errors import Notice, ShamalError, collecting, notify, option
from shamal.downloads import cds, iowa, noaa, open_meteo, power, terrain
from shamal.downloads.credits import Credit, credits_of
from shamal.downloads.orders import Order, Plan
from shamal.downloads.transfer import FolderError, Outcome, Report, fetch_all, state_size
from shamal.workflows.download import order_for


@dataclass(frozen=True)
class FetchedInputs:
    """The input files of an atlas.

    Attributes
    ----------
    reanalysis, stations : tuple of pathlib.Path
        The files, which are none if no source delivered.
    elevation, land_cover : pathlib.Path or None
        A folder of tiles. None means that the built-in layer must be used.
    credits : tuple of Credit
        The wording with which to credit the files.
    notices : tuple of Notice
        The sources that failed, and what was used in their place.
    """

    reanalysis: tuple[Path, ...] = ()
    stations: tuple[Path, ...] = ()
    elevation: Path | None = None
    land_cover: Path | None = None
    credits: tuple[Credit, ...] = ()
    notices: tuple[Notice, ...] = ()


class _Route(NamedTuple):
    """One source of an input."""

    name: str
    plan: Callable[[], Plan]
    tolerance: float = 0.5
    """The share of the files that may fail before the next source is preferred."""
    report_gaps: Callable[[Report], None] | None = None


@dataclass
class _Input:
    """One kind of input, with its sources from the best to the worst."""

    routes: list[_Route]
    last_resort: str
    """What the atlas does if no source delivers."""
    effect: float
    failures: list[str] = field(default_factory=list)
    plan: Plan | None = None

    def plan_next(self) -> None:
        """Plan the best source that is left and that answers."""
        self.plan = None
        while self.routes and self.plan is None:
            try:
                self.plan = self.routes[0].plan()
            except FolderError:
                raise
            except ShamalError as error:
                self._give_up(str(error))

    def fetch(self) -> list[Path]:
        """Fetch from each source in turn until one delivers, and give notice of what failed."""
        while self.plan is not None:
            route, report = self.routes[0], fetch_all(self.plan)
            lost = [name for name in report.names(Outcome.FAILED) if not _exists(report, name)]
            if report.files and len(lost) <= route.tolerance * (len(lost) + len(report.files)):
                self._notify(f"The atlas uses {report.plan.title} instead.", self.effect / 2)
                _report_incomplete(report, len(lost))
                if route.report_gaps:
                    route.report_gaps(report)
                return report.files
            self._give_up(report.failure or "the server has no data for the region and the years")
            self.plan_next()
            state_size([self.plan] if self.plan else [])
        self._notify(self.last_resort, self.effect)
        return []

    def _give_up(self, cause: str) -> None:
        # These remedies are for a download on its own. Here the next source is the remedy.
        cause = re.split(r"\. (?:Choose|Try again)", cause)[0].rstrip(".")
        self.failures.append(f"{self.routes.pop(0).name} could not be fetched ({cause}).")

    def _notify(self, consequence: str, effect: float) -> None:
        if self.failures:
            notify(" ".join([*self.failures, consequence]), "download", effect=effect)


def fetch_inputs(
    region: Region, resolution: float, settings: DownloadSettings, *, skip: Collection[str] = ()
) -> FetchedInputs:
    """Download a reanalysis, stations, elevation and land cover for an atlas.

    The size is stated first. Files in the cache are kept. If a source fails, the next best is
    used, and a notice says so. `skip` names the inputs that the user has given by hand.
    """
    order = order_for(region, settings, settings.cache.expanduser())
    # A wrong request must stop the run, and must not pass for a source that is down.
    cds.era5_years(order)
    order.box(1)
    inputs = {name: kind for name, kind in _inputs(order, resolution).items() if name not in skip}
    with collecting() as notices:
        for kind in inputs.values():
            kind.plan_next()
        state_size([kind.plan for kind in inputs.values() if kind.plan])
        files = {name: kind.fetch() for name, kind in inputs.items()}
    if len(inputs) == 4 and not any(files.values()):
        raise ShamalError(
            "No source could be fetched. Run `shamal download --check` to see why, or leave out "
            f"{option('fetch')} to build from the built-in data."
        )
    folders = {name: paths[0].parent for name, paths in files.items() if paths}
    return FetchedInputs(
        reanalysis=tuple(files.get("reanalysis", ())),
        stations=tuple(files.get("stations", ())),
        elevation=folders.get("elevation"),
        land_cover=folders.get("land_cover"),
        credits=credits_of(path for paths in files.values() for path in paths),
        notices=tuple(notices),
    )


def _inputs(order: Order, resolution: float) -> dict[str, _Input]:
    """List the sources of each input. All regions share the station files in the cache."""

    def into(*folders: str) -> Order:
        return replace(order, folder=order.folder.joinpath(*folders))

    ground = into(order.area, f"terrain_{resolution:g}")
    elevation = partial(terrain.plan_elevation, ground, resolution)
    land_cover = partial(terrain.plan_land_cover, ground, resolution)
    archive = partial(noaa.plan, into("noaa"))
    return {
        "reanalysis": _Input(
            [
                _Route("ERA5", partial(open_meteo.plan, into(order.area, "era5"))),
                # Each of POWER's files is a part of the area, so none may be missing.
                _Route("NASA POWER", partial(power.plan, into(order.area, "power")), tolerance=0),
            ],
            "The atlas has no reanalysis, so it is only a first look.",
            effect=0.3,
        ),
        "stations": _Input(
            [
                _Route("NOAA's archive", archive, 0.1, noaa.report_absent_years),
                _Route(
                    "Its mirror", partial(archive, "noaa_mirror"), 0.5, noaa.report_absent_years
                ),
                _Route("Iowa's archive", partial(iowa.plan, into("iowa"))),
            ],
            "The atlas uses no downloaded stations.",
            effect=0.1,
        ),
        "elevation": _Input(
            [_Route("Copernicus elevation", elevation, 0.1, terrain.report_absent_tiles)],
            "The atlas uses the built-in elevation, which has cells of 1 km.",
            effect=0.1,
        ),
        "land_cover": _Input(
            [_Route("WorldCover", land_cover, 0.1, terrain.report_absent_tiles)],
            "The atlas uses the built-in land cover, which has cells of 5 km.",
            effect=0.1,
        ),
    }


def _exists(report: Report, name: str) -> bool:
    return (report.plan.folder / name).is_file()


def _report_incomplete(report: Report, lost: int) -> None:
    if report.failure:
        consequence = "does without them" if lost else "uses the copies from an earlier run"
        notify(
            f"{report.plan.title}: {report.failure}. The atlas {consequence}. Run the same "
            "command later to fetch them.",
            "download",
            subject=report.plan.title,
        )
