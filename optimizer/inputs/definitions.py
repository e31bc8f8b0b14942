"""The settings that the command line and the app share, with their help.

Values stay text, as the library checks them. `labels.py` adds what only a form needs.
"""

from dataclasses import dataclass, replace

from ..service.measures import target_specs


@dataclass(frozen=True)
class Option:
    """A setting as an option, whose `name` is that of the library's argument or field."""

    name: str
    metavar: str  # empty for a switch, which takes no value
    help: str
    spellings: tuple[str, ...] = ()  # by default, the name with dashes
    repeated: bool = False

    @property
    def flags(self) -> tuple[str, ...]:
        """The option's spellings, the usual one first."""
        return self.spellings or (f"--{self.name.replace('_', '-')}",)


@dataclass(frozen=True)
class Group:
    """Options that share a panel in the help, and reach a command as one dict."""

    title: str
    options: tuple[Option, ...]

    def without(self, *names: str) -> "Group":
        """Return a copy of the group that lacks the named options."""
        kept = tuple(option for option in self.options if option.name not in names)
        return replace(self, options=kept)


# One option for each field of Queue, under the field's name.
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
        Option("availability", "SHARE", "Time on duty that is really available. Default: 100%."),
        Option(
            "service_cv",
            "SHARE",
            "Service times' standard deviation over their mean. Default: 100%.",
        ),
        Option("service_shape", "NAME", "Their distribution: gamma (the default) or lognormal."),
        Option("concurrency", "N", "Chats at once for each server. Default: 1."),
        Option("servers", "N", "Agents, doctors, or a restaurant's tables.", ("--servers", "-s")),
        Option(
            "seats",
            "N",
            "Waiting places; in a restaurant, for one party each. Default: endless.",
            ("--seats", "--n1"),
        ),
        Option("patience", "TIME", "Mean wait before giving up. Default: nobody does."),
        Option("theta1", "RATE", "Or its rate."),
        Option("balk", "SHARE", "Those who leave at once rather than wait in a seat."),
        Option(
            "standing",
            "N",
            "Places beyond the seats. Default: endless if their patience is given, else 0.",
            ("--standing", "--n2"),
        ),
        Option("standing_patience", "TIME", "Mean patience without a seat."),
        Option("theta2", "RATE", "Or its rate."),
        Option("standing_balk", "SHARE", "Those who leave at once rather than stand."),
        Option(
            "stages",
            "STAGE",
            "In place of seats and standing, once for each stage: places=6,patience=2min,balk=5%.",
            ("--stage",),
            repeated=True,
        ),
        Option("redial", "SHARE", "The lost who try again. Arrivals are then first attempts."),
        Option("redial_after", "TIME", "Their mean delay. Default: 10min."),
    ),
)

_METAVARS = {"share": "SHARE", "duration": "TIME", "count": "N"}
WITHIN = Option("within", "TIME", "The service level's threshold, such as 20s.")
DEFINITIONS = (
    WITHIN,
    Option(
        "service_level_of",
        "NAME",
        "Its definition: offered (the default), answered, or removed (Amazon Connect's).",
    ),
    Option("short_abandon", "TIME", "Do not count those who balk or give up sooner, such as 5s."),
    Option("percentile", "SHARE", "Also report this percentile of the wait, such as 90%."),
)
TARGETS = Group(
    "Targets",
    (
        *(Option(key, _METAVARS[spec.kind], spec.help) for key, spec in target_specs().items()),
        *DEFINITIONS,
    ),
)
OUT = Option("out", "DIR", "Write report.html and the other files into this folder.")
SCHEDULE = Option("schedule", "FILE", "With start and on_duty, or a plan's shifts.csv.")
WHERE = Option(
    "where", "COLUMN=VALUE", "Keep only the rows with this value. May be repeated.", repeated=True
)
STAFF_COLUMN = Option("staff_column", "NAME", "The schedule's column of people on duty.")
METHOD = Option("method", "NAME", "exact (the default), or the paper's poisson or normal.")
SIMULATE = Option("simulate", "", "Simulate, even where there is an exact method.")
SEED = Option("seed", "N", "The seed of a simulation's random numbers. Default: 0.")
KIND = Option("kind", "NAME", "The trade's words: call-centre, clinic or restaurant.")
WORDING = Group("Wording", (KIND, Option("currency", "CODE", "Of any money, such as EUR.")))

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
        Option("service_time_unit", "UNIT", "s, min or h, if they are plain numbers."),
        Option("queue", "NAME", "Which queue, if the file has several, or all to add them up."),
        WHERE,
        Option("sheet", "NAME", "Which sheet of a workbook."),
        Option("date_order", "ORDER", "dmy or mdy, if the dates leave doubt."),
        Option("scale", "SHARE", "Multiply every volume, such as by 115%."),
    ),
)
SHRINKAGE = Option("shrinkage", "SHARE", "Paid time that is not spent serving, such as 30%.")
PARTY_SIZE = Option("party_size", "N", "The mean people in a party, to turn seats into chairs.")
COSTS = (
    Option("server_cost", "RATE", "For each server, such as 20/h."),
    Option("seat_cost", "RATE", "For each seat. Without it, the seats stay as given."),
    Option("wait_cost", "RATE", "For each waiting customer."),
    Option("abandon_cost", "N", "For each lost customer."),
)

BALKED = Option("balked", "", "Count those who gave up with no wait, as put off by the queue.")
HOLIDAYS = Option("holidays", "PLACE|FILE", "A country or region, such as US or DE-BY; or dates.")

# One option for each reading option of `inputs.log.log_options`, under its name.
HISTORY_COLUMNS = Group(
    "Columns, where their headers leave doubt",
    (
        Option("date", "NAME", "The date, if the arrival has none."),
        Option("arrival", "NAME", "When each customer joined the queue."),
        Option("wait", "NAME", "How long each waited, whether served or not."),
        Option("answered", "NAME", "In place of the wait: when service began."),
        Option("ended", "NAME", "And when the customer left."),
        Option("transferred", "NAME", "When a transfer freed the server."),
        Option("service", "NAME", "How long service took."),
        Option("outcome", "NAME", "Whether the customer was served or gave up."),
        Option("offered", "NAME", "In an interval report, the number offered."),
        Option("staff_column", "NAME", "In an interval report, the mean number of people."),
        Option("agent", "NAME", "In a log, who served: the staff are worked out from it."),
        Option("id", "NAME", "In a log, what the rows of one customer share, such as an order."),
    ),
)
HISTORY_ROWS = Group(
    "Rows",
    (
        Option(
            "abandoned",
            "VALUE",
            "An outcome that means giving up; repeat for several. In an interval report, the "
            "column that counts them.",
            repeated=True,
        ),
        Option("ignore", "VALUE", "An outcome to leave out; repeat for several.", repeated=True),
        Option("queue", "NAME", "Which queue, if the data have several; or all."),
        WHERE,
        *(
            option
            for option in FORECAST.options
            if option.name in ("sheet", "date_order", "timezone")
        ),
    ),
)
