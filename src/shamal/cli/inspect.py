"""`shamal inspect`."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict

import pandas as pd

from shamal.cli import console
from shamal.cli.settings import given
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import DAY, HOUR
from shamal.readers.plan import ReadingPlan, group_plans, plan_rows
from shamal.workflows.inspection import Inspection, run_inspect


def run(arguments: Namespace) -> None:
    found = run_inspect(
        arguments.files,
        read_options=given(arguments, ReadOptions),
        config=arguments.config,
        out=arguments.out,
    )
    if arguments.json:
        console.print_json(_as_json(found))
        return
    for plan in group_plans(found.plans):
        _print_plan(plan)
    _print_contents(found.contents)
    if found.contents.mean_speed.notna().any():
        print("The means are those of the files, before quality control.")
    if arguments.out:
        print(f"\nThe plan is in {arguments.out}. Edit it, and add --config {arguments.out}.")


def _print_plan(plan: ReadingPlan) -> None:
    print(f"{plan.title}: {plan.format}")
    rows = [row for row in plan_rows(plan)[1:] if row[0] != "unused columns"]
    header = ("Item", "Read as", "Unit", "Height", "Why")
    console.print_table([("  " + item, *rest) for item, *rest in (header, *rows)], len(header))
    if plan.unused:
        print(f"  Unused columns: {'; '.join(plan.unused)}")
    print()


def _print_contents(contents: pd.DataFrame) -> None:
    styles: dict[str, tuple[str, Callable[..., str]]] = {
        "site": ("Site", str),
        "kind": ("Kind", str),
        "lat": ("Lat", "{:.3f}".format),
        "lon": ("Lon", "{:.3f}".format),
        "elevation": ("Elevation m", "{:.0f}".format),
        "height": ("Height m", "{:g}".format),
        "start": ("From (UTC)", _time),
        "end": ("To", _time),
        "time_step": ("Step", _duration),
        "records": ("Records", "{:,.0f}".format),
        "mean_speed": ("Mean m/s", "{:.3f}".format),
    }
    if (contents.kind == "series").all():
        del styles["kind"]
    columns = [
        [title, *("" if pd.isna(cell) else text(cell) for cell in contents[name])]
        for name, (title, text) in styles.items()
        if contents[name].notna().any()
    ]
    if columns:
        console.print_table(list(zip(*columns, strict=True)))


def _time(time: object) -> str:
    return str(time)[:16]


def _duration(seconds: float) -> str:
    if 28 * DAY <= seconds <= 31 * DAY:
        return "1 month"
    units = ((DAY, "d"), (HOUR, "h"), (60, "min"), (1, "s"))
    length, name = next((unit for unit in units if seconds >= unit[0]), units[-1])
    return f"{seconds / length:.3g} {name}"


def _as_json(found: Inspection) -> dict[str, object]:
    times = {name: found.contents[name].map(str, na_action="ignore") for name in ("start", "end")}
    contents = found.contents.astype(object).assign(**times)
    return {
        "plans": [asdict(plan) for plan in found.plans],
        "contents": contents.astype(object).where(contents.notna(), None).to_dict("records"),
        "notices": [asdict(notice) for notice in found.notices],
    }
