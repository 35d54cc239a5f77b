"""The report of a prediction, design, sweep or fit: text and tables for the terminal, and a page with plots."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rig.models import Design, Model, Prediction, Sweep
from rig.models.shared.results import Mobility, verdict
from rig.report.model import design, sweep, tables
from rig.report.numbers import number, places_for, plain
from rig.result import Result
from rig.result.wording import amount, beside, counted, exact, listed

if TYPE_CHECKING:
    from rig.models.mechanism.fit.result import Fit

    Outcome = Prediction | Design | Sweep | Fit

_SEATING = {
    "uniform": "anywhere in the play, evenly",
    "contact": "against the wall, in any direction",
    "normal": "centred, with the wall at 3σ",
}
_METHOD: dict[str, tuple[str, ...]] = {
    "mechanism": (
        "Bodies are rigid and the play is small, so each joint's displacement is linear in the bodies' motions. A "
        "clearance is the total play: a centre moves half of it each way.",
        "A worst case is the farthest that the largest clearances allow with every loop closed, whatever the loads.",
        "Under loads the pose is that of least potential energy, without friction. Unloaded joints stay free.",
    ),
    "chain": (
        "Each Monte Carlo sample goes through the exact product of the links' homogeneous transforms.",
        "Running errors are taken from an assembly whose errors stand 3σ beyond their means. The limits judge them.",
        "A worst case has each source at an end of its range, which holds 99.73 % of a normal or Rayleigh source.",
    ),
    "docking": (
        "Each stage's worst pose is checked against what the next stage accepts, at all corners of its envelope.",
        "The second unit is carried by the first until its own claws close. It has no pins.",
    ),
    "claw": ("A relative sensitivity is the percentage by which the result changes for 1 % of the dimension.",),
    "strut": ("The strut is straight, loaded along its centre, and buckles about its weaker axis as a whole.",),
}
_CONTACT_METHOD = (
    "A contact is a ball on a flat, by Hertz's theory, and a socket is three flats. Stiffness and frequencies leave "
    "out friction, which raises them, and the compliance of the bodies, which lowers them.",
    "The limiting friction is the least at which the loads stall with one contact still open.",
    "Each contact may keep a tangential force of µN in any direction, and the scatter is the elastic deflection "
    "under those forces. This is an order-of-magnitude estimate, which has not been checked against a measurement. "
    "Dirt and wear add to it.",
)


def _method(model: Model) -> tuple[str, ...]:
    has_contacts = model.KIND == "mechanism" and any(joint.is_contact for joint in model.joints)
    return _METHOD[model.KIND] + (_CONTACT_METHOD if has_contacts else ())


def summarise(model: Model, outcome: Outcome) -> Result:
    if not isinstance(outcome, Prediction | Design | Sweep):
        from rig.report.model import fit  # it loads the mechanism's solvers, which other models do not need

        return fit.summarise(outcome)
    if isinstance(outcome, Sweep):
        return Result(
            f"{model.name}: sweep",
            None,
            sweep.summary(outcome),
            findings=outcome.findings,
            facts={"Swept": listed(outcome.names)},
            tables=sweep.tables(outcome),
            method=_method(model),
        )
    prediction = outcome.prediction if isinstance(outcome, Design) else outcome
    return Result(
        f"{model.name}: {'design' if isinstance(outcome, Design) else 'prediction'}",
        verdict(prediction.passed),
        " ".join([_judgement(model, prediction), *_chance_of_passing(prediction), *_caveats(prediction)]),
        findings=prediction.findings,
        facts=_facts(model, prediction),
        tables=[
            *([design.design_table(outcome)] if isinstance(outcome, Design) else []),
            *tables.prediction_tables(prediction),
        ],
        method=_method(model),
    )


def write_model_report(model: Model, outcome: Outcome, path: Path | str) -> None:
    """Write the HTML report of the result that `predict`, `design`, `sweep` or `fit` gave for `model`."""
    from rig.report.html import write_page

    write_page(_page(model, outcome), path)


def notebook_html(model: Model, outcome: Outcome) -> str:
    from rig.report.html import framed

    return framed(_page(model, outcome))


def _page(model: Model, outcome: Outcome) -> str:
    from rig.models.mechanism.fit.result import Fit
    from rig.report.html import render
    from rig.report.model import drawing, fit, plots
    from rig.report.plots.chart import chart_svg
    from rig.report.result_tables import headline

    result = summarise(model, outcome)
    if isinstance(outcome, Design | Fit):
        model = outcome.model
    if isinstance(outcome, Fit):
        drawn = fit.plots(outcome)
    elif isinstance(outcome, Sweep):
        drawn = [plots.Plot(chart.title, chart_svg(chart)) for chart in sweep.charts(outcome)]
    else:
        prediction = outcome.prediction if isinstance(outcome, Design) else outcome
        drawn = plots.prediction(prediction)
        result = replace(result, tables=[*result.tables, *tables.corner_cases(prediction)])
    if model.KIND == "mechanism":
        result = replace(result, tables=[*result.tables, tables.joints(model)])
    layout = drawing.layout(model)
    is_fit = isinstance(outcome, Fit)
    return render(
        "model.html",
        title=result.title,
        kind="A model fitted to a measurement" if is_fit else "Calculated from a model, not measured",
        result=result,
        verdict=headline(result),
        findings=[finding.with_advice for finding in result.findings],
        plots=[*drawn, layout] if is_fit else [layout, *drawn],
    )


def _chance_of_passing(prediction: Prediction) -> Iterator[str]:
    if found := prediction.test:
        noise = "with the rig's noise" if found.test.noise else "without the rig's noise"
        chance = f"{min(100 * found.overall.value, 99.9):.{0 if found.overall.value < 0.99 else 1}f} %"
        yield f"A unit passes a test of {found.test.cycles:,} cycles with a chance of {chance}, {noise}."


def _caveats(prediction: Prediction) -> Iterator[str]:
    moves = [
        f"{name} by {amount(most, output.unit)}"
        for name, output in prediction.outputs.items()
        if (most := max((abs(f.value) for key, f in output.figures.items() if "misalignment" in key), default=0))
    ]
    if moves:
        yield f"A misalignment moves {listed(moves)}. That is a fixed offset, so the limits do not apply to it."
    if estimated := [name for name, output in prediction.outputs.items() if output.estimate and output.sigma]:
        yield f"The scatter of {listed(estimated)} comes from friction, and is only an order-of-magnitude estimate."
    yield from (finding.text for finding in prediction.findings if finding.kind.in_summary)


def _judgement(model: Model, prediction: Prediction) -> str:
    if prediction.passed is None:
        return "No limit was given, so nothing is judged."
    limited = {name: output for name, output in prediction.outputs.items() if output.limit and output.worst_case}
    worst = {name: max(map(abs, output.worst_case or ())) for name, output in limited.items()}

    def against_limit(name: str) -> str:
        limit, unit = limited[name].limit or 0.0, limited[name].unit
        return f"{name} can reach {beside(worst[name], limit, unit)} against a limit of {exact(limit, unit)}"

    if prediction.passed:
        nearest = max(limited, key=lambda name: worst[name] / (limited[name].limit or 1), default=None)
        sentences = list(_conditions_met(model, prediction))
        if nearest:
            sentences.insert(0, f"Every worst case is within its limit. Least margin: {against_limit(nearest)}.")
        return " ".join(sentences)
    beyond = [against_limit(name) for name, output in limited.items() if not output.passed]
    failed = [check for check in prediction.checks.values() if not check.passed]
    unmet = [check.label for check in failed if not check.failure]
    sentences = [check.failure for check in failed if check.failure]
    sentences += [f"In the worst case {listed(beyond)}."] if beyond else []
    return " ".join(sentences + ([f"Not met: {'; '.join(unmet)}."] if unmet else []))


def _conditions_met(model: Model, prediction: Prediction) -> Iterator[str]:
    if model.KIND != "mechanism":
        if prediction.checks:
            yield "Every condition is met."
        return
    if model.misalignments:
        yield "The play absorbs every misalignment."
    is_unchecked = any(finding.code == "tolerance-not-checked" for finding in prediction.findings)
    if not is_unchecked and any(joint.tolerance or joint.ball_tolerance for joint in model.joints):
        yield "The parts go together at every position within their tolerances."
    if "contacts" in prediction.details:
        within = " and within its pressure limit" if "pressure" in prediction.checks else ""
        yield f"The body seats, and every contact stays closed{within}."


def _mobility(m: Mobility) -> dict[str, str]:
    facts = {
        "Mobility": f"{counted(m.dof, 'degree')} of freedom, {counted(m.redundant, 'redundant constraint')}",
        "Kutzbach-Grübler": (
            f"M = d(n − g − 1) + Σf + ν − ζ = {m.order}({m.bodies} − {m.joints} − 1) + {m.joint_freedoms} + "
            f"{m.parallel_redundant} − {m.local} = {m.kutzbach_grubler}, with {counted(m.common, 'common constraint')}"
        ),
    }
    if m.free_motions:
        more = [f"and {len(m.free_motions) - 12} more"] if m.free_motions[12:] else []
        facts["Free motions"] = "\n".join([*m.free_motions[:12], *more])
    return facts


def _facts(model: Model, prediction: Prediction) -> dict[str, str]:
    facts: dict[str, str] = {}
    if model.KIND == "mechanism" and prediction.mobility:
        facts |= _mobility(prediction.mobility)
        loaded = "by the loads; joints that carry none sit " if model.loads else ""
        if any(clearance.largest for clearance in model.clearances.values()):
            facts["Seating"] = loaded + _SEATING[model.header.seating]
    if modes := prediction.details.get("modes"):
        facts["Modes"] = ", ".join(number(mode, places_for(mode, digits=4)) for mode in modes[:12]) + " Hz"
    if centres := prediction.details.get("thermal_centres"):
        places = {body: ", ".join(plain(round(part, 3)) for part in at) for body, at in centres.items()}
        facts["Thermal centre"] = "\n".join(f"'{body}' at ({at}) mm" for body, at in list(places.items())[:12])
    if prediction.draws:
        facts["Monte Carlo"] = f"{prediction.draws:,} samples with seed {prediction.seed}"
    limited = [one for one in prediction.outputs.values() if one.limit]
    if prediction.within_limits and any(one.sigma for one in limited) and not any(one.estimate for one in limited):
        facts["Within all limits"] = f"{tables.chance(prediction.within_limits)} of single cycles"
    return facts
