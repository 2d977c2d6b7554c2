"""The histogram as a dataset, and one made from a published table of counts."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from shamal.core.conventions import label, sector_centres
from shamal.core.errors import ShamalError
from shamal.core.provenance import step

ORDERS = np.array([1, 2, 3])
_OWN_DIMS = {
    "sector_counts": ("sector", "speed_bin"),
    "sector_sums": ("sector", "order"),
    "variable_counts": ("speed_bin",),
    "variable_sums": ("order",),
    "calms": (),
    "rejected": (),
}


def histogram_dataset(
    arrays: Sequence[Any],
    dims: Sequence[Hashable],
    coords: dict[Hashable, xr.Variable],
    edges: np.ndarray,
) -> xr.Dataset:
    """Assemble a histogram from its arrays, each along `dims` and then its own dimensions."""
    pairs = zip(_OWN_DIMS.items(), arrays, strict=True)
    variables = {name: ((*dims, *own), array) for (name, own), array in pairs}
    axes = {"sector": sector_centres(arrays[0].shape[-2]), "speed_bin": edges, "order": ORDERS}
    return label(xr.Dataset(variables, {**coords, **axes}), "histogram")


@step
def histogram_from_counts(
    counts: ArrayLike,
    edges: ArrayLike | None = None,
    *,
    calms: float = 0.0,
    records: float | None = None,
) -> xr.Dataset:
    """Make a histogram from a published table of counts.

    Parameters
    ----------
    counts : array_like
        The counts by speed bin, or by sector and then speed bin.
    edges : array_like, optional
        The upper edge of each bin, in m/s. The default is 1, 2, 3 and so on.
    calms : float, default 0
        The count of calms.
    records : float, optional
        The number of samples, if `counts` and `calms` are shares.

    Returns
    -------
    xarray.Dataset
        A histogram that `fit` accepts. Its sums of speed come from the centres of the bins.

    Examples
    --------
    >>> import shamal
    >>> counted = shamal.histogram_from_counts([100, 300, 400, 150, 50])
    >>> float(shamal.fit(counted).mean_speed)
    2.25
    """
    counts = np.asarray(counts, float)
    edges = np.arange(1.0, counts.shape[-1] + 1) if edges is None else np.asarray(edges, float)
    widths = np.diff(edges, prepend=0)
    if counts.ndim > 2 or len(edges) != counts.shape[-1] or not (widths > 0).all():
        raise ShamalError("A histogram needs one rising, positive upper edge for each speed bin.")
    if not ((counts >= 0).all() and np.isfinite(counts).all() and counts.sum() > 0):
        raise ShamalError("A histogram's counts must be numbers, none negative and not all zero.")
    factor = 1.0 if records is None else records / (counts.sum() + calms)
    # An empty bin at the top keeps the last published bin from counting as one without a limit.
    edges, widths = np.append(edges, edges[-1] + widths[-1]), np.append(widths, widths[-1])
    counts = factor * np.pad(counts, [(0, 0)] * (counts.ndim - 1) + [(0, 1)])
    by_sector = counts if counts.ndim == 2 else np.zeros((1, len(edges)))
    variable = counts if counts.ndim == 1 else np.zeros(len(edges))
    powers = (edges - widths / 2)[:, np.newaxis] ** ORDERS
    tables = by_sector, by_sector @ powers, variable, variable @ powers, calms * factor, 0.0
    return histogram_dataset(tables, (), {}, edges)
