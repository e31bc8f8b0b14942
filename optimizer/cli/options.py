"""The groups of options that commands share. Values stay text: the library checks them."""

from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, suggestion
from ..inputs.queue import Queue, Stage
from ..service.measures import MEASURES

Values = dict[str, Any]  # the options of a group that were typed, by their library names


@dataclass(frozen=True)
class Option:
    name: str
    metavar: str
    help: str
    spellings: tuple[str, ...] = ()  # by default, the name with dashes
    repeated: bool = False

    @property
    def flags(self) -> tuple[str, ...]:
        return self.spellings or (f"--{self.name.replace('_', '-')}",)


@dataclass(frozen=True)
class Group:
    title: str
    options: tuple[Option, ...]

    def without(self, *names: str) -> "Group":
        return replace(self, options=tuple(o for o in self.options if o.name not in names))


QUEUE = Group(
    "The queue",
    (
        Option("arrival_rate", "RATE", "Such as 40/h or 100/30min.", ("--arrival-rate", "--lam")),
        Option(
            "service_time",
            "TIME",
            "Mean time with a server, such as 3min.",
            ("--service-time", "--aht"),
        ),
        Option("service_rate", "RATE", "Or its rate.", ("--mu",)),
        Option("servers", "N", "Agents, doctors, or a restaurant's tables.", ("--servers", "-s")),
        Option(
            "seats",
            "N",
            "Waiting places; in a restaurant, for one party each. Default: endless.",
            ("--seats", "--n1"),
        ),
        Option("patience", "TIME", "Mean wait before giving up. Default: nobody does."),
        Option("theta1", "RATE", "Or its rate."),
        Option(
            "standing",
            "N",
            "Places beyond the seats. Default: endless if their patience is given, else 0.",
            ("--standing", "--n2"),
        ),
        Option("standing_patience", "TIME", "Mean patience without a seat."),
        Option("theta2", "RATE", "Or its rate."),
        Option(
            "stages",
            "STAGE",
            "In place of seats and standing, once for each stage: places=6,patience=2min.",
            ("--stage",),
            repeated=True,
        ),
    ),
)

_METAVARS = {"share": "SHARE", "duration": "TIME", "count": "N"}
WITHIN = Option("within", "TIME", "The service level's threshold, such as 20s.")
TARGETS = Group(
    "Targets",
    (
        *(Option(m.target, _METAVARS[m.kind], m.help) for m in MEASURES.values() if m.target),
        WITHIN,
    ),
)
OUT = Option("out", "DIR", "Write report.html and the other files into this folder.")
SCHEDULE = Option("schedule", "FILE", "With start and on_duty, or a plan's shifts.csv.")
WHERE = Option(
    "where", "COLUMN=VALUE", "Keep only the rows with this value. May be repeated.", repeated=True
)
STAFF_COLUMN = Option("staff_column", "NAME", "The schedule's column of people on duty.")
METHOD = Option("method", "NAME", "exact (the default), or the paper's poisson or normal.")

FORECAST = Group(
    "A forecast, in place of one arrival rate",
    (
        Option("file", "FILE", "Volumes by interval; the answer is CSV.", ("--forecast",)),
        Option("from", "DATE", "The first day to read."),
        Option("to", "DATE", "The last day to read."),
        Option("interval", "TIME", "Regroup the rows to this length."),
        Option("timezone", "ZONE", "The site's, such as Europe/Berlin."),
        Option("time_column", "NAME", "The column of times."),
        Option("volume_column", "NAME", "The column of offered volume."),
        Option("service_time_column", "NAME", "The column of service times."),
        Option("queue", "NAME", "Which queue, if the file has several, or all to add them up."),
        WHERE,
        Option("sheet", "NAME", "Which sheet of a workbook."),
        Option("date_order", "ORDER", "dmy or mdy, if the dates leave doubt."),
    ),
)


def queue_from(values: Values) -> Queue:
    if "stages" in values:
        values = {**values, "stages": [_stage(text) for text in values["stages"]]}
    return Queue(**values)


def _stage(text: str) -> Stage:
    known = ("places", "patience", "theta")
    settings: dict[str, str] = {}
    for part in text.split(","):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals or key in settings:
            raise InputError(f"`stages` must look like places=6,patience=2min, not {text!r}.")
        if key not in known:
            raise InputError(f"`stages` has the unknown key {key!r}: {suggestion(key, known)}")
        settings[key] = value
    return Stage(**settings)
