"""The noise allowance of the studies that judge readings against a model's bounds."""

from collections.abc import Mapping

from rig.result import Concerns, Figure, Finding, FindingKind, within_limit
from rig.result.wording import first_few

# Some tests reach a model's bound on purpose, so a reading counts as beyond it only past this many σ of the rig's
# noise. Four keeps false failures under 1 in 200 with 150 readings on their bounds.
NOISE_ALLOWANCE = 4.0

NO_NOISE_ALLOWANCE = FindingKind(
    "no-noise-allowance",
    "warning",
    Concerns.SCATTER,
    "In `play` or `docking`, a value exceeds the model's bound, and the rig's noise is not known.",
    "Give --bench or --accuracy.",
    in_summary=True,
)


def without_allowance(figures: Mapping[str, Figure]) -> list[Finding]:
    """Report the metrics that exceed a limit which is the model's bare bound, with no allowance for noise."""
    bare = {name: one for name, one in figures.items() if one.limit and one.limit == one.predicted}
    names = [name for name, one in bare.items() if not within_limit(one.value, one.limit)]
    text = (
        f"The rig's noise is not known, so the model's bound on {first_few(names, 6)} allows for none. A good unit "
        "can exceed that bound by the noise."
    )
    return [NO_NOISE_ALLOWANCE(text)] if names else []
