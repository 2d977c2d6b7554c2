"""The types that public functions accept."""

import os
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import pandas as pd
import xarray as xr

PathLike: TypeAlias = str | os.PathLike[str]

InMemory: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series
"""Wind in any form that `shamal.read` can normalise."""

Source: TypeAlias = InMemory | PathLike | Sequence[PathLike]
"""Wind in memory, or in files."""

Options: TypeAlias = Mapping[str, object]
"""The settings of one section of a config file, by name."""
