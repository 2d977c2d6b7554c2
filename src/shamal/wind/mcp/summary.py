"""What a long-term corrected series records about its correction."""

from dataclasses import asdict, dataclass

import pandas as pd
import xarray as xr

from shamal.core.attributes import Attribute
from shamal.core.errors import ShamalError
from shamal.core.provenance import source_of, step
from shamal.wind.mcp.clock import ClockPeriod


@dataclass(frozen=True)
class Trial:
    """One reference and one regression, tested at the highest anemometer.

    Attributes
    ----------
    reference, method : str
        The name of the reference, and the regression.
    years : float
        The length of the reference.
    clock_offset : float
        The hours by which the site's clock is ahead of the reference's.
    pairs : int
        The number of concurrent records.
    correlation : float
        The correlation of the concurrent speeds.
    holdout_error, holdout_power_error : float
        The relative errors of the mean speed and of the power density on held-out quarters.
    mean_speed : float
        The predicted long-term mean speed in m/s.
    chosen : bool
        Whether the corrected series comes from this trial.
    """

    reference: str
    method: str
    years: float
    clock_offset: float
    pairs: int
    correlation: float
    holdout_error: float
    holdout_power_error: float
    mean_speed: float
    chosen: bool = False


@dataclass(frozen=True)
class McpSummary(Trial):
    """The chosen trial, with the others that it was compared with.

    Attributes
    ----------
    height : float
        The height of the comparison in m.
    measured_years, measured_speed : float
        The length of the valid measurements at that height, and their mean in m/s.
    clock : tuple of ClockPeriod
        The offset that was applied to each period of the measurements.
    unshifted_correlation : float or None
        The correlation before the clock was corrected.
    trials : tuple of Trial
        All trials, the best first.
    """

    height: float = 0.0
    measured_years: float = 0.0
    measured_speed: float = 0.0
    clock: tuple[ClockPeriod, ...] = ()
    unshifted_correlation: float | None = None
    trials: tuple[Trial, ...] = ()


MCP_SUMMARY = Attribute("shamal_mcp", McpSummary)


@step
def mcp_comparison(series: xr.Dataset) -> pd.DataFrame:
    """Tabulate the references and regressions that a long-term correction compared.

    Parameters
    ----------
    series : xarray.Dataset
        A result of `long_term`.

    Returns
    -------
    pandas.DataFrame
        A row for each `reference` and `method`, the best first. The other columns are the `years`
        of the reference, `clock_offset` (h), `pairs`, `correlation`, `holdout_error` and
        `holdout_power_error` (fractions), the long-term `mean_speed` (m/s), and `chosen`.

    Examples
    --------
    >>> import shamal
    >>> reference = shamal.example_series(years=2)
    >>> corrected = shamal.long_term(reference.sel(time="2023"), reference)
    >>> mcp_comparison(corrected).query("chosen").method.item()
    'variance-ratio'
    """
    summary = MCP_SUMMARY.get(series)
    if summary is None:
        raise ShamalError(
            f"{source_of(series)}: this is not a long-term corrected series. Give the result of "
            "shamal.long_term."
        )
    return pd.DataFrame(map(asdict, summary.trials))
