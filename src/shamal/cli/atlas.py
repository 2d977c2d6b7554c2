"""`shamal atlas`."""

from argparse import Namespace

from shamal.atlas.background import parse_rasters
from shamal.atlas.build import build_atlas
from shamal.atlas.metadata import recorded
from shamal.atlas.stations import BUILTIN
from shamal.cli.console import print_table
from shamal.cli.settings import load_config, merged, scheduler
from shamal.config.publishing import OutputSettings
from shamal.readers.files import expand
from shamal.writers.atlas import write_apart_from
from shamal.writers.staging import check_writable


def run(arguments: Namespace) -> None:
    config = load_config(arguments)
    inputs, settings = merged(config.inputs, arguments), merged(config.atlas, arguments)
    settings |= merged(config.read, arguments)
    stations = [BUILTIN] if inputs["stations"] is None else inputs["stations"]
    if arguments.builtin_stations is not None:
        stations = [s for s in stations if s != BUILTIN] + [BUILTIN] * arguments.builtin_stations
    output = OutputSettings(**merged(config.output, arguments))
    check_writable(arguments.out)
    with scheduler(arguments.scheduler):
        atlas = build_atlas(stations, inputs["reanalysis"], inputs["background"], **settings)
    given = [*stations, *inputs["reanalysis"], *parse_rasters(inputs["background"]).values()]
    given += [settings[name] for name in ("sites", "region", "elevation", "land_cover")]
    write_apart_from(
        atlas,
        arguments.out,
        [p for item in given if item not in (None, BUILTIN) for p in expand(item)],
        output,
    )

    print(f"{atlas.title}, in {arguments.out}\n")
    rows = [["Height", "Speed m/s", "Lowest", "Highest", "Power W/m2"]]
    for height in atlas.height.values:
        speed, power = (atlas[name].sel(height=height) for name in ("wind_speed", "power_density"))
        figures = [f"{float(value):.1f}" for value in (speed.mean(), speed.min(), speed.max())]
        rows.append([f"{height:g} m", *figures, f"{float(power.mean()):.0f}"])
    print_table(rows)
    validation = recorded(atlas, "validation")
    errors = validation["mean_absolute_percent_error"]
    if errors["atlas"] is not None:
        others = ", ".join(
            f"{name.replace('_', ' ')} {error:.1f}%"
            for name, error in errors.items()
            if name != "atlas" and error is not None
        )
        print(
            f"\nError in mean speed at {len(validation['stations'])} stations, each left out: "
            f"{errors['atlas']:.1f}% ({others}).\n"
            f"The 10-90% band holds {validation['band_coverage']:.0%} of them."
        )
