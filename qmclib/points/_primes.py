"""Prime numbers."""

import functools
import math

import numpy as np
from numpy.typing import NDArray


@functools.lru_cache(maxsize=16)
def first_primes(count: int) -> NDArray[np.int64]:
    """Return the first `count` primes, by a sieve up to Rosser's bound k (ln k + ln ln k)."""
    k = max(count, 6)
    sieve = np.ones(int(k * (math.log(k) + math.log(math.log(k)))) + 1, dtype=bool)
    sieve[:2] = False
    for p in range(2, math.isqrt(sieve.size) + 1):
        if sieve[p]:
            sieve[p * p :: p] = False
    return np.flatnonzero(sieve)[:count].astype(np.int64)


@functools.lru_cache(maxsize=16)
def prime_factors(number: int) -> tuple[int, ...]:
    """Return the prime factors in rising order, with repeats."""
    factors, divisor = [], 2
    while divisor * divisor <= number:
        if number % divisor:
            divisor += 1
        else:
            factors.append(divisor)
            number //= divisor
    return (*factors, number) if number > 1 else tuple(factors)
