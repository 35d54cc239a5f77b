"""Images of a slanted edge with a Gaussian blur, whose MTF is exp(−2π²σ²f²)."""

import numpy as np
from scipy.special import ndtr

MTF50_BY_SIGMA = np.sqrt(np.log(2) / 2) / np.pi  # 0.187391


def light(sigma, degrees=5.0, dark=0.2, bright=0.8, size=96):
    y, x = np.mgrid[:size, :size] - (size - 1) / 2 + 0.3
    turn = np.radians(degrees)
    return dark + (bright - dark) * ndtr((x * np.cos(turn) - y * np.sin(turn)) / sigma)


def counts(image, bits=8, noise=0.0, seed=0):
    noisy = image + noise * np.random.default_rng(seed).normal(size=image.shape)
    return np.rint(np.clip(noisy, 0, 1) * (2**bits - 1)).astype(np.uint8 if bits == 8 else np.uint16)
