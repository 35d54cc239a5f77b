"""How the outputs follow one clearance, or one group of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rig.errors import InputError
from rig.models.kinds import Model
from rig.models.mechanism.design import matching
from rig.models.mechanism.file import Mechanism
from rig.models.mechanism.prediction import predict_mechanism
from rig.models.shared.fields import LARGEST
from rig.models.shared.monte_carlo import Progress
from rig.models.shared.results import Prediction


@dataclass(frozen=True)
class Sweep:
    clearances: Sequence[str]
    values: Sequence[float]  # mm
    predictions: Sequence[Prediction]

    @property
    def warnings(self) -> list[str]:
        """Those that hold at every value come once."""
        first, *others = (prediction.warnings for prediction in self.predictions)
        always = [warning for warning in first if all(warning in its for its in others)]
        return always + [
            f"At {value:g} mm: {warning}"
            for value, prediction in zip(self.values, self.predictions, strict=True)
            for warning in prediction.warnings
            if warning not in always
        ]

    def to_dict(self) -> dict[str, Any]:
        steps = [
            {"value": value} | {key: whole[key] for key in ("verdict", "outputs", "checks")}
            for value, whole in zip(self.values, map(Prediction.to_dict, self.predictions), strict=True)
        ]
        return {"clearances": list(self.clearances), "unit": "mm", "steps": steps, "warnings": self.warnings}


def sweep(model: Model, clearance: str, values: Sequence[float], *, progress: Progress | None = None) -> Sweep:
    """A quick prediction for each value, in mm, of the clearance. "S*.axial" and the like sweep several as one."""
    if not isinstance(model, Mechanism):
        raise InputError("Only a [mechanism] has clearances to sweep.")
    names, predictions = matching(model, clearance), []
    if not len(values) or not all(0 <= value <= LARGEST for value in values):
        raise InputError("A sweep needs clearances that are zero or more.")
    for value in values:
        predictions.append(predict_mechanism(model.with_clearances(dict.fromkeys(names, value)), 0, 0, None))
        if progress:
            progress(len(predictions), len(values))
    return Sweep(names, [float(value) for value in values], predictions)
