"""The study of a procedure that names no other."""

from rig.judging.evidence import Evidence
from rig.judging.study import Study

STUDY = Study("repeatability", Evidence.repeatability, limits_on="channels", repeats=True, stops_early=True)
