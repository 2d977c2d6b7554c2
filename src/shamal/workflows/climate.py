"""The workflow of `shamal climate`."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import xarray as xr

from shamal.core.config import Config
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import FitStatus
from shamal.core.errors import ShamalError, collecting, notify, option, some
from shamal.core.progress import computing
from shamal.core.provenance import source_of, step, with_notices
from shamal.core.types import InMemory, Options, PathLike, Source
from shamal.readers import read
from shamal.readers.grids.opening import require_extra
from shamal.readers.memory import normalise
from shamal.readers.saved import read_with_saved
from shamal.wind.histogram.adding import add_histograms
from shamal.wind.histogram.checkpoint import resuming
from shamal.wind.histogram.counting import (
    balance_months,
    is_histogram,
    records_of,
    warn_of_rejected,
)
from shamal.wind.histogram.grouping import Grouping
from shamal.wind.histogram.streaming import count_by_month
from shamal.wind.quality.cleaning import checked
from shamal.wind.quality.coverage import season_warning
from shamal.wind.weibull.estimators import DEFAULT_METHOD, find_estimator
from shamal.wind.weibull.fitting import Calms, fit
from shamal.workflows.cluster import computing_on
from shamal.workflows.options import load_config, overridden
from shamal.workflows.places import input_files
from shamal.writers.netcdf import save_apart_from
from shamal.writers.staging import check_writable


@step
def run_climate(
    files: Source,
    *,
    out: PathLike | None = None,
    save_histogram: PathLike | None = None,
    method: str | None = None,
    sectors: int | None = None,
    calms: Calms = "separate",
    by: Grouping | None = None,
    allow_averaged: bool = False,
    scheduler: str | None = None,
    read_options: Options | None = None,
    config: PathLike | Config | None = None,
) -> xr.Dataset:
    """Fit Weibull distributions by sector to every place, as `shamal climate` does.

    A long record is counted in bounded memory. With `out`, a run that was killed resumes.

    Parameters
    ----------
    files : path, list of paths, xarray.Dataset, xarray.DataArray or pandas table
        Gridded or station data, and any saved histograms to add them to.
    out : path, optional
        A NetCDF file or a Zarr store for the climate. By default nothing is written.
    save_histogram : path, optional
        A file for the histogram by month, to extend it later or to build an atlas from it.
    method : str, default "wasp"
        The Weibull estimator, as in `fit`.
    sectors : int, optional
        The number of direction sectors. The default is that of a saved histogram, or else 12.
    calms : {"separate", "included"}, default "separate"
        Whether calms are a fraction beside the Weibull distribution, or a part of it.
    by : {"month", "season", "year", "hour"}, optional
        Fit each group apart. A saved histogram allows only "month" and "season".
    allow_averaged : bool, default False
        Fit daily or monthly means too. They hide strong winds, so the power is far too low.
    scheduler : str, optional
        The address of a dask cluster to compute on. The default is the threads of this machine.
    read_options : dict, optional
        Keyword arguments of `read`, such as ``{"bounds": (38, 29, 49, 38)}``.
    config : path, optional
        A config file. Arguments take precedence over it.

    Returns
    -------
    xarray.Dataset
        The climate, as `fit` describes it, in memory.

    Examples
    --------
    >>> import shamal
    >>> shamal.run_climate(shamal.example_series(), by="season").season.values.tolist()
    ['DJF', 'MAM', 'JJA', 'SON']
    """
    method = method or DEFAULT_METHOD
    paths = input_files(files)
    outputs = {"out": out, "save_histogram": save_histogram}
    _check_outputs({name: Path(path) for name, path in outputs.items() if path}, paths)
    with collecting() as notices:
        saved, series = _read(files, paths, overridden(load_config(config).read, read_options))
        name = some(paths, 2) or source_of(saved[0] if series is None else series)
        needs_series = _needs_series(method, by, has_saved=bool(saved))
        if sectors is None:
            sectors = saved[0].sizes["sector"] if saved else 12
        with resuming(Path(out)) if out else nullcontext(), computing_on(scheduler):
            if series is None:
                monthly = add_histograms(*saved)
            else:
                series = checked(series, for_histogram=True)
                keep_air = save_histogram is not None
                monthly = count_by_month(series, sectors, onto=saved, temperature=keep_air)[0]
            source = monthly if by else balance_months(monthly)
            if needs_series and series is not None:
                source = series
            with computing("Fitting"):
                options: dict[str, Any] = {"calms": calms, "allow_averaged": allow_averaged}
                climate = fit(source, method, sectors, by=by, **options).compute()
            _check_result(monthly, climate, name)
            names = {"source": some(path.name for path in paths)} if paths else {}
            climate = with_notices(climate.assign_attrs(names), notices)
            if save_histogram:
                save_apart_from(monthly.assign_attrs(names), Path(save_histogram), paths)
            if out:
                save_apart_from(climate, Path(out), paths)
    return climate


def _check_outputs(outputs: Mapping[str, Path], inputs: list[Path]) -> None:
    """Fail before the long work, not after it."""
    taken = {path.resolve(): "an input, and inputs are never changed" for path in inputs}
    for name, path in outputs.items():
        if path.resolve() in taken:
            raise ShamalError(f"{path} is {taken[path.resolve()]}. Choose another {option(name)}.")
        taken[path.resolve()] = f"already given to {option(name)}"
        check_writable(path.parent)
        if path.suffix == ".zarr":
            require_extra("zarr", "zarr", f"{path}: writing it")


def _read(
    source: Source, paths: list[Path], options: ReadOptions
) -> tuple[list[xr.Dataset], xr.Dataset | None]:
    """Return the saved histograms, and the series to add to them."""
    given = options.model_dump(exclude_defaults=True)
    saved: list[xr.Dataset] = []
    if isinstance(source, InMemory):
        data: xr.Dataset | None = read(source, **given) if given else normalise(source)
    else:
        saved, data = read_with_saved(paths, **given)
    if saved and options.bounds:
        notify(
            f"{saved[0].source}: a saved histogram keeps its own extent, so {option('bounds')} "
            "is not used.",
            "option",
        )
    if data is not None and is_histogram(data):
        return [*saved, data], None
    if data is not None and (kind := data.attrs.get("shamal_kind", "series")) != "series":
        raise ShamalError(
            f"{some(paths, 2) or source_of(data)}: this is a result ({kind}), not a record of "
            "wind. Give gridded or station files, or a saved histogram."
        )
    return saved, data


def _needs_series(method: str, by: Grouping | None, has_saved: bool) -> bool:
    """Tell whether the fit needs more than the histogram by month."""
    on_samples = find_estimator(method).needs == "samples"
    if has_saved and on_samples:
        raise ShamalError(
            f"The estimator {method} needs every sample, which a histogram does not keep. "
            f"Choose another {option('method')}, such as mle-binned."
        )
    if has_saved and by in ("year", "hour"):
        raise ShamalError(
            f"{option('by', by)} needs the series, because a saved histogram is by month. "
            "Give the files that it was counted from."
        )
    return on_samples or by in ("year", "hour")


def _check_result(monthly: xr.Dataset, climate: xr.Dataset, name: str) -> None:
    if not climate.mean_speed.notnull().any():
        raise ShamalError(
            f"{name}: there is no valid wind speed to fit. Check that the files hold wind, and "
            f"that {option('bounds')} and {option('units')} are right."
        )
    if "month" in monthly.dims:
        records = records_of(monthly)
        counts = records.sum([dim for dim in records.dims if dim != "month"]).values
        if warning := season_warning(name, counts):
            notify(warning, "season", subject=name, effect=0.1)
    warn_of_rejected(monthly, name)
    for status in list(FitStatus)[1:]:
        if count := int((climate.fit_status == status).sum()):
            total = climate.fit_status.size
            text = f"{count:,} of {total:,} sectors have no fit: {status.reason}."
            notify(text, "no fit", effect=0.01)
