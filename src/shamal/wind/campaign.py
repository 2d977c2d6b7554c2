"""The measurement campaign of one site: its cleaned record and its long-term correction."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd
import xarray as xr

from shamal.core.errors import Notice
from shamal.core.provenance import notices_of
from shamal.wind.mcp.summary import MCP_SUMMARY, McpSummary
from shamal.wind.quality.log import cleaning_log, data_recovery
from shamal.wind.site import fact


@dataclass(frozen=True, eq=False)
class Campaign:
    """The measurements of one site, and the series that results from them.

    Attributes
    ----------
    measured : xarray.Dataset
        The cleaned measurements, along time and height.
    series : xarray.Dataset
        The series to assess. It is long-term corrected or has its gaps filled, if that was asked.
    reference : xarray.Dataset or None
        The reference that the long-term correction chose.
    inputs : tuple of Path
        The files of the data model, the exclusion periods and the references.
    """

    measured: xr.Dataset
    series: xr.Dataset
    reference: xr.Dataset | None = None
    inputs: tuple[Path, ...] = ()

    @property
    def site(self) -> str:
        return str(fact(self.measured, "site", "Site"))

    @property
    def correction(self) -> McpSummary | None:
        """The reference, method, clock offset and hold-out error of the long-term correction."""
        return MCP_SUMMARY.get(self.series)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return notices_of(self.series)

    @cached_property
    def cleaning_log(self) -> pd.DataFrame:
        """What cleaning removed and why, as `shamal.cleaning_log` lists it."""
        return cleaning_log(self.measured)

    @cached_property
    def recovery(self) -> pd.DataFrame:
        """The data recovery by sensor and month, as `shamal.data_recovery` lists it."""
        return data_recovery(self.measured)
