"""Defines what the usual headers mean.

A header counts only if every word of it is known, so that `Calls Abandoned` is never taken for
`Calls`, nor `Service Level` for `Service Time`. The words here are English, and
`tables/vocabulary.py` has their translations.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ..tables import Column
from ..tables.vocabulary import in_any_language, match_key, translations, without_particles

# The zone in a header such as `Start (UTC-05:00)` or `Time (Europe/Berlin)`.
STATED_ZONE = re.compile(
    r"(?:utc|gmt) ?[+-] ?\d\d?(?::?\d\d)?"
    r"|\b(?:africa|america|asia|australia|europe|pacific|us)/[\w/]+",
    re.IGNORECASE,
)
# In a header, EST means New York's clocks all year, as people write it in summer too.
REGIONS = {
    "America/New_York": "est edt et eastern",
    "America/Chicago": "cst cdt ct central",
    "America/Denver": "mst mdt mt mountain",
    "America/Los_Angeles": "pst pdt pt pacific",
    "Europe/London": "bst",
    "Europe/Berlin": "cet cest mez mesz",
    "Europe/Athens": "eet eest",
    "Australia/Sydney": "aest aedt",
    "Pacific/Auckland": "nzst nzdt",
    "Asia/Singapore": "sgt",
    "Asia/Tokyo": "jst",
    "Africa/Johannesburg": "sast",
    "": "ist",  # India's, Ireland's or Israel's
}
REGION = "|".join(" ".join(REGIONS.values()).split())


@dataclass(frozen=True)
class HeaderPattern:
    """The headers made of at least one `core` word and any `extra` ones, in any known language.

    Both are regular expressions of English words.
    """

    core: str
    extra: str = "the"

    def fits(self, header: str) -> bool:
        """Return whether the header matches, ignoring a time zone and a suffix such as (2)."""
        # Case and spacing are gone by now, so the words are matched end to end.
        stripped = re.sub(r"\(\d+\)$", "", STATED_ZONE.sub("", header))
        text = match_key(stripped)
        if len(text) >= 60:
            return False
        if self._english.fullmatch(text):
            return True
        return any(map(self._translated.fullmatch, {text, without_particles(stripped)}))

    @cached_property
    def _english(self) -> re.Pattern[str]:
        return _whole_header(self.core, self.extra)

    @cached_property
    def _translated(self) -> re.Pattern[str]:
        core = translations(self._english.fullmatch)
        extra = translations(re.compile(f"(?:{self.extra})+").fullmatch)
        return _whole_header("|".join([self.core, *core]), "|".join([self.extra, *extra]))

    def among(self, columns: Iterable[Column]) -> list[Column]:
        """Return the columns whose headers match."""
        return [column for column in columns if self.fits(column.name)]


def _whole_header(core: str, extra: str) -> re.Pattern[str]:
    return re.compile(f"(?:{extra})*(?:{core})(?:{core}|{extra})*")


_FORECAST = "forecast(?:ed)?|fcst|fc|predicted|expected|planned|projected|actuals?|act"
_MEAN = "average|avg|mean|av"
_TOTAL = "total|tot|sum"
_UNIT = "in|(?:milli)?seconds?|secs?|ms|s|minutes?|mins?|m|hours?|hrs?|hh?mm(?:ss)?|h|mm?ss"
_CUSTOMERS = (
    "calls?|contacts?|interactions?|customers?|patients?|guests?|visitors?|visits?|chats?|tickets?"
    "|e?mails?|tasks?|orders?|covers|parties|transactions?|conversations?|requests?|cases|walkins?"
)
_COUNT = f"{_FORECAST}|{_MEAN}|{_TOTAL}|number|num|no|nb|n|of|count|acd|perinterval"
ZONE = f"utc|gmt|local|iso|(?:{REGION})(?:standard|daylight)?"
_WHEN = (
    "date|time|stamp|interval|period|slot|(?:half|quarter)?hour(?:ly)?|hr|day|ts|dt|ds|when|bucket"
    "|rowlabels"
)
_WHEN_EXTRA = (
    f"{ZONE}|{_FORECAST}|of|and|at|week|call|arrival|business|row|range|index|[ymd]{{6,8}}"
    r"|hh?mm(?:ss)?|(?:15|30|60)min(?:ute)?s?"
)
_LENGTH = f"{_FORECAST}|{_MEAN}|{_TOTAL}|{_UNIT}|{_CUSTOMERS}|time|duration|per|of|acd|agent"

START = HeaderPattern(f"{_WHEN}|start(?:ing|s)?|begin(?:ning)?|from", _WHEN_EXTRA)
END = HeaderPattern("end(?:ing|s)?|to|until|stop|finish", f"{_WHEN}|{_WHEN_EXTRA}")
INTERVAL_LENGTH = HeaderPattern("(?:interval|period)(?:duration|length|size|minutes|mins?)", _UNIT)
TIME_ZONE = HeaderPattern("tz|timezone", "name|id")
YEAR, MONTH, DAY_OF_MONTH = (
    HeaderPattern("year"),
    HeaderPattern("month"),
    HeaderPattern("day(?:ofmonth)?"),
)
MINUTE = HeaderPattern("minute|min")
DAY = HeaderPattern("day", "of|week|month")

OFFERED = HeaderPattern(
    f"{_CUSTOMERS}|offer(?:ed)?|received|incoming|inbound|arrivals?|arrived|presented|entered|volume"
    f"|vol|demand|yhat|nco|footfall|count|{_FORECAST}",
    _COUNT,
)
HANDLED = HeaderPattern(
    "handled|answered|served|accepted|completed|nch|acdcalls",
    f"{_COUNT}|{_CUSTOMERS}|volume|incoming|inbound",
)
SERVICE = HeaderPattern(
    "aht|handl(?:e|ing)|service(?:time|duration)|service|(?:call|contact|visit)(?:duration|length)"
    f"|(?:{_MEAN})duration|consultation|treatment",
    _LENGTH,
)
TALK = HeaderPattern("talk|att|tasktime|acdtime|agentinteraction(?:time|duration)", _LENGTH)
TALK_AND_HOLD = HeaderPattern("(?:talk|interaction)(?:time)?and(?:customer)?hold", _LENGTH)
HOLD = HeaderPattern("hold|held(?:time|duration)", f"{_LENGTH}|all|on")
WRAP_UP = HeaderPattern(
    "wrap(?:up)?|acw|(?:after|post)(?:call|contact|task)(?:work)?|disposition(?:time|duration)",
    _LENGTH,
)
DURATIONS = (SERVICE, TALK, TALK_AND_HOLD, HOLD, WRAP_UP, INTERVAL_LENGTH)
# Beside a column that is called an average, a column with such a header is the total.
BARE_TIME = HeaderPattern(
    "handl(?:e|ing)|talk|hold|wrap(?:up)?|acw", f"{_UNIT}|{_CUSTOMERS}|time|duration"
)
# These two are searched for within a header, so short foreign abbreviations are left out.
AVERAGED = re.compile(f"{in_any_language('average')}|avg|mean|av|aht|^att|per(?!iod)")
SUMMED = re.compile(in_any_language(_TOTAL))
# Such a column may hold the name of a service or of a person, and not a time or a count.
MAY_BE_LABEL = HeaderPattern("service|handling|name")

QUEUE = HeaderPattern(
    "queue|split|ct|contacttype|workload|forecastgroup|planninggroup",
    "name|skill|contact|service|call|acd",
)
SKILL = HeaderPattern("skill", "name|set|group|combination")
LANGUAGE = HeaderPattern("language")
CHANNEL = HeaderPattern("channel|media", "type|name")
# A place or a team, whose rows are unlikely to share their servers with another's.
SITE = HeaderPattern(
    "site|store|shop|branch|location|region|country|city|market|cent(?:er|re)|office|clinic"
    "|hospital|ward|restaurant|outlet|venue|facility|department|dept|team|businessunit",
    "name|id|code|number|no|call|contact",
)

# A column with one of these in its header is not the volume, even if it is the only number.
NOT_VOLUME = re.compile(
    "aban|miss|lost|percent|rate|level|^sl|asa|time|wait|dur|aht|agent|staff|server|requir|need"
    "|fte|head|duty|sched|people|occup|cost|wage|erlang|load|per(?!iod)|outbound|id$|index|week"
)
# Nor is one with these the start of the interval, though it may hold 0:20 or a date.
NOT_TIME = re.compile("wait|asa|speed|delay|aban|dur|avg|average|max|longest|creat|export|updat")
# Numbers under `Weekend` or `Tot`, which is Dutch for "until", need not be times.
MAY_NOT_BE_END = re.compile(f"{in_any_language('week')}|^tot")
