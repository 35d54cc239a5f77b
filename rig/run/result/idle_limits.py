"""A limit that nothing was held against must not leave a run looking as if it had met it."""

from dataclasses import replace
from difflib import get_close_matches

from rig import units
from rig.analysis.result import Channel, Figure, Result
from rig.analysis.wording import listed
from rig.judging.evidence import Evidence
from rig.judging.figures import Doubt, doubted
from rig.judging.study import every_limit
from rig.run.journal.header import given_limits
from rig.run.journal.history import History


def with_idle_limits(result: Result, history: History, evidence: Evidence) -> Result:
    """One given for this run makes it inconclusive. So does one of the bench's that looks misspelt."""
    study, given = history.study, given_limits(history.header)
    if not evidence.channels and not result.figures and (evidence.limits.names or given):
        return replace(result, verdict="inconclusive", summary="There are limits, but no reading to hold them against.")
    if study.missing:  # it alone knows which limits it takes
        return result
    applied = study.limited(evidence.channels) | {name for name, _ in evidence.figures}
    idle = [name for name in given.names if name not in applied]
    unposed = () if study.limits_on and history.datum else evidence.specs
    stray = [name for name in evidence.limits.names if name not in {*applied, *unposed, *idle}]
    stray = [name for name in stray if name not in every_limit()]
    unlimited = [name for name, channel in result.channels.items() if channel.limit is None]
    idle += [name for name in stray if name not in evidence.specs and get_close_matches(name, unlimited)]
    result = replace(result, warnings=[*result.warnings, *(_unheld(name) for name in stray if name not in idle)])

    if result.verdict == "pass" and unlimited and study.repeats and not result.figures:
        result = replace(result, summary=f"{result.summary} No limit is on {listed(unlimited)}.")

    judged: list[Channel | Figure] = [*result.channels.values(), *result.figures.values()]
    held = {unit.dimension for one in judged if one.limit and one.unit and (unit := units.find_unit(one.unit))}
    general = [
        f"The limit on every {entry.dimension} met none. Record each value with its unit."
        for entry in given.entries
        if entry.name is None and entry.dimension not in held
    ]
    return doubted(result, map(Doubt, [*map(_unheld, idle), *general]))


def _unheld(name: str) -> str:
    return f"The limit on '{name}' was held against nothing that this run judges. Check its name, or lift it."
