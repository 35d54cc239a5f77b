"""From evidence to a result: the study's analysis, the procedure's own metrics, the checks and the verdict."""

from dataclasses import replace

import numpy as np

from rig import user_code
from rig.errors import InputError, RigError
from rig.judging.evidence import Evidence
from rig.judging.limit_checks import account_for_limits
from rig.judging.margin_checks import check_margins
from rig.judging.validity import check_readings, describe_checks
from rig.judging.verdict import decide
from rig.result import Figure, Finding, Result, share_of_limit
from rig.result.findings import BLOCKING


def judge(evidence: Evidence) -> Result:
    """Analyse the evidence and decide its verdict. Raises InputError if the study cannot analyse the points."""
    study, of_readings = evidence.study, check_readings(evidence)
    severities = {finding.kind.severity for finding in (*evidence.findings, *of_readings)}
    modelled = any(series.expected for series in evidence.readings.series)
    # Invalid readings must not be compared with the model either.
    result = _analyse(_without_model(evidence) if modelled and "blocks_verdict" in severities else evidence)
    findings = [*evidence.findings, *check_margins(evidence, result), *of_readings, *result.findings]
    result = replace(result, findings=_without_repeats(findings), cycles=_cycles(evidence, result))
    result = decide(account_for_limits(evidence, result))
    if result.verdict:
        result = replace(result, method=[*result.method, describe_checks(evidence)])
    if modelled and study.repeats and study.tests_unit and not study.labelled:
        from rig.judging import diagnosis  # it loads the mechanism's solvers

        result = decide(diagnosis.by_scatter(evidence, result, trusted=severities.isdisjoint(BLOCKING)))
    return result


def _without_repeats(findings: list[Finding]) -> list[Finding]:
    """Drop each finding that an exported table inherited and that its own readings show again."""
    own = {(finding.code, finding.text) for finding in findings if not finding.source}
    return [finding for finding in findings if not finding.source or (finding.code, finding.text) not in own]


def _without_model(evidence: Evidence) -> Evidence:
    series = [replace(one, expected=None) for one in evidence.readings.series]
    return replace(evidence, readings=replace(evidence.readings, series=series))


def _analyse(evidence: Evidence) -> Result:
    if evidence.readings.series:
        result = _run_study(evidence)
    else:
        result = Result(evidence.study.title, description="No reading has been recorded.", criteria=evidence.criteria)
    own = _procedure_figures(evidence)
    # A limit with a channel's name is on that channel's scatter, and not on a metric of the same name.
    return decide(evidence.with_figures(result, own, limited=own.keys() - evidence.channels.keys()))


def _run_study(evidence: Evidence) -> Result:
    analyse = evidence.study.analyse
    try:
        result = analyse(evidence)
    except RigError:
        raise
    except Exception as error:
        raise InputError(user_code.blame(error, analyse.__code__.co_filename)) from error
    if not isinstance(result, Result):
        raise InputError(f"The study {evidence.study.name} must end with `return points.result(...)`.")
    return result


def _procedure_figures(evidence: Evidence) -> dict[str, Figure]:
    """Return the procedure's own metrics.

    If several cycles gave a metric, the value that uses most of its limit is kept. Without a limit, the last value is
    kept.
    """

    def share(name: str, figure: Figure) -> float:
        limited = figure if name in evidence.channels else evidence.with_limit(name, figure)
        return share_of_limit(limited.value, limited.limit, limited.lower)

    kept: dict[str, Figure] = {}
    for name, figure in evidence.figures:
        if share(name, figure) >= share(name, kept.get(name, figure)):
            kept[name] = figure
    return kept


def _cycles(evidence: Evidence, result: Result) -> int:
    """Return the number of cycles that the verdict rests on."""
    study = evidence.study
    if counts := [channel.n for channel in result.channels.values() if study.repeats and channel.n]:
        return min(counts)
    return len(np.unique(evidence.cycles)) if result.figures and study.purpose != "set-up" else 0
