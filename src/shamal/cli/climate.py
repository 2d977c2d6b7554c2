"""`shamal climate`."""

from argparse import Namespace

from shamal.cli.settings import shared_arguments
from shamal.workflows.climate import run_climate


def run(arguments: Namespace) -> None:
    climate = run_climate(
        arguments.files,
        save_histogram=arguments.save_histogram,
        method=arguments.method,
        sectors=arguments.sectors,
        calms=arguments.calms,
        by=arguments.by,
        allow_averaged=arguments.allow_averaged,
        **shared_arguments(arguments),
    )
    if arguments.save_histogram:
        print(f"Histogram in {arguments.save_histogram}")
    print(f"Climate by {climate.shamal_method}, in {arguments.out}")
    for height in climate.height.values.reshape(-1) if "height" in climate.coords else []:
        speeds = climate.mean_speed.where(climate.height == height)
        if arguments.by:
            speeds = speeds.weighted(climate.records).mean(arguments.by)
        count = int(speeds.count())
        places = "1 place" if count == 1 else f"{count:,} places"
        print(f"{height:g} m: {places}, mean speed {float(speeds.mean()):.2f} m/s")
