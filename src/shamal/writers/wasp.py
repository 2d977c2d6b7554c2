"""WAsP's observed wind climate, the .tab file."""

from pathlib import Path

import numpy as np
import xarray as xr

from shamal.core.errors import notify
from shamal.kernels.fitting import gather
from shamal.wind.site import fact


def write_tab(counted: xr.Dataset, path: Path, title: str) -> None:
    """The histogram of one site and height.

    The format has no place for calms or for winds without a direction, so both are shared among
    the sectors, the calms in the lowest bin. Leaving them out would raise the mean.
    """
    edges = counted.speed_bin.values
    names = ("sector_counts", "sector_sums", "variable_counts", "variable_sums", "calms")
    arrays = (
        counted[name].transpose("sector", ..., missing_dims="ignore").values for name in names
    )
    counts = gather(*arrays, edges=edges, include_calms=True)[0]
    in_sector = counts.sum(1)
    per_mille = 1000 * counts.T / np.where(in_sector > 0, in_sector, 1)
    lat, lon = fact(counted, "lat"), fact(counted, "lon")
    if np.isnan(lat + lon):
        notify(f"{path.name}: the site has no coordinates, so the file says 0, 0. Give --sites.")
    lines = [
        " ".join(title.split()),
        f"{np.nan_to_num(lat):.5f} {np.nan_to_num(lon):.5f} {fact(counted, 'height', 10):g}",
        f"{len(counts)} 1.00 0.00",
        " " * 6 + "".join(f" {percent:9.4f}" for percent in 100 * in_sector / in_sector.sum()),
    ]
    for edge, row in zip(edges[: np.flatnonzero(counts.any(0))[-1] + 1], per_mille, strict=False):
        lines.append(f"{edge:6.2f}" + "".join(f" {share:9.4f}" for share in row))
    path.write_text("\n".join(lines) + "\n", "utf-8", newline="\r\n")
