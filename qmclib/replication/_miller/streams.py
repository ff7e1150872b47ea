"""Her stream of normals, as her text describes it and as her software makes it.

The points of a sequence, origin left out, are laid end to end, and Box-Muller turns each pair of numbers into two
normals. Each group of runs should have a shift of its own. Her software makes the points a buffer at a time, with
two effects: a shift takes hold only when the buffer is refilled, and each refill starts Sobol's sequence again.
"""

import numpy as np

import qmclib as q
from qmclib._checks import Array
from qmclib.points._sampler import add_modulo_one

SEQUENCES = {"Sobol": q.Sobol(None, "bratley-fox"), "Halton": q.Halton(None)}
BUFFER = 10**6  # numbers, in Tables 4.1 to 4.8
SMALL_BUFFER = 100  # in Table 4.9


def points(sequence: str, dim: int, count: int, skipped: int = 0) -> Array:
    """Return points after the origin. Her runs are not powers of two, so this takes no notice of balance."""
    out = np.empty((count, dim))
    SEQUENCES[sequence]._plain(count, dim)(out, 1 + skipped)
    return out


def buffer_points(numbers: int, dim: int) -> int:
    """Return the points that hold so many numbers, rounded up to an even count."""
    return 2 * -(-numbers // (2 * dim))


def uniforms(plain: Array, sequence: str, shifts: Array, buffered: bool) -> Array:
    """Return the stream that `plain` points become. `shifts` has the initial shift, and then one for each group."""
    count, dim = plain.shape
    group, size = count // (len(shifts) - 1), buffer_points(BUFFER, dim) if buffered else count // (len(shifts) - 1)
    out = np.empty(plain.shape)
    for first in range(0, count, size):
        part = out[first : first + size]
        part[:] = plain[0 if buffered and sequence == "Sobol" else first :][: len(part)]
        add_modulo_one(part, shifts[0 if buffered and first == 0 else 1 + first // group])
    return out.reshape(-1)


def to_normals(stream: Array) -> Array:
    """Apply Box-Muller along a stream. A last number with no partner is given the angle of a quarter turn."""
    return q.box_muller(np.append(stream, 0.25) if stream.size % 2 else stream)[: stream.size]
