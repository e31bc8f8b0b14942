"""The routes of the quick questions, whose address holds every answer that was typed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flask import Blueprint, abort, render_template, request, url_for

from ..api.quick import QuickAnswer
from ..errors import InfeasibleError, InputError
from ..inputs.labels import in_trade_words
from ..reports.pages.page import Bullets, Gallery, blocks_html
from ..vocabulary import read_site
from .fields import command_line, errors_by_field, respelt
from .quick_forms import KNOWN, QUESTIONS, QuickForm

blueprint = Blueprint("quick", __name__, url_prefix="/quick")

_MAX_LENGTH = 200  # characters in one field


@dataclass(frozen=True)
class _Asked:
    """A form with its values. Those that the address lacks are the example's."""

    form: QuickForm
    values: Mapping[str, str]

    @classmethod
    def from_address(cls, question: str) -> "_Asked":
        if question not in QUESTIONS:
            abort(404)
        try:
            site = read_site(kind=request.args.get("kind") or None)
        except InputError as error:
            abort(404, respelt(str(error)))
        form = QuickForm(question, site)
        values = {name: request.args.get(name, text) for name, text in form.example.items()}
        return cls(form, values)

    def context(self) -> dict[str, Any]:
        """Return what the templates show: the form, and either the answer or an error."""
        form = self.form
        shown = {"form": form, "values": self.values, "links": self._links(), "errors": {}}
        try:
            answer = form.answer(self._given())
        except (InputError, InfeasibleError) as error:
            error.args = (in_trade_words(str(error), form.site.words),)
            return shown | {"answer": None, "errors": errors_by_field(error, form.fields)}
        return shown | self._shown(answer)

    def _given(self) -> dict[str, str]:
        """Return the values that count: those that are neither blank nor hidden."""
        for name, text in self.values.items():
            if len(text) > _MAX_LENGTH:
                raise InputError(f"`{name}` is above the limit of {_MAX_LENGTH} characters.")
        known = self.values["known"]
        if known not in KNOWN:
            raise InputError("Choose `known` from its list.")
        given = {
            name: text.strip()
            for name, text in self.values.items()
            if text.strip() and self.form.only_with(name) in (None, known)
        }
        if known == "losses" and "observed_abandon" not in given:
            raise InputError("Give `observed_abandon`, such as 1 in 10.")
        asks_seats = self.form.only_with("seats") in (None, known)
        if asks_seats and "seats" not in given and "standing_patience" in given:
            raise InputError(
                "With no limit on the seats, nobody is without one: give `seats`, or leave "
                "`standing_patience` blank."
            )
        if "max_block" in given and "standing_patience" in given:
            raise InputError(
                "With `standing_patience`, nobody is turned away: leave it or `max_block` blank."
            )
        return given | ({"kind": self.form.site.kind} if self.form.site.kind else {})

    def _shown(self, answer: QuickAnswer) -> dict[str, Any]:
        summary = answer.summary
        return {
            "answer": answer,
            "is_example": self.values == self.form.example,
            "warnings": [
                respelt(in_trade_words(text, self.form.site.words), self.form.fields)
                for text in answer.warnings
            ],
            "blocks": blocks_html(
                [
                    Gallery(answer.charts),
                    *summary.tables,
                    Bullets([*answer.worked_out, *summary.notes]),
                ]
            ),
            "commands": [command_line(name, given.items()) for name, given in answer.commands],
        }

    def _links(self) -> list[tuple[str, str, bool]]:
        """Return each question's title, its address for this rush, and whether it is this one."""
        site, changed = self.form.site, self.form.changes_to_rush(self.values)
        query: dict[str, Any] = {"kind": site.kind, **changed}
        return [
            (
                QuickForm(name, site).title,
                url_for("quick.page", question=name, **query),
                name == self.form.question,
            )
            for name in QUESTIONS
        ]


@blueprint.get("/<question>")
def page(question: str) -> str:
    """Return a question's form with its answer, which needs no JavaScript."""
    return render_template("quick.html", **_Asked.from_address(question).context())


@blueprint.get("/<question>/answer")
def answer(question: str) -> dict[str, Any]:
    """Return the parts of the page that follow the fields: the answer, errors and links."""
    context = _Asked.from_address(question).context()
    return {
        "html": render_template("quick_answer.html", **context),
        "headline": context["answer"].summary.decision if context["answer"] else "",
        "errors": context["errors"],
        "links": [address for _, address, _ in context["links"]],
    }
