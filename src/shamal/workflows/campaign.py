"""From what was read to a cleaned, long-term corrected series for each site."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import STANDARD_HEIGHT, is_grid
from shamal.core.errors import ShamalError, collecting, naming_flags, notify, option, record, some
from shamal.core.provenance import notices_of, source_of, with_notices
from shamal.core.types import InMemory, Options, PathLike, Source
from shamal.readers import files, read
from shamal.readers.tables.sheets import read_table
from shamal.readers.task43 import read_data_model
from shamal.wind.campaign import Campaign
from shamal.wind.density import with_elevation
from shamal.wind.gaps import fill_gaps as with_gaps_filled
from shamal.wind.mcp.correction import long_term
from shamal.wind.mcp.references import reference_places
from shamal.wind.mcp.regression import Regression
from shamal.wind.mcp.summary import MCP_SUMMARY
from shamal.wind.quality.cleaning import CHECKS, clean
from shamal.wind.site import fact, only_site
from shamal.workflows.places import input_files

ReferenceSources: TypeAlias = Source | Sequence[Source]
"""One reference in files or in memory, or a list of references."""
Method: TypeAlias = Regression | Literal["best"]

_HEADER_BYTES = 65_536


def campaign_read_options(
    read_options: Options | None, data_model: PathLike | None, source: Source | None = None
) -> dict[str, object]:
    """Add what a data model says about the files to the options of reading.

    The user's own options take precedence. If the `source` is given, the sensors that it does not
    have are not asked for.
    """
    options = dict(read_options or {})
    if data_model is None or isinstance(source, xr.Dataset | xr.DataArray):
        return options
    model = read_data_model(data_model)
    own = options.pop("columns", None)
    own = dict(own) if isinstance(own, Mapping) else {}
    columns, headers = model.columns, _start_of(source, model.columns.values())
    present = {role: name for role, name in columns.items() if name in headers}
    if any(role.startswith("speed") for role in present | own):
        columns = present
    elif headers:
        raise ShamalError(
            f"{data_model}: the data have none of its anemometers "
            f"({some(sensor.name for sensor in model.sensors)}). Check that it belongs to this "
            "mast."
        )
    stated: dict[str, object] = {"units": model.units, "columns": columns | own}
    if model.utc_offset is not None:
        hours, minutes = divmod(round(abs(model.utc_offset) * 60), 60)
        stated["time_zone"] = f"{'-' if model.utc_offset < 0 else '+'}{hours:02}:{minutes:02}"
    given = {name: value for name, value in options.items() if value is not None}
    return {name: value for name, value in stated.items() if value is not None} | given


def _start_of(source: Source | None, names: Collection[str]) -> str:
    """Return text in which the headers of a table can be found, or nothing if it is no table."""
    if isinstance(source, pd.DataFrame):
        return " ".join(map(str, source.columns))
    for path in input_files(source)[:1]:
        with files.reading(path), path.open("rb") as file:
            start = file.read(_HEADER_BYTES)
        if start.isascii() and b"\0" not in start:
            return start.decode()
        with suppress(ShamalError):
            table = read_table(path, lambda headers: not set(names).isdisjoint(headers), "")
            return " ".join(table.headers)
    return ""


def prepare_campaigns(
    data: xr.Dataset,
    *,
    data_model: PathLike | None = None,
    exclude_periods: PathLike | pd.DataFrame | None = None,
    reference: ReferenceSources | None = None,
    reference_options: Options | None = None,
    regression: Method | None = None,
    clock_offset: float | None = None,
    fill_gaps: bool = False,
    sectors: int = 12,
) -> list[Campaign]:
    """Clean the series of each site, and correct it to the long term or fill its gaps.

    Data that are not the series of sites have no campaign, and accept none of the options.
    """
    _check_options(reference, reference_options, regression, clock_offset, fill_gaps)
    if "time" not in data.dims or is_grid(data):
        given = {"data_model": data_model, "exclude_periods": exclude_periods}
        for name, value in (
            given | {"reference": reference, "fill_gaps": fill_gaps or None}
        ).items():
            if value is not None:
                raise ShamalError(
                    f"{source_of(data)}: {option(name)} needs the series of a station or a mast, "
                    f"or a point of a grid from {option('at')}."
                )
        return []
    data = with_elevation(_cleaned(data.compute(), data_model, exclude_periods))
    inputs = tuple(input_files(data_model, exclude_periods, reference))
    sources = _ReferenceReader(reference, reference_options)
    campaigns = []
    for measured in _sites(data):
        with collecting(inputs) as notices:
            references = sources.read_for(measured)
            series, chosen = measured, None
            if fill_gaps:
                method = regression if regression not in (None, "best") else "variance-ratio"
                series = with_gaps_filled(
                    measured, references or None, method, sectors, clock_offset=clock_offset
                )
            elif references:
                series, chosen = _corrected(measured, references, regression, sectors, clock_offset)
        campaigns.append(Campaign(measured, with_notices(series, notices), chosen, inputs, sectors))
    if not campaigns:
        raise ShamalError(
            f"{source_of(data)}: no valid speed is left after the checks. Check the file."
        )
    return campaigns


def _check_options(
    reference: ReferenceSources | None,
    reference_options: Options | None,
    regression: Method | None,
    clock_offset: float | None,
    fill_gaps: bool,
) -> None:
    if reference is not None:
        return
    unused = [f"reference_{name}" for name in reference_options or ()]
    if clock_offset is not None:
        unused.append("clock_offset")
    if unused:
        raise ShamalError(
            f"{option(unused[0])} applies to a reference. Give {option('reference')}."
        )
    if regression is not None and not fill_gaps:
        notify(
            f"{option('regression')} has no effect without {option('reference')}.",
            "unused option",
            effect=0,
        )


def _cleaned(
    data: xr.Dataset, data_model: PathLike | None, periods: PathLike | pd.DataFrame | None
) -> xr.Dataset:
    done = data.attrs.get("shamal_checks")
    if done == "pending":
        checks: Collection[str] = CHECKS
    elif done is None:
        # A series that was built by hand is taken as it is, unless it is described as a mast.
        checks = ["impossible"] if data_model is None else CHECKS
    elif data_model is None and periods is None:
        return data
    else:
        checks = done.split()
    return clean(data, checks, data_model=data_model, exclude_periods=periods)


def _sites(data: xr.Dataset) -> Iterator[xr.Dataset]:
    """Yield each site that has valid speeds, with only its own heights and times."""
    for index in range(data.sizes.get("site", 1)):
        site = only_site(data.isel(site=index, missing_dims="ignore"), "series")
        valid = site.wind_speed.notnull()
        if not valid.any():
            name = fact(site, "site", "The series")
            text = f"{name}: no valid speed is left after the checks, so it is left out."
            notify(text, "no data", subject=name, effect=0.5)
            continue
        reported = (valid | (site.get("quality_flag", 0) != 0)).any("height")
        if "height" not in site.coords:
            site = site.assign_coords(height=[STANDARD_HEIGHT])
        yield site.isel(height=valid.any("time").values, time=reported.values)


def _naming_reference_flags() -> AbstractContextManager[None]:
    """On the command line, make the messages of reading name the flags of the reference."""
    if not option("reference").startswith("-"):
        return nullcontext()
    return naming_flags({name: option(f"reference_{name}") for name in ReadOptions.model_fields})


class _ReferenceReader:
    """Reads each reference once, and a grid once more at each site."""

    def __init__(self, reference: ReferenceSources | None, options: Options | None) -> None:
        given = {name: value for name, value in (options or {}).items() if value is not None}
        self._options = ReadOptions.parse(given, "The options of the reference").model_dump(
            exclude_defaults=True
        )
        self._sources: list[Source] = []
        if isinstance(reference, InMemory | str | os.PathLike):
            self._sources = [reference]
        elif reference is not None:
            paths = [item for item in reference if isinstance(item, str | os.PathLike)]
            self._sources = [paths] if len(paths) == len(reference) else list(reference)
        self._whole = [self._read(source) for source in self._sources]

    def _read(self, source: Source, **place: Any) -> xr.Dataset:
        with _naming_reference_flags():
            series = read(source, **(self._options | place))
        record(notices_of(series))
        return series

    def read_for(self, site: xr.Dataset) -> list[xr.Dataset]:
        place = fact(site, "lat"), fact(site, "lon")
        references = []
        for source, whole in zip(self._sources, self._whole, strict=True):
            in_files = not isinstance(source, InMemory)
            several_cells = is_grid(whole) and whole.lat.size * whole.lon.size > 1
            if in_files and several_cells and np.isfinite(place).all():
                references.append(self._read(source, at=place))
            else:
                references.append(whole)
        return references


def _corrected(
    measured: xr.Dataset,
    references: list[xr.Dataset],
    regression: Method | None,
    sectors: int,
    clock_offset: float | None,
) -> tuple[xr.Dataset, xr.Dataset]:
    """Return the long-term series, and the reference that it was made from."""
    places = reference_places(measured, references)
    method = regression or "variance-ratio"
    series = long_term(measured, places, method, sectors, clock_offset=clock_offset)
    summary, name = MCP_SUMMARY.get(series), fact(measured, "site", "The series")
    assert summary is not None
    notify(
        f"{name}: the figures are corrected to the {summary.years:.1f} years of the reference "
        f"{summary.reference}. At {summary.height:g} m the measured mean is "
        f"{summary.measured_speed:.2f} m/s, the correlation is {summary.correlation:.2f}, and the "
        f"error on quarters that were held out is {summary.holdout_error:.1%}.",
        "long-term correction",
        subject=name,
        effect=abs(summary.mean_speed / summary.measured_speed - 1),
    )
    return series, places[summary.reference]
