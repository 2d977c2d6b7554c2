"""Speed and direction from components, with vector instructions and no call of an arctangent.

The readers and the histogram share these loops, so a sample on the edge of a bin or a sector
falls on the same side whichever form it is counted in.
"""

from collections.abc import Callable

import numpy as np

from shamal.kernels.compiling import compiled


@compiled
def fill_speed(eastward: np.ndarray, northward: np.ndarray, speed: np.ndarray) -> None:
    for i in range(len(eastward)):
        speed[i] = np.sqrt(eastward[i] * eastward[i] + northward[i] * northward[i])


@compiled
def fill_direction(eastward: np.ndarray, northward: np.ndarray, direction: np.ndarray) -> None:
    """Compute directions within 0.0001 degrees, by Abramowitz and Stegun's 4.4.49."""
    f = np.float32
    for i in range(len(eastward)):
        x, y = f(abs(eastward[i])), f(abs(northward[i]))
        ratio = (y if x > y else x) / (x if x > y else y)
        square = ratio * ratio
        series = f(0.0028662257) * square - f(0.0161657367)
        series = (series * square + f(0.0429096138)) * square - f(0.0752896400)
        series = (series * square + f(0.1065626393)) * square - f(0.1420889944)
        series = (series * square + f(0.1999355085)) * square - f(0.3333314528)
        angle = (series * square + f(1)) * ratio * f(57.29577951)
        angle = f(90) - angle if x > y else angle
        angle = f(180) - angle if northward[i] > 0 else angle
        angle = f(360) - angle if eastward[i] > 0 else angle
        direction[i] = f(0) if angle == 360 else angle


def forwards(array: np.ndarray) -> tuple[slice, ...]:
    """Return the index that flips reversed axes, such as ERA5's latitudes, to memory order.

    Working that way round and turning the result back spares a copy.
    """
    return tuple(slice(None, None, -1 if stride < 0 else 1) for stride in array.strides)


def _apply(fill: Callable[..., None], eastward: np.ndarray, northward: np.ndarray) -> np.ndarray:
    result = np.empty(eastward.shape, np.result_type(eastward, northward, np.float32))
    turn = forwards(eastward)
    pair = (np.require(array[turn], result.dtype, ["C", "W"]) for array in (eastward, northward))
    fill(*(array.reshape(-1) for array in (*pair, result)))
    return result[turn]


def speed(eastward: np.ndarray, northward: np.ndarray) -> np.ndarray:
    return _apply(fill_speed, eastward, northward)


def direction(eastward: np.ndarray, northward: np.ndarray) -> np.ndarray:
    """Return where the wind comes from, in degrees clockwise from north, or NaN for a calm.

    >>> direction(np.array([1.0, 0, 1, 0]), np.array([0.0, -1, -1, 0]))
    array([270.,   0., 315.,  nan])
    """
    return _apply(fill_direction, eastward, northward)
