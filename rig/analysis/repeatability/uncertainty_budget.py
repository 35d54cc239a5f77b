"""What goes into a 3σ beside the unit's own scatter, and how far each thing moves it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rig.analysis.distributions import sigma_ratio_tail
from rig.analysis.geometry.pose import COMPONENTS
from rig.analysis.scatter.interruptions import centred, sum_of_products
from rig.analysis.verdicts.judged_channel import JudgedChannel

# No bench states these two, so they are assumed, and generously.
ASKEW = math.radians(1)  # of a mirror's normal or a gauge's line from the direction in the bench file
SCALE = 0.001  # the half-width of an instrument's error of scale


@dataclass(frozen=True)
class Budget:
    """In the channel's unit. An input that is not known is None, and so is its effect."""

    sigma: float  # of the sample
    dof: float  # those of independent normal readings that would be worth as much
    noise: float | None
    resolution: float | None
    drift: float  # of a straight line through the readings, from the first to the last
    drift_variance: float  # what that line adds to σ²
    across: float | None  # the σ of the measured components that a sensor which stands askew would mix in

    def chance_within(self, limit: float) -> float:
        """That the true 3σ is within `limit`, with nothing known of it beforehand. Rounding may hide scatter."""
        return sigma_ratio_tail(3 * max(self.sigma, (self.resolution or 0.0) / math.sqrt(12)) / limit, self.dof)

    @property
    def without_noise(self) -> float | None:
        return self._change(self.noise**2) if self.noise else None

    @property
    def without_rounding(self) -> float | None:
        return self._change(self.resolution**2 / 12) if self.resolution else None

    @property
    def without_drift(self) -> float:
        return self._change(self.drift_variance)

    @property
    def askew(self) -> float | None:
        """The most, either way: when the two components move together."""
        return None if self.across is None else 3 * self.across * math.sin(ASKEW)

    @property
    def scale(self) -> float:
        """A standard uncertainty, of an error that is spread evenly."""
        return 3 * self.sigma * SCALE / math.sqrt(3)

    def _change(self, variance: float) -> float:
        return 3 * (math.sqrt(max(self.sigma**2 - variance, 0.0)) - self.sigma)


def budget_of(judged: JudgedChannel, all_judged: Sequence[JudgedChannel]) -> Budget:
    """`judged` has two readings or more, and so has each of `all_judged`."""
    series, scatter = judged.series, judged.scatter
    order = centred(scatter.rows.astype(float), scatter.steps)
    product = sum_of_products(order, scatter.deviations)
    slope = product / sum_of_products(order, order)
    family = next((three for three in (COMPONENTS[:3], COMPONENTS[3:]) if series.name in three), ())
    others = [
        each.scatter.sigma()
        for each in all_judged
        if each is not judged and each.series.name in family and each.series.unit == series.unit
    ]
    return Budget(
        sigma=scatter.sigma(),
        dof=scatter.worth(scatter.dof),
        noise=series.noise,
        resolution=scatter.resolution,
        drift=slope * float(scatter.rows[-1] - scatter.rows[0]),
        drift_variance=slope * product / scatter.dof,
        across=math.hypot(*others) if others else None,
    )
