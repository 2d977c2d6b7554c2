"""`shamal climate`."""

from argparse import Namespace

from shamal.cli.settings import load_config, merged, scheduler
from shamal.conventions import FitStatus
from shamal.errors import notify, some
from shamal.progress import computing
from shamal.readers import read
from shamal.readers.files import expand
from shamal.wind.coverage import season_warning
from shamal.wind.estimators import DEFAULT_METHOD, find_estimator
from shamal.wind.fitting import fit
from shamal.wind.histogram import balance_months, histogram, is_histogram, totals
from shamal.wind.quality import checked
from shamal.writers.netcdf import save_apart_from
from shamal.writers.staging import check_writable


def run(arguments: Namespace) -> None:
    method = arguments.method or DEFAULT_METHOD
    on_samples = find_estimator(method).needs == "samples"
    check_writable(arguments.out.parent)
    paths = expand(arguments.files)
    data = read(paths, **merged(load_config(arguments).read, arguments))
    with scheduler(arguments.scheduler), computing("Counting"):
        data = data if is_histogram(data) else checked(data)
        monthly = (
            data if is_histogram(data) else histogram(data, arguments.sectors, by="month").compute()
        )
        source = data if on_samples else balance_months(monthly)
        climate = fit(source, method, monthly.sizes["sector"], calms=arguments.calms).compute()
    if "month" in monthly.dims:
        records = totals(monthly)[2]
        counts = records.sum([dim for dim in records.dims if dim != "month"]).values
        if warning := season_warning(some(paths, 2), counts):
            notify(warning)
    if rejected := int(monthly.rejected.sum()):
        notify(f"{some(paths, 2)}: left out {rejected:,} impossible speeds.")
    for status in list(FitStatus)[1:]:
        if count := int((climate.fit_status == status).sum()):
            notify(
                f"{count:,} of {climate.fit_status.size:,} sectors have no fit: {status.reason}."
            )
    climate.attrs["source"] = some(path.name for path in paths)
    save_apart_from(climate, arguments.out, paths)
    print(f"Climate by {climate.shamal_method}, in {arguments.out}")
    for height in climate.height.values.reshape(-1) if "height" in climate.coords else []:
        speeds = climate.mean_speed.where(climate.height == height)
        print(
            f"{height:g} m: {int(speeds.count()):,} places, mean speed "
            f"{float(speeds.mean()):.2f} m/s"
        )
