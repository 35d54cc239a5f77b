"""A mechanism's mobility, bounds and distributions. Pure: no I/O and no clock."""

from rig.models.chain.file import Chain
from rig.models.chain.prediction import running_errors
from rig.models.claw import Claw
from rig.models.docking.file import CaptureStage, Docking, capture_stages, corner_cases
from rig.models.kinds import Model, design, parse_model, predict
from rig.models.mechanism.file import Mechanism
from rig.models.mechanism.seating.seats import Seating
from rig.models.shared.results import Design, OutputPrediction, Prediction
from rig.models.strut import Strut
from rig.models.sweeps import Sweep, sweep

__all__ = [
    "CaptureStage",
    "Chain",
    "Claw",
    "Design",
    "Docking",
    "Mechanism",
    "Model",
    "OutputPrediction",
    "Prediction",
    "Seating",
    "Strut",
    "Sweep",
    "capture_stages",
    "corner_cases",
    "design",
    "parse_model",
    "predict",
    "running_errors",
    "sweep",
]
