"""The workflow of `shamal inspect`."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config import Config
from shamal.core.conventions import SPEED_LEFT_OUT, is_grid, seconds_since_start, usual_step
from shamal.core.errors import Notice, ShamalError, collecting, option
from shamal.core.provenance import source_of, step
from shamal.core.types import InMemory, Options, PathLike, Source
from shamal.readers import read
from shamal.readers.files import expand
from shamal.readers.grids.nasa_power import is_power_region
from shamal.readers.grids.opening import grid_format
from shamal.readers.plan import ReadingPlan, plan_table, plans_of
from shamal.workflows.options import load_config, overridden
from shamal.writers.plan_config import plan_config
from shamal.writers.staging import staged_file

_PLACE = ("lat", "lon", "elevation", "height")
_COLUMNS = ["site", "kind", *_PLACE, "start", "end", "time_step", "records", "mean_speed"]


@dataclass(frozen=True)
class Inspection:
    """How files are read, as `run_inspect` returns it.

    Attributes
    ----------
    plans : tuple of ReadingPlan
        The decisions for each file or sheet, and who settled each.
    contents : pandas.DataFrame
        A row for each site and height, with its `kind` of data, `lat`, `lon`, `elevation`, its
        `start` and `end` in UTC, its `time_step` in seconds, its number of `records` with a speed,
        and their `mean_speed` in m/s before quality control. A grid is not loaded, and has no mean.
    notices : tuple of Notice
        What was assumed or left out, and what the physical cross-checks found.
    """

    plans: tuple[ReadingPlan, ...]
    contents: pd.DataFrame
    notices: tuple[Notice, ...]

    @property
    def table(self) -> pd.DataFrame:
        """The plans as a table of text, with a row for each decision."""
        return plan_table(self.plans)


@step
def run_inspect(
    files: Source,
    *,
    read_options: Options | None = None,
    config: PathLike | Config | None = None,
    out: PathLike | None = None,
) -> Inspection:
    """Show how files are read, as `shamal inspect` does.

    The reading plan gives the role, unit and height of each column, the time zone and the date
    order. For each it says whether the user gave it, the file stated it, or it was assumed.

    Parameters
    ----------
    files : path, list of paths, xarray.Dataset, xarray.DataArray or pandas table
        Anything that `read` accepts. Station files and gridded files may be given together.
    read_options : dict, optional
        Arguments of `read`, such as ``{"units": "knots"}``. They take precedence over `config`.
    config : path, optional
        A config file, whose section ``[read]`` is applied.
    out : path, optional
        A TOML file in which to save the plan. Edit it, and give it to any command as its config.

    Returns
    -------
    Inspection
        The `plans`, the same as a `table`, the `contents` of the files, and the `notices`.

    See Also
    --------
    read : Read the files as a series.

    Examples
    --------
    >>> import pandas as pd
    >>> import shamal
    >>> times = pd.date_range("2024-06-01", periods=3, freq="h", tz="UTC")
    >>> table = pd.DataFrame({"gust": [9, 9, 9], "speed (knots)": [4, 5, 6]}, index=times)
    >>> (plan,) = shamal.run_inspect(table).plans
    >>> speed = plan.columns[0]
    >>> print(speed.unit, speed.unit_basis, speed.height, speed.height_basis, plan.unused)
    knots file 10.0 assumed ('gust',)
    """
    options = overridden(load_config(config).read, read_options)
    if out is not None and Path(out).suffix.lower() != ".toml":
        raise ShamalError(f"{out}: the plan is saved as TOML. Give {option('out', 'plan.toml')}.")
    paths = [] if isinstance(files, InMemory) else expand(files)
    sources: list[Source] = [*_by_kind(paths)] if paths else [files]
    with collecting(paths) as notices:
        datasets = [read(source, **options.model_dump(exclude_defaults=True)) for source in sources]
    plans = tuple(plan for data in datasets for plan in plans_of(data))
    if out is not None:
        earlier = [Path(config)] if config and not isinstance(config, Config) else []
        with staged_file(Path(out), [*paths, *earlier]) as path:
            path.write_text(plan_config(plans, options, Path(out).parent), "utf-8")
    contents = pd.DataFrame([row for data in datasets for row in _contents(data)], columns=_COLUMNS)
    return Inspection(plans, contents, tuple(notices))


def _by_kind(paths: list[Path]) -> list[list[Path]]:
    """Separate the files that cannot make one series."""
    kinds: dict[object, list[Path]] = {}
    for path in paths:
        is_wasp = path.suffix.lower() in (".tab", ".lib")
        kind = path if is_wasp else (is_power_region(path), bool(grid_format(path)))
        kinds.setdefault(kind, []).append(path)
    return list(kinds.values())


def _contents(data: xr.Dataset) -> Iterator[dict[str, object]]:
    kind = data.attrs.get("shamal_kind", "series")
    name = Path(source_of(data)).name
    heights = np.ravel(data.coords.get("height", np.nan))
    if kind != "series":
        yield from ({"site": name, "kind": kind, "height": height} for height in heights)
    elif is_grid(data) or "wind_speed" not in data:
        cells = " by ".join(
            str(data.sizes[dim]) for dim in ("lat", "lon", "y", "x") if dim in data.dims
        )
        facts = {"site": name, "kind": f"grid of {cells}" if cells else kind}
        yield from (facts | {"height": own} | _period(data.indexes["time"]) for own in heights)
    else:
        yield from _sensors(data, name)


def _sensors(series: xr.Dataset, name: str) -> Iterator[dict[str, object]]:
    speed = series.wind_speed
    if "quality_flag" in series and series.quality_flag.dtype.kind in "iu":
        speed = speed.where(series.quality_flag & int(SPEED_LEFT_OUT) == 0)
    speed = speed.compute()
    for _, site in speed.groupby("site") if "site" in speed.dims else [(name, speed)]:
        for _, sensor in site.groupby("height") if "height" in site.dims else [(name, site)]:
            valid = sensor.dropna("time", how="all")
            if valid.sizes["time"]:
                yield _period(valid.indexes["time"]) | {
                    "site": str(np.ravel(valid.coords.get("site", name))[0]),
                    "kind": "series",
                    **{own: float(np.ravel(valid.coords.get(own, np.nan))[0]) for own in _PLACE},
                    "mean_speed": float(valid.mean()),
                }


def _period(times: pd.Index) -> dict[str, object]:
    return {
        "start": times.min(),
        "end": times.max(),
        "time_step": usual_step(seconds_since_start(times)),
        "records": len(times),
    }
