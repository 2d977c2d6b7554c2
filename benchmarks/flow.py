"""The cost of the flow model, in Fourier transforms of the same grid."""

import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft

from benchmarks.measuring import Row, Setup, against
from shamal.readers.gis.resampling import Axis
from shamal.terrain.effects import REACH, orographic_effects, tile_effects
from shamal.terrain.maps import Terrain
from shamal.terrain.mesh import Mesh


def _cpu_seconds(function: Callable[[], object], repeats: int) -> float:
    function()
    times = []
    for _ in range(repeats):
        began = time.process_time()
        function()
        times.append(time.process_time() - began)
    return min(times)


def beside_fft(setup: Setup) -> Iterator[Row]:
    """The mountains and plains of northern Iraq, on cells of 0.0025 degrees."""
    step, size = 0.0025, 100 if setup.quick else 700
    block = Mesh(Axis(35.2, step, size), Axis(43.5, step, size))
    terrain = Terrain()
    ground = terrain.ground(block.padded(REACH))
    targets = ground.mesh.locate_block(block)
    heights = np.full((1, targets.size), 100, np.float32)
    log_roughness, rix = targets.sample(ground.log_roughness), np.zeros(targets.size, np.float32)
    shape = [fft.next_fast_len(side, real=True) for side in ground.mesh.shape]
    padded, repeats = np.resize(ground.elevation, shape), 3 * setup.repeats
    orographic = _cpu_seconds(
        lambda: orographic_effects([(ground, targets)], heights, log_roughness, rix, 12, False),
        repeats,
    )
    whole = _cpu_seconds(
        lambda: tile_effects(terrain, block.lat.centres, block.lon.centres, [100], resolution=step),
        setup.repeats,
    )
    for precision, grid in (("double", padded.astype(float)), ("single", padded)):
        transform = _cpu_seconds(lambda grid=grid: fft.rfft2(grid), repeats)
        unit = f"times one rfft2 of the padded grid in {precision} precision"
        work = f"Orographic speed-up with wakes, 12 sectors, one height, {size} x {size} cells"
        yield Row(work, against(orographic, transform), orographic / transform, unit)
    work = "The same with reading, roughness changes and RIX"
    yield Row(work, against(whole, transform), whole / transform, unit)
