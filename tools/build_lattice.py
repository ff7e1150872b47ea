"""Search for the generating vector in qmclib/points/data/lattice.txt.gz, and write it there.

The search goes component by component. In the unanchored Sobolev space with product weights, the mean square
worst-case error of a randomly shifted lattice with n points is

    -1 + mean_k prod_j (1 + weight_j B({k z_j / n})),    B(x) = x^2 - x + 1/6.

Each new z_j adds a term to that. We take the odd z_j whose term is closest to the least possible, in ratio, at
the worst of the sizes n = 2^first, ..., 2^last. The odd residues modulo 2^m are +-5^a, so in the order of a the
terms of all candidates are one cyclic correlation, which an FFT gives in n log n steps.
"""

import gzip
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

DIMENSIONS, FIRST, LAST, BITS = 10_000, 6, 20, 52


def search(weights: Iterable[float], first: int, last: int) -> Iterator[int]:
    """Yield one component below 2^last for each weight. `first` is at least 3."""
    powers = np.array([pow(5, a, 2**last) for a in range(2 ** (last - 2))])
    # Level m holds the points k / 2^m with k odd. B is symmetric, so k = 5^a also stands for -k.
    nodes = [powers[: 2 ** max(m - 2, 0)] % 2**m / 2**m for m in range(last + 1)]
    kernels = [x * x - x + 1 / 6 for x in nodes]
    spectra = [np.fft.rfft(kernel) for kernel in kernels]
    products = [np.ones(kernel.size) for kernel in kernels]
    unused = np.ones(powers.size, dtype=bool)
    for j, weight in enumerate(weights):
        sums, worst = np.zeros(1), np.ones(1)
        for m, (spectrum, product) in enumerate(zip(spectra, products, strict=True)):
            level = np.fft.irfft(spectrum * np.fft.rfft(product).conj(), product.size)
            sums = np.resize(sums, level.size) + (2 if m >= 2 else 1) * level
            if m >= first:
                worst = np.maximum(np.resize(worst, sums.size), sums / sums.min())
        best = int(np.where(unused, worst, np.inf).argmin()) if j else 0
        unused[best] = False
        for kernel, product in zip(kernels, products, strict=True):
            product *= 1 + weight * np.roll(kernel, -best)
        yield int(powers[best])


if __name__ == "__main__":
    vector = np.array(list(search(1 / np.arange(1, DIMENSIONS + 1), FIRST, LAST)))
    # Sizes beyond 2^LAST read higher bits. Were those 0, the error would stop falling there.
    vector[1:] += np.random.default_rng(0).integers(2 ** (BITS - LAST), size=DIMENSIONS - 1) << LAST
    text = "".join(f"{component}\n" for component in vector)
    Path(__file__).parents[1].joinpath("qmclib/points/data/lattice.txt.gz").write_bytes(
        gzip.compress(text.encode(), mtime=0)
    )
