"""The order of ambiguous dates, settled by several files together."""

from collections.abc import Callable

import numpy as np

from shamal.core.config.reading import ReadOptions
from shamal.core.errors import notify, option
from shamal.readers.plan import Basis, PlannedSetting, ReadingPlan
from shamal.readers.precedence import Batch
from shamal.readers.tables.times import AmbiguousDatesError, unevenness


def with_date_order_of_others(
    ambiguous: list[tuple[str, bytes, AmbiguousDatesError]],
    settled: list[Batch],
    options: ReadOptions,
    parse: Callable[[str, bytes, ReadOptions], list[Batch]],
) -> list[Batch]:
    """Read files with ambiguous dates, such as a logger's daily files, by the evidence of all.

    They take the order that other files with the same columns have. If no file settles it, they
    take the order in which they together have even steps.
    """
    plans = [plan for found, _ in settled if (plan := found[0].plan)]
    stated = {
        (own.value, _header(p)) for p in plans if (own := p.setting("date_order")) and own.reason
    }
    groups: dict[object, list[tuple[AmbiguousDatesError, dict[str, list[Batch]]]]] = {}
    for name, data, error in ambiguous:
        readings = {
            order: parse(name, data, options.model_copy(update={"date_order": order}))
            for order in error.orders
        }
        header = _header(readings[error.orders[0]][0][0][0].plan)
        groups.setdefault((header, error.orders), []).append((error, readings))
    batches = []
    for members in groups.values():
        error, first = members[0]
        orders = [own for own in first if (own, _header(first[own][0][0][0].plan)) in stated]
        basis, reason = Basis.FILE, "the other files with these columns have this order"
        if not orders:
            orders = _even_orders([readings for _, readings in members])
            basis, reason = Basis.ASSUMED, "it gives the files even time steps"
        if len(orders) != 1:
            raise error
        setting = PlannedSetting("date_order", orders[0], basis, reason)
        for records, used in (batch for _, own in members for batch in own[setting.value]):
            unasked = used.model_copy(update={"date_order": None})
            batches.append(([record.with_setting(setting) for record in records], unasked))
            if basis is Basis.ASSUMED:
                notify(
                    f"{records[0].source}: the date order is taken as {setting.value}, because "
                    f"{reason}. If that is wrong, set {option('date_order')}.",
                    "date order",
                    subject=records[0].source,
                    assumed=setting.value,
                )
    return batches


def _even_orders(readings: list[dict[str, list[Batch]]]) -> list[str]:
    """Return the orders in which several files together have the fewest gaps, or nearly so."""
    scores = {
        order: unevenness(np.concatenate([r[0].time for own in readings for r, _ in own[order]]))
        for order in readings[0]
    }
    return [order for order, score in scores.items() if score <= 2 * min(scores.values())]


def _header(plan: ReadingPlan | None) -> tuple[object, ...]:
    """Return what files from one source share: the format, and the columns of time."""
    assert plan is not None
    times = [(own.position, own.name) for own in plan.columns if own.role in ("time", "day")]
    return plan.format, *times, next(own.name for own in plan.columns if own.unit_basis)
