"""With `lock_limits = true` in a bench file, whatever would loosen or remove one of its limits is refused."""

from collections.abc import Collection, Mapping

from rig.analysis.geometry.pose import COMPONENTS
from rig.errors import InputError
from rig.judging.limit_ledger import bounds_in_words, is_no_looser, name_of, usual_unit
from rig.judging.study import Study, every_limit
from rig.limits import Limit, Limits
from rig.result import Criteria

_LOCKED = "The bench file has lock_limits = true"


def refuse_loosening(
    locked: Limits, given: Limits, criteria: Criteria, study: Study, aliases: Mapping[str, Collection[str]]
) -> None:
    """Refuse an option that loosens a limit of the model or the bench. `aliases` are as for the `Ledger`."""
    if criteria.sigma == "population":
        raise InputError(f"{_LOCKED}, so --sigma population is refused: it makes every 3σ smaller.")

    def metrics(entry: Limit) -> set[str | None]:
        return {entry.name, *aliases.get(entry.name or "", ())}

    def has_named_option(entry: Limit) -> bool:
        """Return whether named options replace this limit everywhere, so that no unnamed option reaches it."""
        named, served = {option.name for option in given.entries}, aliases.get(entry.name or "", ())
        return entry.name in named or (bool(served) and named.issuperset(served))

    of_other_tests = every_limit() - {*study.limits, *(COMPONENTS if study.limits_on else ())}
    for entry in _in_force(locked):
        if entry.name in of_other_tests:
            continue
        for option in given.entries:
            if option.name:
                reaches = not metrics(option).isdisjoint(metrics(entry))
            else:
                reaches = option.dimension == entry.dimension and not has_named_option(entry)
            if reaches:
                _refuse_if_looser(option, entry, f"--limit on {name_of(option)}")


def refuse_looser_model(locked: Limits, other: Limits, study: Study) -> None:
    """Refuse a --model that loosens a limit.

    `locked` are the limits in force with the bench's own model, and `other` are those with --model.
    """
    if study.limits_on == "pose":  # such a study takes its limits from the model's predictions
        raise InputError(f"{_LOCKED}, and {study.name} takes its limits from the bench's model. Leave out --model.")
    replacements = {entry.name: entry for entry in _in_force(other)}
    for entry in _in_force(locked):
        _refuse_if_looser(replacements.get(entry.name, Limit(entry.name, None, None)), entry, "--model")


def _in_force(limits: Limits) -> list[Limit]:
    last = {entry.name: entry for entry in limits.entries}
    return [entry for entry in last.values() if not entry.removes]


def _refuse_if_looser(new: Limit, locked: Limit, cause: str) -> None:
    unit = usual_unit(locked)
    if not is_no_looser(new.in_unit(unit), bounds := locked.in_unit(unit)):
        verb = "remove" if new.removes else "loosen"
        limit = f"the {locked.source}'s limit on {locked.name} ({bounds_in_words(bounds or (None, None), unit)})"
        raise InputError(f"{_LOCKED}, and {cause} would {verb} {limit}. Only a tighter limit may be given.")
