"""What the usual headers mean.

A header counts only if every word of it is known, so that `Calls Abandoned` is never taken for
`Calls`, nor `Service Level` for `Service Time`.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..tables import Column
from ..tables.words import key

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
class Name:
    """Headers made of at least one `core` word and any `extra` ones; both are patterns."""

    core: str
    extra: str = "the"

    def fits(self, header: str) -> bool:
        # Case and spacing are gone by now, so the words are matched end to end.
        text = key(re.sub(r"\(\d+\)$", "", STATED_ZONE.sub("", header)))
        whole = f"(?:{self.extra})*(?:{self.core})(?:{self.core}|{self.extra})*"
        return len(text) < 60 and re.fullmatch(whole, text) is not None

    def among(self, columns: Iterable[Column]) -> list[Column]:
        return [column for column in columns if self.fits(column.name)]


_FORECAST = "forecast(?:ed)?|fcst|fc|predicted|expected|planned|projected|actuals?|act|prognose"
_MEAN = "average|avg|mean|av|mittlere|durchschnittliche|moyenne|moyen|medio|promedio|ø"
_TOTAL = "total|tot|sum|gesamt"
_UNIT = (
    "in|(?:milli)?seconds?|secs?|ms|s|minutes?|mins?|m|hours?|hrs?|hh?mm(?:ss)?|h|mm?ss"
    "|sek(?:unden)?|minuten"
)
_THINGS = (
    "calls?|contacts?|interactions?|customers?|patients?|guests?|visitors?|visits?|chats?|tickets?"
    "|e?mails?|tasks?|orders?|covers|parties|transactions?|conversations?|requests?|cases|walkins?"
    "|anrufe|kontakte|kunden|appels|llamadas|chamadas|chiamate|oproepen"
)
_COUNT = (
    f"{_FORECAST}|{_MEAN}|{_TOTAL}|number|num|no|nb|n|of|de|count|anzahl|nombre|acd|perinterval"
)
ZONE = f"utc|gmt|local|iso|(?:{REGION})(?:standard|daylight)?"
_WHEN = (
    "date|time|stamp|interval|period|slot|(?:half|quarter)?hour(?:ly)?|hr|day|ts|dt|ds|when|bucket"
    "|datum|uhrzeit|zeit(?:raum|punkt|stempel)?|intervall[eo]?|stunde|tag|heure|jour|fecha|hora"
    "|dia|data|ora|tijd|uur|rowlabels"
)
_WHEN_EXTRA = (
    f"{ZONE}|{_FORECAST}|of|and|at|week|wochen|call|arrival|business|row|range|index|[ymd]{{6,8}}"
    r"|hh?mm(?:ss)?|(?:15|30|60)min(?:ute)?s?"
)
_LENGTH = f"{_FORECAST}|{_MEAN}|{_TOTAL}|{_UNIT}|{_THINGS}|time|duration|per|of|acd|agent"

START = Name(f"{_WHEN}|start(?:ing|s)?|begin(?:ning|n)?|from|von|debut|inicio", _WHEN_EXTRA)
END = Name("end(?:ing|s|e)?|to|until|stop|finish|bis|fin", f"{_WHEN}|{_WHEN_EXTRA}")
INTERVAL_LENGTH = Name("(?:interval|period)(?:duration|length|size|minutes|mins?)", _UNIT)
TIME_ZONE = Name("tz|timezone|zeitzone", "name|id")
YEAR, MONTH, DAY_OF_MONTH = Name("year|jahr"), Name("month|monat"), Name("day(?:ofmonth)?|tag")
MINUTE = Name("minute|min")
DAY = Name("day|tag|jour|dia", "of|week|wochen|month")

OFFERED = Name(
    f"{_THINGS}|offer(?:ed)?|received|incoming|inbound|arrivals?|arrived|presented|entered|volumen?"
    "|vol|demand|yhat|nco|footfall|count|anzahl|angeboten(?:e)?|eingehende?|offerts|recus|ofrecidas"
    "|recibidas|entrantes|recebidas|presentes|entrants|aangeboden|ricevute|offerte|anrufvolumen"
    f"|{_FORECAST}",
    _COUNT,
)
HANDLED = Name(
    "handled|answered|served|accepted|completed|nch|acdcalls|angenommene?|beantwortete?|atendidas"
    "|repondus|traites|beantwoord",
    f"{_COUNT}|{_THINGS}|volume",
)
SERVICE = Name(
    "aht|handl(?:e|ing)|service(?:time|duration)|service|(?:call|contact|visit)(?:duration|length)"
    f"|(?:{_MEAN})duration|bearbeitungs(?:zeit|dauer)|dmt|tmo|tma"
    "|consultation|treatment|dureemoyennedetraitement",
    _LENGTH,
)
TALK = Name("talk|att|tasktime|acdtime|gesprachs(?:zeit|dauer)", _LENGTH)
HOLD = Name("hold|haltezeit", _LENGTH)
WRAP_UP = Name(
    "wrap(?:up)?|acw|after(?:call|contact|task)(?:work)?|nach(?:bearbeitung|arbeit)(?:szeit)?",
    _LENGTH,
)
AVERAGED = re.compile(f"{_MEAN}|aht|^att|per(?!iod)")
SUMMED = re.compile(_TOTAL)

QUEUE = Name(
    "queue|split|ct|contacttype|workload|forecastgroup|planninggroup|warteschlange|cola",
    "name|skill|contact|service|call|acd",
)
SKILL = Name("skill", "name|set|group|combination")
LANGUAGE = Name("language")
CHANNEL = Name("channel|media", "type|name")

# A column with one of these in its header is not the volume, even if it is the only number.
NOT_VOLUME = re.compile(
    "aban|miss|lost|percent|rate|level|^sl|asa|time|wait|dur|aht|agent|staff|server|requir|need"
    "|fte|head|duty|sched|people|occup|cost|wage|erlang|load|per(?!iod)|outbound|id$|index|week"
)
# Nor is one with these the start of the interval, though it may hold 0:20 or a date.
NOT_TIME = re.compile("wait|asa|speed|delay|aban|dur|avg|average|max|longest|creat|export|updat")
