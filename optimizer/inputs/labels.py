"""What a form calls each setting, and the help of the scenario's keys that are no options.

A text may name a trade's word in braces, such as `{servers}`, which is a field of `Words`.
"""

import re

from ..vocabulary import Words, capitalized
from . import definitions
from .definitions import Option

_OPTIONS: dict[str, Option] = {
    option.name: option
    for option in (
        *definitions.HISTORY_COLUMNS.options,
        *definitions.HISTORY_ROWS.options,
        *definitions.QUEUE.options,
        *definitions.TARGETS.options,
        *definitions.FORECAST.options,
        *definitions.WORDING.options,
        *definitions.COSTS,
        definitions.HOLIDAYS,
        definitions.PARTY_SIZE,
        definitions.SCHEDULE,
        definitions.SEED,
        definitions.SHRINKAGE,
        definitions.SIMULATE,
        definitions.STAFF_COLUMN,
    )
}

# The labels of options. One that is not here is labelled by its name.
_OPTION_LABELS = {
    "arrival_rate": "{customers} arriving",
    "service_time": "{mean_service_time}",
    "service_cv": "Spread of the {service_time}",
    "concurrency": "Chats at once",
    "servers": "{servers}",
    "seats": "{seats}",
    "balk": "Share who leave at once",
    "standing": "Places beyond the {seats}",
    "standing_patience": "Patience without a {seat}",
    "standing_balk": "Share who will not stand",
    "redial": "Share who try again",
    "redial_after": "Time until they try again",
    "service_level": "Share {served} in time",
    "within": "In time means within",
    "service_level_of": "Service level counted out of",
    "short_abandon": "Ignore those who {give_up} within",
    "max_abandon": "Most {customers} {lost}",
    "max_block": "Most {customers} turned away",
    "max_queueing": "Most {customers} {who} must wait",
    "max_standing": "Most {customers} {who} {stand}",
    "max_mean_queue": "Longest mean queue",
    "max_mean_wait": "Longest mean wait",
    "max_occupancy": "Highest occupancy",
    "kind": "Kind of place",
    "party_size": "People in a party",
    "server_cost": "Cost of {a_server}",
    "seat_cost": "Cost of a {seat}",
    "wait_cost": "Cost of waiting",
    "abandon_cost": "Cost of a lost {customer}",
    "from": "First day",
    "to": "Last day",
    "interval": "Length of an interval",
    "timezone": "Time zone",
    "service_time_column": "{service_time} column",
    "service_time_unit": "Unit of the {service_time}",
    "required_column": "Column of {servers} needed",
    "date": "Date column",
    "arrival": "Arrival column",
    "offered": "Volume column",
    "service": "{service_time} column",
    "wait": "Wait column",
    "answered": "Start of service column",
    "ended": "End of service column",
    "transferred": "Transfer column",
    "id": "Id column",
    "outcome": "Outcome column",
    "abandoned": "What counts as giving up",
    "ignore": "Outcomes to leave out",
    "where": "Rows to keep",
    "date_order": "Order of dates",
    "scale": "Scale the volumes by",
}

# The help of the options whose own would repeat the label, speak of every trade at once, or say
# what to type where a form has a list.
_OPTION_HELP = {
    "servers": "How many there are at any one time.",
    "seats": "Each holds one customer. Default: no limit.",
    "max_abandon": "A share, such as 5%.",
    "service_level_of": "Amazon Connect counts out of those who leave the queue.",
}
# A neutral word, or else quoted text or a setting's name, which must stay as it is.
_NEUTRAL_WORD = re.compile(
    r"""`[^`]*`|(?<!\w)'[^']*'|"[^"]*"|"""
    r"\b(?:a server|servers?|customers?|served|(?<!waiting )seats?)\b"
)

