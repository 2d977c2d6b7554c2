"""`shamal site`."""

from argparse import Namespace

import pandas as pd

from shamal.cli import console
from shamal.cli.arguments.energy import turbine_options
from shamal.cli.campaign import campaign_arguments
from shamal.cli.energy import print_lines, print_studies
from shamal.cli.settings import given
from shamal.core.config.reading import ReadOptions
from shamal.reports.formatting import as_text
from shamal.reports.site.heights import weibull_by_height
from shamal.reports.site.summary import headlines, long_term_lines
from shamal.reports.site.tables import weibull_by_month
from shamal.wind.assessment import Assessment
from shamal.workflows.site import SiteResult, run_site

_MOST_DETAILED = 3
_OWN_FLAGS = (
    *("counts", "mean", "deviation", "method", "sectors", "allow_averaged", "heights"),
    *("roughness", "fill_gaps", "language", "config", "out"),
)


def run(arguments: Namespace) -> None:
    result = run_site(
        arguments.files,
        read_options=given(arguments, ReadOptions),
        **{name: getattr(arguments, name) for name in _OWN_FLAGS},
        **campaign_arguments(arguments),
        **turbine_options(arguments),
    )
    if arguments.json:
        extras = [_table_records(site) if arguments.tables else {} for site in result.sites]
        console.print_json([own | more for own, more in zip(result.summaries, extras, strict=True)])
        return
    _print_summaries(result)
    if arguments.tables:
        for site in (site for site in result.sites if site.is_top):
            for title, table in _tables(site).items():
                print(f"\n{site.site}: {title}")
                console.print_table(as_text(table))
    if result.studies:
        print()
        print_studies(result.studies, judged=True)
    if arguments.out:
        print(f"\nThe report is {arguments.out / 'report.html'}")


def _tables(site: Assessment) -> dict[str, pd.DataFrame]:
    tables = {
        "Weibull by month": weibull_by_month(site),
        "Weibull by height": weibull_by_height(site),
    }
    return {title: table for title, table in tables.items() if table is not None}


def _table_records(site: Assessment) -> dict[str, object]:
    return {"tables": {title: table.to_dict("records") for title, table in _tables(site).items()}}


def _print_summaries(result: SiteResult) -> None:
    detailed = list({site.site: site for site in result.sites}.values())
    if len(detailed) > _MOST_DETAILED:
        detailed = []
    corrections = {campaign.site: campaign.correction for campaign in result.campaigns}
    for site in detailed:
        print_lines(f"{site.site} at {site.height:g} m", headlines(site))
        print()
        if correction := corrections.get(site.site):
            print_lines("Long-term correction (MCP)", long_term_lines(correction))
            print()
    if len(result.sites) > 1:
        console.print_table(as_text(result.table.drop(columns=["From", "To", "Air kg/m³"])))
    if any(site.intervals for site in detailed):
        if len(result.sites) > 1:
            print()
        print("Brackets hold 90% confidence intervals for sampling alone.")
