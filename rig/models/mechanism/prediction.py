"""The prediction for a mechanism: mobility, worst cases, shares, distributions, and what else moves its outputs."""

from collections.abc import Iterator
from dataclasses import replace

from rig.errors import InputError
from rig.models.mechanism.cautions import cannot_scatter, cautions
from rig.models.mechanism.constraints import Constraints
from rig.models.mechanism.contacts.elastic import Contacts
from rig.models.mechanism.contacts.findings import contact_figures, with_contacts
from rig.models.mechanism.distributions import with_moments, with_samples
from rig.models.mechanism.entries import BodyOutput
from rig.models.mechanism.exchange import exchange_figures
from rig.models.mechanism.file import Mechanism
from rig.models.mechanism.heat import heat_figures, with_heat
from rig.models.mechanism.misalignment import misalignment_checks, misalignment_figures
from rig.models.mechanism.mobility import mobility
from rig.models.mechanism.seating.seats import Seats
from rig.models.mechanism.worst_case import worst_case
from rig.models.shared.monte_carlo import Progress
from rig.models.shared.results import Figure, Method, OutputPrediction, Prediction, in_words

_DEGREES = 180  # directions in which an output without a sign is tried, where that takes no solver


def predict_mechanism(
    mechanism: Mechanism, draws: int | None, seed: int, progress: Progress | None, method: Method = "exact"
) -> Prediction:
    constraints = Constraints(mechanism)
    seats, contacts, counts = Seats(constraints), Contacts(constraints), mobility(constraints)
    if contacts.lift_off:
        outputs = {
            one.name: OutputPrediction(one.unit, None, limit=one.limit_in_unit, free_motion="the body lifts off")
            for one in mechanism.outputs
        }
        return with_contacts(Prediction(mechanism.name, outputs, counts, seed=seed), contacts)

    outputs = {output.name: worst_case(contacts, output, method) for output in mechanism.outputs}
    warnings = list(_unbounded(outputs))
    bounded = [output for output in mechanism.outputs if outputs[output.name].worst_case]
    if outputs and not bounded:
        raise InputError(f"{warnings[0]} Move a joint, or add one that holds this motion.")
    outputs |= {one.name: replace(outputs[one.name], figures=_figures(contacts, one)) for one in bounded}

    if draws is None:
        draws = seats.usual_draws
    elif draws == 0 and not (seats.have_closed_form and all(output.signed for output in bounded)):
        draws = max(seats.usual_draws // 4, 200)
    rows = {output.name: constraints.output_rows(output) / output.scale for output in bounded}
    if seats.have_closed_form:
        outputs |= {name: with_moments(outputs[name], seats, contacts, its) for name, its in rows.items()}
    chance = None
    if draws and bounded:
        drawn, chance = with_samples(outputs, seats, contacts, rows, draws, seed, progress)
        outputs |= drawn

    caveat = cannot_scatter(constraints, outputs)
    warnings += [*cautions(constraints, counts, outputs), *filter(None, [caveat])]
    if method != "exact":
        warnings += _understated(contacts, outputs)
    prediction = Prediction(
        mechanism.name,
        outputs,
        counts,
        checks=misalignment_checks(constraints),
        draws=draws if bounded else 0,
        seed=seed,
        within_limits=chance,
        warnings=tuple(warnings),
        caveat=caveat,
    )
    return with_heat(with_contacts(prediction, contacts), constraints)


def _figures(contacts: Contacts, output: BodyOutput) -> dict[str, Figure]:
    constraints = contacts.constraints
    rows = constraints.output_rows(output, _DEGREES)
    figures = contact_figures(contacts, output, rows)
    for more in (heat_figures, exchange_figures, misalignment_figures):
        figures |= more(constraints, output, rows)
    return figures


def _unbounded(outputs: dict[str, OutputPrediction]) -> Iterator[str]:
    for motion in dict.fromkeys(filter(None, (output.free_motion for output in outputs.values()))):
        names = ", ".join(f"'{name}'" for name, output in outputs.items() if output.free_motion == motion)
        yield f"A free motion leaves {names} unbounded: {motion}."


def _understated(contacts: Contacts, outputs: dict[str, OutputPrediction]) -> Iterator[str]:
    for output in contacts.constraints.mechanism.outputs:
        quoted, exact = outputs[output.name].worst_case, worst_case(contacts, output).worst_case
        if quoted and exact and quoted[1] < 0.999 * exact[1]:
            yield (
                f"The paper's formula gives '{output.name}' {in_words(quoted[1], output.unit)}, "
                f"but the geometry allows {in_words(exact[1], output.unit)}."
            )
