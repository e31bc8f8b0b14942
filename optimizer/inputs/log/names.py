"""What the usual headers and outcomes of a log mean. Every word of one must be known."""

from ..forecast.names import ZONE, Name

_WHO = "calls?|callers?|contacts?|customers?|patients?|guests?|party|chat|interaction|visit"
_UNIT = "in|(?:milli)?seconds?|secs?|sek|ms|s|minutes?|mins?|hours?|hrs?|hh?mm(?:ss)?|h|mm?ss"
_STAMP = f"{_WHO}|date|time|stamp|ts|dt|at|on|of|{ZONE}|hh?mm(?:ss)?|zeit"
_LENGTH = f"{_WHO}|{_UNIT}|time|duration|length|total|of|zeit|dauer"
_GAVE_UP = "aban(?:d(?:on(?:ed|ments?|s)?)?)?|abn|aufgelegt|abgebrochen|abandonnee?s?|abandonadas?"
_MEAN = "average|avg|mean|av"

DATE = Name("date|day|datum|tag|fecha|jour|data", f"{_WHO}|of|start|arrival|{ZONE}|[ymd]{{6,8}}")
ARRIVAL = Name(
    "arriv(?:al|ed|e)|start(?:ed)?|begin|enter(?:ed)?|entry|join(?:ed)?|queuedat|enqueued?"
    "|offered|received|created|initiat(?:ion|ed)|check(?:ed)?in|timein|ankunft|beginn|eingang",
    f"{_STAMP}|queue",
)
ANY_TIME = Name("time|date|ts|when|queued|uhrzeit|zeit(?:punkt|stempel)?|heure|hora", _STAMP)
ANSWERED = Name(
    "answer(?:ed)?|connect(?:ed)?|pick(?:ed)?up|served|seated|seen|angenommen"
    "|(?:service|talk)(?:start(?:ed)?|begin)",
    f"{_STAMP}|to|agent",
)
ENDED = Name(
    "end(?:ed|e)?|disconnect(?:ed)?|h[au]ngup|left|finish(?:ed)?|depart(?:ure|ed)|completed"
    "|released?|stop",
    _STAMP,
)
ABANDONED_AT = Name(_GAVE_UP, _STAMP)

WAIT = Name(
    "wait(?:ed|ing)?|delay|warte|attente|espera|inqueue|timetoanswer|speedofanswer"
    f"|q(?:ueued?|ueueing|ueuing)?(?:time|duration|{_UNIT})",
    f"{_LENGTH}|queue",
)
WAIT_TO_ABANDON = Name(
    f"(?:timeto|timebefore|wait(?:time)?(?:to|before)?)(?:{_GAVE_UP})"
    f"|(?:{_GAVE_UP})(?:wait|duration|delay|time(?:{_UNIT}))",
    _LENGTH,
)
# A call's plain Duration may include its wait, so it is not among these.
SERVICE = Name(
    "handl(?:e|ing)|aht|ser(?:v|vice)?|consultation|treatment|bearbeitungs|agentinteraction",
    _LENGTH,
)
TALK = Name("talk(?:ed|ing)?|billsec|gesprachs", _LENGTH)

OUTCOME = Name(
    "outcome|status|result|disposition|ergebnis|resultat|resultado", f"{_WHO}|final|queue|code"
)
ABANDONED_FLAG = Name(f"{_GAVE_UP}|reneged|gaveup|lost|missed", f"{_WHO}|is|was|flag|yn")
ANSWERED_FLAG = Name("answered|served|handled|connected|seated|seen", f"{_WHO}|is|was|flag|yn")
YES = frozenset(["1", "y", "yes", "true", "t", "x", "ja", "oui", "si"])
NO = frozenset(["0", "n", "no", "false", "f", "", "nein", "non"])

GAVE_UP = Name(
    f"{_GAVE_UP}|h[au]ng(?:up)?|reneged?|gaveup|left|walk(?:ed)?(?:out|away)|lwbs",
    f"{_WHO}|by|in|queue|while|waiting|withoutbeingseen",
)
SERVED = Name(
    "answer(?:ed)?|served|handled|connected|completed?|agent|seated|seen|accepted|angenommen"
    "|beantwortet|repondu|atendida",
    f"{_WHO}|by|to",
)
DIRECTION = Name("direction|type|richtung|initiationmethod", _WHO)
OUTBOUND = Name("out(?:bound|going)?|ausgehend|sortant|saliente", f"{_WHO}|external")

# The columns of an interval report.
ABANDONED_COUNT = Name(f"{_GAVE_UP}|lost", f"{_WHO}|total|number|num|no|n|of|count|in|queue")
ABANDONED_SHARE = Name("percent(?:age)?|pct|rate|ratio|share", f"{_GAVE_UP}|lost|{_WHO}|of")
MEAN_WAIT = Name(WAIT.core, f"{WAIT.extra}|{_MEAN}|all|per|offered|mittlere")
ANSWER_SPEED = Name(
    "asa|(?:speed(?:of|to)?|timeto)answer|answer(?:speed|time)", f"{_LENGTH}|{_MEAN}"
)
MEAN_WAIT_TO_ABANDON = Name(f"{WAIT_TO_ABANDON.core}|ata|(?:{_GAVE_UP})time", f"{_LENGTH}|{_MEAN}")
