"""The fields of each quick question, and the made-up example that fills them at first."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..api.quick import QuickAnswer, quick_seats, quick_staff, quick_worth
from ..vocabulary import Site, capitalized
from .fields import Field, field

QUESTIONS = {"staff": quick_staff, "seats": quick_seats, "worth": quick_worth}
KNOWN = {"losses": "How many we lose", "patience": "How long they will wait"}

_RUSH = (
    "arrival_rate",
    "service_time",
    "servers",
    "seats",
    "standing_patience",
    "known",
    "observed_abandon",
    "patience",
)
# Each kind's rush, in the order of `_RUSH`. Its two descriptions of patience roughly agree.
_EXAMPLE_RUSHES = {
    None: ("40", "6 min", "5", "3", "2 min", "patience", "8%", "10 min"),
    "call-centre": ("120, 200, 160", "3 min", "11", "", "", "patience", "1 in 10", "2 min"),
    "clinic": ("12", "15 min", "3", "4", "15 min", "patience", "1 in 6", "45 min"),
    "restaurant": ("9, 16, 12", "50 to 70 min", "16", "3", "5 min", "losses", "1 in 9", "30 min"),
}
# Each question's own fields, with their examples for any kind, and then for some kinds.
_EXAMPLE_GOALS = {
    "staff": {
        "max_abandon": "5%",
        "service_level": "",
        "within": "",
        "max_mean_wait": "",
        "shrinkage": "",
    },
    "seats": {"max_standing": "5%", "max_abandon": "", "max_mean_wait": "", "party_size": ""},
    "worth": {"abandon_cost": "20", "currency": ""},
}
_EXAMPLES_BY_KIND = {
    "call-centre": {"service_level": "80%", "within": "20 s", "shrinkage": "30%"},
    "clinic": {"max_mean_wait": "15 min", "abandon_cost": "80"},
    "restaurant": {"party_size": "2.5", "abandon_cost": "35", "currency": "EUR"},
}
_LINES_EXAMPLE = {"max_block": "1%", "max_abandon": "12%", "max_mean_wait": ""}


@dataclass(frozen=True)
class QuickForm:
    """One of the `QUESTIONS`, in the words of a kind of place."""

    question: str
    site: Site

    @property
    def title(self) -> str:
        """The question in the trade's words."""
        words = self.site.words
        return {
            "staff": f"How many {words.servers}?",
            "seats": f"How many {words.seats}?",
            "worth": "What is one more worth?",
        }[self.question]

    @property
    def example(self) -> dict[str, str]:
        """The made-up value of every field."""
        return dict(zip(_RUSH, _EXAMPLE_RUSHES[self.site.kind], strict=True)) | self._goals

    @property
    def groups(self) -> dict[str, list[Field]]:
        """The fields under each heading."""
        words = self.site.words
        goal = "Money" if self.question == "worth" else "Targets (at least one)"
        patience = ["known", "observed_abandon", "patience"]
        today = [name for name in ("servers", "seats") if not self.only_with(name)]
        patience[2:2] = [name for name in ("servers", "seats") if name not in today]
        names = {
            "The rush": ["arrival_rate", "service_time", *today],
            f"When {words.people} have to wait": [*patience, "standing_patience"],
            goal: list(self._goals),
        }
        return {title: [self._field(name) for name in each] for title, each in names.items()}

    @property
    def fields(self) -> list[Field]:
        """Every field, in the order of the page."""
        return [each for group in self.groups.values() for each in group]

    def only_with(self, name: str) -> str | None:
        """Return the choice from `KNOWN` without which a field is hidden, if there is one.

        Today's number of whatever is asked for matters only to explain today's losses.
        """
        asked = {"staff": "servers", "seats": "seats"}.get(self.question)
        if name in ("observed_abandon", asked):
            return "losses"
        return "patience" if name == "patience" else None

    def changes_to_rush(self, values: Mapping[str, str]) -> dict[str, str]:
        """Return the values that differ from the example's, of those that all questions share."""
        return {name: values[name] for name in _RUSH if values[name] != self.example[name]}

    def answer(self, given: Mapping[str, str]) -> QuickAnswer:
        """Return the answer to the question, for the values that count."""
        return QUESTIONS[self.question](given)

    @property
    def _goals(self) -> dict[str, str]:
        kind = self.site.kind
        if (self.question, kind) == ("seats", "call-centre"):
            return _LINES_EXAMPLE
        own = _EXAMPLES_BY_KIND.get(kind or "", {})
        unused = "shrinkage" if kind == "restaurant" else "party_size"
        goals = _EXAMPLE_GOALS[self.question]
        return {name: own.get(name, text) for name, text in goals.items() if name != unused}

    def _field(self, name: str) -> Field:
        """Return a field, with its own help wherever it reads more than the command line does."""
        words = self.site.words
        if name == "known":
            return Field(name, "What do you know?", kind="choice", choices=tuple(KNOWN.items()))
        texts = {
            "arrival_rate": {
                "label": f"{field(name, words).label} in an hour",
                "help": "Or a tally by the hour, such as 9, 16, 12. Count those who leave too.",
            },
            "service_time": {
                "label": capitalized(words.service_time),
                "help": "An average such as 6 min, or a usual range such as 50 to 70 min.",
            },
            "servers": {"label": f"{field(name, words).label} today", "help": "In the rush."},
            "seats": {
                "label": f"{field(name, words).label} today",
                "help": f"Each holds one {words.customer}. Leave it blank for no limit.",
            },
            "observed_abandon": {
                "label": "Lost today",
                "help": "In the rush, such as 1 in 10 or 10%. Or a tally of the same hours.",
            },
            "standing_patience": {"help": "Such as 5 min. Leave it blank if they are turned away."},
        }
        changes: dict[str, object] = {**texts.get(name, {})}
        if name == "service_time":
            changes["settings"] = ("service_cv", "service_shape")
        return field(name, words, **changes)
