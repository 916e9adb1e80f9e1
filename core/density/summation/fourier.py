"""Two-dimensional FFTs that skip the rows nobody needs."""

from __future__ import annotations

import numpy as np

from ...support import Array

_NOISE = 1.6e-14  # of an FFT convolution, over the weights' root sum of squares x the stamp's


def fast_size(least: int) -> int:
    """The smallest length from `least` up that has only small prime factors."""
    odd_parts = (1, 3, 5, 9, 15, 25, 27, 45, 75)
    return min(odd * max(2, 1 << (-(-least // odd) - 1).bit_length()) for odd in odd_parts)


def forward(values: Array, shape: tuple[int, int]) -> Array:
    """The spectrum of `values` padded to `shape`, transposed."""
    along_rows = np.fft.rfft(values, shape[1])
    padded = np.zeros((along_rows.shape[1], shape[0]), complex)
    padded[:, : len(values)] = along_rows.T
    return np.fft.fft(padded)


def backward(spectrum: Array, shape: tuple[int, int], rows: slice, columns: slice) -> Array:
    """Those rows and columns of the array whose spectrum `forward` gave."""
    return np.fft.irfft(np.fft.ifft(spectrum)[:, rows].T, shape[1])[:, columns]


def noise(masses: Array, stamp_norm: float) -> float:
    """A bound on what rounding leaves in a cell that should be 0. No mass is negative."""
    return _NOISE * float(np.sqrt(masses.max()) * np.sqrt(masses.sum())) * stamp_norm
