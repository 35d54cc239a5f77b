"""The procedures that the page may start. A request can only choose among these, by key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from rig import plugins
from rig.bench import Bench
from rig.console.feed import Json
from rig.console.refusals import BadField
from rig.errors import InputError
from rig.judging.study import DEFAULT, find_study
from rig.parameters import Parameter
from rig.run.procedures import catalog, needs
from rig.run.procedures.decorator import Procedure


@dataclass(frozen=True)
class Offer:
    source: str  # an installed name, or a file from the command line
    procedure: Procedure
    installed: bool

    def form(self, bench: Bench) -> Json:
        """Return what the start page needs to offer this procedure on `bench`."""
        try:
            lacking = needs.lacking(self.procedure, bench, bench.limits)
            parameters = catalog.options_of(self.procedure)
            defaults = {name: one.default for name, one in parameters.items()}
            defaults |= catalog.options_in_bench(self.procedure, bench, defaults)
            fields = [_field(one, defaults[name]) for name, one in parameters.items()]
            study = find_study(self.procedure.study)
        except InputError as error:
            lacking, fields, study = [f"a correction: {error}"], [], None
        return {
            "title": title_of(self.source if self.installed else self.procedure.name),
            "summary": self.procedure.summary,
            "own": not self.installed,
            "lacking": lacking,
            "fields": fields,
            "proves": bool(study and study.purpose == "set-up"),
            "sequential": bool(study and study.name == DEFAULT),
            "of_rig": bool(study and study.purpose == "noise"),
        }

    def options(self, typed: Mapping[str, str]) -> dict[str, str]:
        """Return the fields that were filled in. A mistake is raised as a BadField that names its field."""
        given = {name: text.strip() for name, text in typed.items() if text.strip()}
        for name, parameter in catalog.options_of(self.procedure).items():
            try:
                if name in given:
                    parameter.convert(given[name])
                elif parameter.required:
                    raise InputError("This must be filled in.")
            except InputError as error:
                raise BadField(name, f"{_label(name)}: {error}") from None
        return given


def forms(offers: Mapping[str, Offer], bench: Bench) -> list[Json]:
    """Return each offer's form, the default first. If the bench's stage only reseats the unit, stage tests go last."""
    keys = sorted(offers, key=lambda key: bool(bench.reseating) and "stage" in offers[key].procedure.needs)
    return [{"key": key, **offers[key].form(bench)} for key in keys]


def title_of(procedure: str) -> str:
    return "set-up check" if procedure == "prove" else procedure


def gather(own_files: Sequence[str]) -> dict[str, Offer]:
    """Return the offers, the most likely first: a lab's own, then those that need a special bench, then the rest."""
    offers: dict[str, Offer] = {}
    for source in own_files:
        procedure, installed_as = catalog.find_procedure(source)
        if not installed_as:
            key = f"{Path(catalog.file_of(procedure)).name}:{procedure.name}"
            if any(offer.procedure.name == procedure.name for offer in offers.values()):
                raise InputError(f"{source}: another --procedure is named '{procedure.name}' too. Rename one.")
            offers[key] = Offer(source, procedure, installed=False)
    for name in plugins.names("procedures"):
        try:
            offers[name] = Offer(name, catalog.find_procedure(name)[0], installed=True)
        except InputError:
            continue  # another package's broken procedure must not close the console; `rig list` names it
    return dict(sorted(offers.items(), key=lambda item: _rank(item[1])))


def _rank(offer: Offer) -> tuple[bool, ...]:
    try:
        study = find_study(offer.procedure.study)
    except InputError:
        return offer.installed, True, True
    needs_own_bench = "stage" in offer.procedure.needs or study.name == "docking"
    return offer.installed, not needs_own_bench, study.name != DEFAULT


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _field(parameter: Parameter, default: object) -> Json:
    choices = ("true", "false") if parameter.kind is bool else tuple(map(str, parameter.choices))
    return {
        "name": parameter.name,
        "label": _label(parameter.name),
        "help": parameter.help,
        "value": parameter.show(default),
        "choices": choices,
        "folded": not parameter.required and parameter.name != "cycles",
        "whole": parameter.kind is int,
    }
