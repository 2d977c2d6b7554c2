"""A pandas table or a Parquet file, read by the same decisions as a CSV file."""

import io

import pandas as pd
import xarray as xr

from shamal.core.config.reading import FileOptions, ReadOptions
from shamal.core.errors import ShamalError, option
from shamal.readers.precedence import apply_options, options_for
from shamal.readers.records import Record, assemble
from shamal.readers.tables.columns import WIND_ROLES, classify, having
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.header_rows import joined
from shamal.readers.tables.named_columns import listing, with_named_roles
from shamal.readers.tables.preamble import Preamble
from shamal.readers.tables.table import parse_rows
from shamal.readers.tables.table_times import with_date_column

_NAME = "table"


def read_frame(frame: pd.DataFrame | pd.Series, options: ReadOptions) -> xr.Dataset:
    """Read a table that has its times in the index or in a column. A Series holds the speed."""
    if isinstance(frame, pd.Series):
        name = "speed" if frame.name is None else str(frame.name)
        if classify([name])[0].role is None and not options.columns:
            options = options.model_copy(update={"columns": {"speed": name}})
        frame = frame.to_frame(name)
    own = options_for(options, _NAME)
    records = apply_options([(parse_frame(_NAME, frame, own), own)], options)
    return assemble(records)


def parse_frame(name: str, frame: pd.DataFrame, options: FileOptions) -> list[Record]:
    names, headers = _headers(frame.columns)
    cells = [frame.iloc[:, index] for index in range(frame.shape[1])]
    if not isinstance(frame.index, pd.RangeIndex):
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        # The index comes last, so that the positions of the columns stay as the user sees them.
        labels = [str(own.name or ("time" if own.dtype.kind == "M" else "")) for own in levels]
        names, headers = names + labels, headers + labels
        cells += [level.to_series() for level in levels]
    rows = pd.DataFrame({index: _plain_cells(own) for index, own in enumerate(cells)}, copy=False)
    rows.index += 1
    columns = with_named_roles(name, classify(headers, names), options)
    if not having(columns, *WIND_ROLES):
        raise ShamalError(
            f"{name}: found no wind speed among the columns {listing(columns)}. Name it with "
            f"{option('columns', {'speed': 'NAME'})}."
        )
    columns = with_date_column(columns, rows.head(50))
    return parse_rows(Table(name, columns, rows, Preamble(), options))


def _headers(columns: pd.Index) -> tuple[list[str], list[str]]:
    """Return the first level of the column names, and all levels joined."""
    levels = [
        ["", *("" if str(own).startswith("Unnamed: ") else str(own) for own in values)]
        for values in map(columns.get_level_values, range(columns.nlevels))
    ]
    return levels[0][1:], joined(dict(enumerate(levels)))[1:]


def _plain_cells(cells: pd.Series) -> pd.Series:
    """Convert a column to numbers, times or Python objects, as the parser of text gives them."""
    cells = cells.reset_index(drop=True)
    if isinstance(cells.dtype, pd.PeriodDtype):
        return cells.dt.start_time
    if cells.dtype.kind in "fiu":
        return cells.astype(float) if cells.hasnans or cells.dtype.kind == "f" else cells
    return cells if cells.dtype.kind == "M" else cells.astype(object)


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def load_parquet(data: bytes, name: str) -> pd.DataFrame:
    try:
        return pd.read_parquet(io.BytesIO(data))
    except ImportError:
        raise ShamalError(
            f'{name}: reading Parquet needs pyarrow. Install it with pip install "shamal[parquet]".'
        ) from None
    except (OSError, ValueError, NotImplementedError) as error:
        raise ShamalError(
            f"{name}: this Parquet file is damaged or cut short ({error}). Download it again."
        ) from None
