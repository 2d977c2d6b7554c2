"""Whether the wind of a table was measured or modelled."""

from pathlib import PurePath

from shamal.core.errors import option
from shamal.core.provenance import Origin
from shamal.readers.plan import Basis
from shamal.readers.tables.columns import model_in
from shamal.readers.tables.decisions import Table


def read_origin(table: Table) -> Origin:
    """Decide from the file alone. The user's option is applied later, to any file."""
    winds = [own for own in table.having("speed", "eastward") if own.index in table.used]
    in_headers = [model_in(column.header) for column in winds]
    if model := table.preamble.model or (all(in_headers) and in_headers[0]):
        table.set("origin", Origin.MODELLED, Basis.FILE, f"it names {model}")
        return Origin.MODELLED
    is_plain = table.format.startswith("table")
    if is_plain and (model := model_in(PurePath(table.name).name)):
        reason = f"its name holds {model}"
    elif not table.having("speed"):
        reason = "it has only the components u and v"
    else:
        table.set("origin", Origin.MEASURED, Basis.ASSUMED if is_plain else Basis.FILE)
        return Origin.MEASURED
    table.set("origin", Origin.MODELLED, Basis.ASSUMED, reason)
    if table.options.origin is None:
        table.notify(
            f"the wind is taken to come from a model, because {reason}. If an instrument measured "
            f"it, add {option('origin', 'measured')}.",
            "origin",
            0.1,
            assumed="modelled",
        )
    return Origin.MODELLED
