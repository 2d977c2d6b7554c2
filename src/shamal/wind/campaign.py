"""The measurement campaign of one site: its cleaned record and its long-term correction."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd
import xarray as xr

from shamal.core.errors import Notice, ShamalError, notify
from shamal.core.provenance import notices_of
from shamal.wind.heights import measured_shear
from shamal.wind.mcp.summary import MCP_SUMMARY, McpSummary
from shamal.wind.quality.channels import Mast
from shamal.wind.quality.log import cleaned_masts, cleaning_log, data_recovery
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
    sectors : int
        The number of direction sectors in its tables.
    """

    measured: xr.Dataset
    series: xr.Dataset
    reference: xr.Dataset | None = None
    inputs: tuple[Path, ...] = ()
    sectors: int = 12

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
    def mast(self) -> Mast:
        """The readings and faults of each sensor."""
        return next(cleaned_masts(self.measured))

    @cached_property
    def shear(self) -> xr.Dataset | None:
        """The measured shear, if the site has concurrent records at several heights."""
        if self.measured.sizes["height"] < 2:
            return None
        try:
            return measured_shear(self.measured)
        except ShamalError as error:
            notify(f"{self.site}: {error}", "shear", subject=self.site)
            return None

    @cached_property
    def turbulence_sensor(self) -> xr.Dataset | None:
        """The series of the highest anemometer that records standard deviations."""
        if "wind_speed_deviation" not in self.measured:
            return None
        usable = (self.measured.wind_speed_deviation > 0) & (self.measured.wind_speed > 3)
        heights = self.measured.height.values[usable.any("time").values]
        return self.measured.sel(height=heights.max()) if len(heights) else None

    @cached_property
    def cleaning_log(self) -> pd.DataFrame:
        """What cleaning removed and why, as `shamal.cleaning_log` lists it."""
        return cleaning_log(self.measured)

    @cached_property
    def recovery(self) -> pd.DataFrame:
        """The data recovery by sensor and month, as `shamal.data_recovery` lists it."""
        return data_recovery(self.measured)