_HOURS = "Such as 08:00-20:00, or closed."
_DAYS = "Such as mon, tue, wed. Default: every day."
# The label and the help of each key that is no option, by its table without list indices.
KEYS = {
    "site.name": ("Name of the place", "It leads the title of the reports."),
    "site.kind": ("Kind of place", "Reports use its words."),
    "forecast.repeat": ("The period repeats", "Its last night also covers its first morning."),
    "forecast.volume_sd": ("Error of the volumes", "Its standard deviation, such as 7%."),
    "forecast.confidence": ("Confidence", "The chance of meeting the targets, such as 90%."),
    "hours.default": ("Opening hours", _HOURS),
    "hours.mon": ("Monday", ""),
    "hours.tue": ("Tuesday", ""),
    "hours.wed": ("Wednesday", ""),
    "hours.thu": ("Thursday", ""),
    "hours.fri": ("Friday", ""),
    "hours.sat": ("Saturday", ""),
    "hours.sun": ("Sunday", ""),
    "model.carry_over": ("Carry the queue over", "Each interval starts with those left waiting."),
    "staff.min_servers": ("Fewest {servers}", "At any time when you are open."),
    "staff.max_on_shift": ("Most people at work", "At once, including those on a break."),
    "staff.max_hours_per_week": ("Most paid hours in a week", "For the whole team."),
    "staff.max_shifts_per_week": ("Most shifts in a week", "For the whole team."),
    "costs.budget": ("Budget", "The most that all wages together may cost."),
    "solver.time_limit": ("Time to search", "For each week of the plan. Default: 60s."),
    "shift.name": ("Name of the shift", ""),
    "shift.length": ("Length", "With breaks, such as 8h. Or several, such as 4h, 6h."),
    "shift.wage": ("Wage", "The pay for each paid hour."),
    "shift.cost": ("Pay for the shift", "In place of a wage."),
    "shift.start_every": ("May start every", "Counted from opening, such as 30min."),
    "shift.starts": ("Start times", "Or a list, such as 08:00, 12:00."),
    "shift.earliest_start": ("Earliest start", "Such as 07:00."),
    "shift.latest_start": ("Latest start", "Such as 14:00."),
    "shift.days": ("Days", _DAYS),
    "shift.max_share": ("Largest share", "Of the shifts that start on one day, such as 30%."),
    "shift.min_per_day": ("Fewest each day", "People who start this shift."),
    "shift.max_per_day": ("Most each day", "People who start this shift."),
    "shift.breaks.length": ("Length of the break", "Such as 30min."),
    "shift.breaks.earliest": ("Earliest", "After the shift's start, such as 3h."),
    "shift.breaks.latest": ("Latest", "After the shift's start, such as 5h."),
    "shift.breaks.paid": ("The break is paid", ""),
    "roster.people": ("People", "A table with each person's name and contract."),
    "roster.leave": ("Leave", "A table of who is away, and when."),
    "roster.rest": ("Rest between shifts", "The least, such as 11h."),
    "contract.name": ("Name of the contract", "As in the table of people."),
    "contract.shifts": ("Shifts", "The names of those that it allows. Default: all."),
    "contract.min_hours": ("Guaranteed hours", "Paid each week, whether worked or not."),
    "contract.max_hours": ("Most hours in a week", ""),
    "contract.max_shifts": ("Most shifts in a week", ""),
    "contract.days_off_in_row": ("Days off in a row", "In each week."),
    "contract.max_days_in_row": ("Most days in a row", ""),
    "option.name": ("Name of the option", "Such as One more table."),
    "option.set": ("Changes", "What differs from today."),
    "option.cost": ("Extra cost", "Beyond wages, such as 60/day. A saving is negative."),
}
_SPELT_OUT = {"AHT": "average handle time"}
# The keys that are options under another name.
_AS_OPTIONS = {f"costs.{key}": f"{key}_cost" for key in ("abandon", "wait", "server", "seat")}


def label_and_help(key: str, words: Words) -> tuple[str, str]:
    """Return the texts of an option, or of a scenario's key such as `shift.length`."""
    if key in KEYS:
        label, help_text = KEYS[key]
    else:
        name = _AS_OPTIONS.get(key, key.rpartition(".")[2])
        label = _OPTION_LABELS.get(name, name.replace("_", " "))
        help_text = _OPTION_HELP.get(name, _OPTIONS[name].help if name in _OPTIONS else "")
    known = {**vars(words), "a_server": words.a_server}
    mean = _SPELT_OUT.get(words.mean_service_time, words.mean_service_time)
    return capitalized(label.format(**known, mean_service_time=mean)), in_trade_words(
        help_text, words
    )


def in_trade_words(text: str, words: Words) -> str:
    """Return help or a message in a trade's words. Any text of the user's must be in quotes."""
    own = {
        name: getattr(words, name)
        for name in ("server", "servers", "customer", "customers", "seat", "seats", "served")
    }
    own["a server"] = words.a_server
    return _NEUTRAL_WORD.sub(lambda found: own.get(found[0], found[0]), text)
