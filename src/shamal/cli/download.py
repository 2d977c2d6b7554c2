"""`shamal download`."""

import textwrap
from argparse import Namespace
from pathlib import Path

from shamal.cli.console import print_table
from shamal.core.errors import ShamalError
from shamal.downloads.checks import Check
from shamal.downloads.transfer import format_size
from shamal.workflows.download import Download, default_folder, run_download

_ARGUMENTS = "region at years route resolution heights country server check config"


def run(arguments: Namespace) -> None:
    out = None
    if arguments.source and not arguments.dry_run:
        out = arguments.out or default_folder(arguments.source, arguments.at)
    options = {name: getattr(arguments, name) for name in _ARGUMENTS.split()}
    result = run_download(arguments.source, out=out, **options)
    if arguments.check:
        _print_checks(result.checks)
    elif result.folder is None:
        print(f"The whole download is about {format_size(result.size)}. Nothing was written.")
    else:
        _print_files(result)
        print(f"Next: {_next_command(arguments, result.folder)}")


def _print_checks(checks: tuple[Check, ...]) -> None:
    rows = [["Service", "Data", "Address", "Result", "Seconds"]]
    for check in checks:
        result = "failed" if check.problem else "ok"
        rows.append([check.service, check.source, check.address, result, f"{check.seconds:.1f}"])
    print_table(rows, text_columns=4)
    if failed := [f"  {check.service}: {check.problem}." for check in checks if check.problem]:
        raise ShamalError(
            "\n".join([f"{len(failed)} of {len(checks)} services cannot be used.", *failed])
            + "\nIf a service has moved, set its address as docs/download.md shows."
        )


def _print_files(result: Download) -> None:
    line = f"{result.folder}: {result.fetched:,} fetched, {result.kept:,} there already."
    if result.absent:
        line += f" Not on the server: {result.absent:,}."
    if result.empty:
        line += f" Without wind: {result.empty:,}."
    print(line)
    for credit in result.credits:
        print(textwrap.fill(f"Credit: {credit.text}", 100, subsequent_indent="  "))


def _quoted(path: object) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


def _next_command(arguments: Namespace, folder: Path) -> str:
    source = arguments.source
    if arguments.at and source in ("noaa", "iowa", "power", "era5"):
        return f"shamal site {_quoted(folder)}"
    if source == "terrain":
        flags = (
            f"--elevation {_quoted(folder / 'elevation')} "
            f"--land-cover {_quoted(folder / 'land_cover')}"
        )
        if arguments.at:
            return f"shamal downscale WIND_FILE --at={arguments.at[0]},{arguments.at[1]} {flags}"
    elif source == "osm":
        layers = {"--roads": folder / "roads.gpkg", "--power-lines": folder / "power_lines.gpkg"}
        flags = " ".join(f"{flag} {_quoted(own)}" for flag, own in layers.items() if own.exists())
        for name in ("airfields", "oil_fields"):
            if (path := folder / f"{name}.gpkg").exists():
                flags += f" --exclude {_quoted(path)}"
    else:
        flag = {"gwa": "--gwa", "power": "--reanalysis", "era5": "--reanalysis"}
        flags = f"{flag.get(source, '--builtin-stations --stations')} {_quoted(folder)}"
    if arguments.region:
        flags += f" --region {_quoted(arguments.region)}"
    return f"shamal atlas {flags.strip()}"
