"""The cost-supply curve: how much capacity a region has at or under each LCOE."""

import xarray as xr
from matplotlib.axes import Axes

from shamal.atlas.potential import notes
from shamal.atlas.potential.result import Potential
from shamal.core.translation import Words
from shamal.plots.book import tables
from shamal.plots.book.pages import WIDTH, Pages, draw_table
from shamal.plots.headings import heading
from shamal.plots.maps.captions import losses_of, terms_of
from shamal.plots.maps.sheet import MARGIN, SIZE, Sheet
from shamal.plots.style import BLUE, ORANGE


def draw_supply(ax: Axes, figures: Potential, say: Words) -> None:
    supply, tariff = figures.supply, figures.tariff
    ax.set_xlabel(say.line(heading("capacity_gw", figures.currency, say)))
    ax.set_ylabel(say.line(heading("cost_per_kwh", figures.currency, say)))
    if supply is None or supply.empty:
        ax.text(0.5, 0.5, say("No viable land"), ha="center", transform=ax.transAxes)
        return
    cost = supply.cost_per_kwh.to_numpy()
    # The last few percent of the land are so dear that they would flatten the rest of the curve.
    top = cost[(supply.capacity_gw >= 0.98 * supply.capacity_gw.iloc[-1]).argmax()]
    top = max(1.25 * top, 1.15 * min(tariff, 2 * top))
    ax.fill_betweenx(
        cost, supply.capacity_gw_low, supply.capacity_gw_high, color=BLUE, alpha=0.12, linewidth=0
    )
    cases = {
        "": (say("Middle case"), 2, "-"),
        "_low": (say("Low case (P90)"), 1, ":"),
        "_high": (say("High case"), 0.8, "-"),
    }
    for ending, (label, width, dashes) in cases.items():
        capacity = supply[f"capacity_gw{ending}"]
        ax.plot(capacity, cost, color=BLUE, linewidth=width, linestyle=dashes, label=label)
    if 0 < tariff < top:
        ax.axhline(tariff, color=ORANGE, linewidth=1, linestyle="--", label=say("Assumed tariff"))
    ax.legend(loc="lower center", ncols=4, markerfirst=not say.right_to_left)
    ax.set(xlim=(0, 1.03 * supply.capacity_gw_high.iloc[-1]), ylim=(0, top))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.grid()


def _note(atlas: xr.Dataset, say: Words) -> str:
    meaning = say("The capacity that could be built at or under each LCOE, without the power grid.")
    return f"{meaning} {losses_of(atlas, say, farm=True)} {terms_of(atlas, say)}"


def supply_sheet(atlas: xr.Dataset, figures: Potential, say: Words) -> Sheet:
    """Draw the curve alone, for cost_supply.png."""
    sheet = Sheet(say, (SIZE[0], 6.4))
    top = sheet.head(atlas, say("Cost and supply"), _note(atlas, say))
    sheet.foot(atlas, mapped=False)
    frame = sheet.box(MARGIN + 0.5, top + 0.2, WIDTH - 1, sheet.bottom - top - 0.75)
    draw_supply(sheet.figure.add_axes(frame), figures, say)
    return sheet


def supply_pages(atlas: xr.Dataset, figures: Potential, say: Words) -> list[Sheet]:
    """Draw the curve, the tiers and the sensitivity."""
    pages = Pages(atlas, say, say("Cost and supply"), _note(atlas, say))
    sheet, half = pages.sheet, WIDTH / 2 - 0.1
    frame = sheet.box(MARGIN + 0.5, pages.top + 0.1, WIDTH - 1, 2.3)
    draw_supply(sheet.figure.add_axes(frame), figures, say)
    top = pages.top + 2.95
    for measure, start in (("cost_per_kwh", MARGIN), ("capacity_factor", MARGIN + half + 0.2)):
        table = tables.tier_table(figures, measure, say, ("capacity_gw", "energy_twh"))
        below = sheet.write(table.title, top, 11, start, weight="bold")[1]
        pages.top = max(pages.top, draw_table(sheet, table, below + 0.03, start, half)[0])
    pages.paragraph(notes.range_note(say), 8)
    pages.table(tables.sensitivity_table(figures, say), size=8)
    return pages.sheets
