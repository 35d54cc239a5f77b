"""The modulation transfer function, from the image of a slanted edge."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.analysis.sharpness.slanted_edge import Profile, UnfitImage, edge_profile, refuse_clipping
from rig.result import Floats

FREQUENCIES = np.linspace(0, 0.5, 51)  # cycles per pixel
_SEARCH = np.geomspace(0.001, 1, 32)
_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])  # of red, green and blue: ITU-R BT.709


def edge_mtf(raw: NDArray[Any], gamma: float = 1.0) -> tuple[float, Floats]:
    """Return MTF50 in cycles per pixel, and the MTF at `FREQUENCIES`. `raw` is grey or RGB. Raises UnfitImage."""
    refuse_clipping(raw)
    light = raw.astype(float) if gamma == 1 else np.maximum(raw, 0).astype(float) ** gamma
    profile = edge_profile(light @ _LUMINANCE if light.ndim == 3 else light)
    frequencies = _SEARCH
    for _ in range(2):
        mtf = _transform(profile, frequencies)
        if not (below := int(np.argmax(mtf < 0.5))):
            raise UnfitImage(
                "The edge is sharper than pixels can show. Use an image from the camera that is not drawn or reduced "
                "in size."
            )
        ends = frequencies[[below, below - 1]]
        frequencies = np.linspace(ends[1], ends[0], 8)
    return float(np.interp(0.5, mtf[[below, below - 1]], ends)), _transform(profile, FREQUENCIES)


def _transform(profile: Profile, frequencies: Floats) -> Floats:
    """Return the MTF at `frequencies`. Each bin counts at its pixels' mean position, since bins may fill unevenly."""
    places, widths = (profile.distance[1:] + profile.distance[:-1]) / 2, np.diff(profile.distance)
    outer = np.clip(2 * np.abs(places) / np.abs(places).max() - 1, 0, None)
    spread = np.diff(profile.level) * np.cos(np.pi / 2 * outer) ** 2  # the window is flat over its inner half
    phases = 2 * np.pi * frequencies[:, None] * places
    weights = spread / spread.sum() / np.sinc(frequencies[:, None] * widths)
    found = np.hypot((weights * np.cos(phases)).sum(axis=1), (weights * np.sin(phases)).sum(axis=1))
    corrected: Floats = found * np.exp(2 * np.pi**2 * profile.spread * frequencies**2)
    return corrected
