"""A pandas table, read by the same decisions as a CSV file."""

import pandas as pd
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError
from shamal.readers.records import assemble
from shamal.readers.tables import table


def read_frame(frame: pd.DataFrame | pd.Series, options: ReadOptions) -> xr.Dataset:
    """Read a table with times in its index or in a column."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or "speed")
    text = frame.to_csv(index=not isinstance(frame.index, pd.RangeIndex))
    layout = table.find_wind_table("table", text, options)
    if layout is None:
        raise ShamalError("The table has no columns of time and wind speed.")
    return assemble(table.parse_table(layout, options), options.height)
