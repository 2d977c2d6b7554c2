"""`shamal climate`."""

from argparse import Namespace
from pathlib import Path

import xarray as xr

from shamal.cli.settings import load_config, merged
from shamal.core.conventions import FitStatus
from shamal.core.errors import ShamalError, notify, some
from shamal.core.progress import computing
from shamal.readers.files import expand
from shamal.readers.grids.opening import require_extra
from shamal.readers.saved import read_with_saved
from shamal.wind.histogram.adding import add_histograms
from shamal.wind.histogram.checkpoint import resuming
from shamal.wind.histogram.counting import balance_months, is_histogram, records_of
from shamal.wind.histogram.streaming import count_by_month
from shamal.wind.quality.cleaning import checked
from shamal.wind.quality.coverage import season_warning
from shamal.wind.weibull.estimators import DEFAULT_METHOD, find_estimator
from shamal.wind.weibull.fitting import fit
from shamal.workflows.cluster import computing_on
from shamal.writers.netcdf import save_apart_from
from shamal.writers.staging import check_writable


def run(arguments: Namespace) -> None:
    method = arguments.method or DEFAULT_METHOD
    on_samples = find_estimator(method).needs == "samples"
    paths = expand(arguments.files)
    _check_outputs({"--out": arguments.out, "--save-histogram": arguments.save_histogram}, paths)
    options = merged(load_config(arguments).read, arguments)
    saved, series = read_with_saved(paths, **options)
    if saved and options["bounds"]:
        notify(f"{saved[0].source}: a saved histogram keeps its own extent, so --bounds is unused.")
    if series is not None and is_histogram(series):
        saved, series = [*saved, series], None
    if series is not None and (kind := series.attrs.get("shamal_kind", "series")) != "series":
        raise ShamalError(
            f"{some(paths, 2)}: this is a result ({kind}), not a record of wind. Give gridded or "
            "station files, or a saved histogram."
        )
    if saved and on_samples:
        raise ShamalError(
            f"The estimator {method} needs every sample, which a histogram does not keep. "
            "Choose another --method, such as mle-binned."
        )
    sectors = arguments.sectors
    if sectors is None:
        sectors = saved[0].sizes["sector"] if saved else 12
    with resuming(arguments.out), computing_on(arguments.scheduler):
        if series is None:
            monthly = add_histograms(*saved)
        else:
            series = checked(series)
            keep = arguments.save_histogram is not None
            monthly = count_by_month(series, sectors, onto=saved, temperature=keep)[0]
        source = series if on_samples and series is not None else balance_months(monthly)
        with computing("Fitting"):
            climate = fit(source, method, sectors, calms=arguments.calms).compute()
        if not climate.mean_speed.notnull().any():
            raise ShamalError(
                f"{some(paths, 2)}: there is no valid wind speed to fit. Check that the files "
                "hold wind, and that --bounds and --units are right."
            )
        _say_what_is_weak(monthly, climate, some(paths, 2))
        names = some(path.name for path in paths)
        if arguments.save_histogram:
            save_apart_from(monthly.assign_attrs(source=names), arguments.save_histogram, paths)
            print(f"Histogram in {arguments.save_histogram}")
        save_apart_from(climate.assign_attrs(source=names), arguments.out, paths)
    print(f"Climate by {climate.shamal_method}, in {arguments.out}")
    for height in climate.height.values.reshape(-1) if "height" in climate.coords else []:
        speeds = climate.mean_speed.where(climate.height == height)
        count = int(speeds.count())
        places = f"{count:,} place{'s' * (count != 1)}"
        print(f"{height:g} m: {places}, mean speed {float(speeds.mean()):.2f} m/s")


def _check_outputs(outputs: dict[str, Path | None], inputs: list[Path]) -> None:
    """Fail before the long work, not after it."""
    taken = {path.resolve(): "an input, and inputs are never changed" for path in inputs}
    for flag, path in outputs.items():
        if path is None:
            continue
        if path.resolve() in taken:
            raise ShamalError(f"{path} is {taken[path.resolve()]}. Choose another {flag}.")
        taken[path.resolve()] = f"already given to {flag}"
        check_writable(path.parent)
        if path.suffix == ".zarr":
            require_extra("zarr", "zarr", f"{path}: writing it")


def _say_what_is_weak(monthly: xr.Dataset, climate: xr.Dataset, name: str) -> None:
    if "month" in monthly.dims:
        records = records_of(monthly)
        counts = records.sum([dim for dim in records.dims if dim != "month"]).values
        if warning := season_warning(name, counts):
            notify(warning)
    if rejected := int(monthly.rejected.sum()):
        notify(f"{name}: left out {rejected:,} impossible speeds.")
    for status in list(FitStatus)[1:]:
        if count := int((climate.fit_status == status).sum()):
            notify(
                f"{count:,} of {climate.fit_status.size:,} sectors have no fit: {status.reason}."
            )
