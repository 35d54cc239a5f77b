"""How a prediction follows one number in a model's file, or several that move as one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rig.errors import InputError, about
from rig.models.kinds import Model, predict
from rig.models.shared.monte_carlo import Progress
from rig.models.shared.results import Prediction, ShownInNotebooks, in_words


@dataclass(frozen=True)
class Sweep(ShownInNotebooks):
    names: Sequence[str]
    unit: str  # empty for a plain number
    values: Sequence[float]
    predictions: Sequence[Prediction]
    clearances: Sequence[str]  # the names again, if they are clearances
    model: Model = field(repr=False, compare=False)  # as its file has it

    @property
    def warnings(self) -> list[str]:
        """Those that hold at every value come once."""
        first, *others = (prediction.warnings for prediction in self.predictions)
        always = [warning for warning in first if all(warning in its for its in others)]
        return always + [
            f"At {in_words(value, self.unit)}: {warning}"
            for value, prediction in zip(self.values, self.predictions, strict=True)
            for warning in prediction.warnings
            if warning not in always
        ]

    def to_dict(self) -> dict[str, Any]:
        steps = [
            {"value": value} | {key: whole[key] for key in ("verdict", "outputs", "figures", "checks")}
            for value, whole in zip(self.values, map(Prediction.to_dict, self.predictions), strict=True)
        ]
        swept = {"names": list(self.names), "clearances": list(self.clearances), "unit": self.unit}
        return swept | {"steps": steps, "warnings": self.warnings}


def sweep(model: Model, name: str, values: Sequence[float | str], *, progress: Progress | None = None) -> Sweep:
    """A quick prediction for each value. A bare clearance is in mm, and any other bare number in the file's unit."""
    from rig.models.variables import find_variable

    variable, predictions = find_variable(model, name), []
    numbers = [variable.read(value) if isinstance(value, str) else float(value) for value in values]
    if not numbers:
        raise InputError("A sweep needs at least one value.")
    for number in numbers:
        varied = variable.model_at(number)
        with about(f"With {name} at {in_words(number, variable.unit)}"):
            predictions.append(predict(varied, draws=0))
        if progress:
            progress(len(predictions), len(numbers))
    return Sweep(variable.names, variable.unit, numbers, predictions, variable.names * variable.is_clearance, model)
