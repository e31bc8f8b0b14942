"""Lists the usual headers and outcomes of logs and interval reports, by their meaning.

A header matches only if every one of its words is known. `HeaderPattern` translates the English
words, so a foreign word is listed here only if it has no translation there.
"""

from ..timeseries.headers import SITE, TALK_AND_HOLD, ZONE, HeaderPattern

_CUSTOMER = "calls?|callers?|contacts?|customers?|patients?|guests?|party|chat|interaction|visit"
_SALE = "order(?:ed)?|sales?|transaction|receipt|ticket|check|bill|purchase|open(?:ed)?|placed|paid"
_UNIT = "in|(?:milli)?seconds?|secs?|ms|s|minutes?|mins?|hours?|hrs?|hh?mm(?:ss)?|h|mm?ss"
_TIME_WORDS = f"{_CUSTOMER}|date|time|stamp|ts|dt|at|on|of|{ZONE}|hh?mm(?:ss)?"
_DURATION_WORDS = f"{_CUSTOMER}|{_UNIT}|time|duration|length|total|of"
_GAVE_UP = "aban(?:d(?:on(?:ed|ments?|s)?)?)?|abn"
_MEAN = "average|avg|mean|av"

# The times of events.
DATE = HeaderPattern("date|day", f"{_CUSTOMER}|{_SALE}|of|start|arrival|{ZONE}|[ymd]{{6,8}}")
# Amazon Connect has this beside the start of the call, which comes before the menu.
ENQUEUED = HeaderPattern("enqueued?", f"{_TIME_WORDS}|queue")
ARRIVAL = HeaderPattern(
    "arriv(?:al|ed|e)|start(?:ed)?|begin|enter(?:ed)?|entry|join(?:ed)?|queuedat|enqueued?"
    "|offered|received|created|initiat(?:ion|ed)|check(?:ed)?in|timein",
    f"{_TIME_WORDS}|queue",
)
ANY_TIME = HeaderPattern("time|date|ts|when|queued", f"{_TIME_WORDS}|and")
# A till knows only when each order was opened or paid, which stands in for the arrival.
SALE_TIME = HeaderPattern(_SALE, f"{_TIME_WORDS}|and|created")
ANSWERED = HeaderPattern(
    "answer(?:ed)?|connect(?:ed)?|pick(?:ed)?up|served|seated|seen"
    "|(?:service|talk)(?:start(?:ed)?|begin)",
    f"{_TIME_WORDS}|to|agent",
)
ENDED = HeaderPattern(
    "end(?:ed)?|disconnect(?:ed)?|h[au]ngup|left|finish(?:ed)?|depart(?:ure|ed)|completed"
    "|released?|stop",
    _TIME_WORDS,
)
# An end that is the hang-up, so that any wrap-up comes after it.
HUNG_UP = HeaderPattern("disconnect(?:ed)?|h[au]ngup|callend(?:ed)?", _TIME_WORDS)
ABANDONED_AT = HeaderPattern(_GAVE_UP, _TIME_WORDS)
TRANSFERRED = HeaderPattern(
    "transfer(?:r?ed|s)?|xfer(?:r?ed)?|forward(?:ed)?|hand(?:ed)?o(?:ff|ver)|weitergeleitet",
    f"{_TIME_WORDS}|completed?|start(?:ed)?|out|agent|is|was|flag",
)
WRAPPED_UP = HeaderPattern(
    "(?:wrap(?:up)?|acw|after(?:call|contact)work)(?:end(?:ed)?|finish(?:ed)?|completed?)",
    f"{_TIME_WORDS}|agent",
)

# Durations.
WAIT = HeaderPattern(
    "wait(?:ed|ing)?|delay|inqueue|timetoanswer|speedofanswer"
    f"|q(?:ueued?|ueueing|ueuing)?(?:time|duration|{_UNIT})",
    f"{_DURATION_WORDS}|queue",
)
ANSWER_DELAY = HeaderPattern("asa|answer(?:speed|delay)", _DURATION_WORDS)
WAIT_TO_ABANDON = HeaderPattern(
    f"(?:timeto|timebefore|wait(?:time)?(?:to|before)?)(?:{_GAVE_UP})"
    f"|(?:{_GAVE_UP})(?:wait|duration|delay|time(?:{_UNIT}))",
    _DURATION_WORDS,
)
# A call's plain Duration may include its wait, so it is not among these.
SERVICE = HeaderPattern("handl(?:e|ing)|aht|ser(?:v|vice)?|consultation|treatment", _DURATION_WORDS)
# Amazon Connect's agent interaction leaves out hold and after-contact work.
TALK = HeaderPattern(
    f"talk(?:ed|ing)?|billsec|agentinteraction|{TALK_AND_HOLD.core}",
    f"{_DURATION_WORDS}|{_MEAN}|agent",
)

# Columns of outcomes, and the values of those that say only yes or no.
OUTCOME = HeaderPattern("outcome|status|result|disposition", f"{_CUSTOMER}|final|queue|code")
ABANDONED_FLAG = HeaderPattern(
    f"{_GAVE_UP}|reneged|gaveup|lost|missed", f"{_CUSTOMER}|is|was|flag|yn"
)
ANSWERED_FLAG = HeaderPattern(
    "answered|served|handled|connected|seated|seen", f"{_CUSTOMER}|is|was|flag|yn"
)
YES = frozenset(["1", "y", "yes", "true", "t", "x", "ja", "oui", "si"])
NO = frozenset(["0", "n", "no", "false", "f", "", "nein", "non"])

# The values of an outcome, and the columns and values that mark outbound calls.
GAVE_UP = HeaderPattern(
    f"{_GAVE_UP}|h[au]ng(?:up)?|reneged?|gaveup|left|walk(?:ed)?(?:out|away)|lwbs",
    f"{_CUSTOMER}|by|in|queue|while|waiting|withoutbeingseen",
)
SERVED = HeaderPattern(
    "answer(?:ed)?|served|handled|connected|completed?|agent|seated|seen|accepted",
    f"{_CUSTOMER}|by|to",
)
DIRECTION = HeaderPattern("direction|type|initiationmethod", _CUSTOMER)
OUTBOUND = HeaderPattern("out(?:bound|going)?", f"{_CUSTOMER}|external")

# Words of headers, by whether their columns may divide the rows into separate queues.
PLACE_OR_CLASS = HeaderPattern(
    f"{SITE.core}|practice|campus|division|unit|brand|group|queue|skill|campaign|language|priority"
    "|triage|acuity|urgency|esi|tier|vip|segment|speciali?ty|lob|lineofbusiness"
)
DIVISION = HeaderPattern(
    f"{PLACE_OR_CLASS.core}|type|category|class",
    "id|no|number|code|name|level|call|contact|customer|patient|visit|service|business",
)
REMARK = HeaderPattern(
    "outcome|status|result|disposition|resolution|notes?|comments?|remarks?|description|feedback"
    "|wrap(?:up)?|disconnect(?:ed)?|hangup|end|exit|transfer(?:r?ed)?|bemerkung"
)
NO_DIVISION = HeaderPattern(
    "agent|server|staff|employee|operator|advis[oe]r|rep|user|doctor|dr|physician|provider|nurse"
    "|clinician|cashier|teller|waiter|host|by|assigned|owner|supervisor|extension|ext|table|room"
    "|id|uuid|arn|ref|reference|ticket|phone|number|ani|caller|e?mail|address|reason|cause|tags?"
    "|gender|sex|age|race|ethnicity|insurance|payment|diagnosis|satisfaction|rating|sentiment"
    "|date|time|day|weekday|weekend|week|month|quarter|season|shift|period|interval|hour|tz|zone"
    "|timezone|direction|initiation|(?:first|last|full|sur|customer|patient|guest|party)name",
    "name|s",
)

# The columns that number rows or customers, and the values that name no agent.
ID = HeaderPattern(
    "id|no|nr|number|num|ref|reference|index",
    f"{_CUSTOMER}|cust|row|line|item|order|ticket|receipt|check|bill|invoice|sale|transaction",
)
ORDER_ID = HeaderPattern(
    "order|ticket|receipt|check|bill|invoice|sale|transaction|txn|basket|booking|visit|encounter"
    "|(?:call|contact|conversation|interaction)(?:id|no|number)",
    "id|no|nr|number|num|ref|reference",
)
NO_AGENT = frozenset(["", "noserver", "noagent", "none", "null", "na", "unknown", "unassigned"])

# The columns of an interval report.
ABANDONED_COUNT = HeaderPattern(
    f"{_GAVE_UP}|lost|missed|gaveup|reneged|walk(?:ed)?(?:out|away|off)s?|lwbs|hungup|hangups"
    "|left(?:without(?:being)?(?:seen|served|service|buying|ordering))?",
    f"{_CUSTOMER}|parties|total|number|num|no|n|of|count|in|queue",
)
SHARE = HeaderPattern("percent(?:age)?|pct|rate|ratio|share")
ANSWERED_IN_TIME = HeaderPattern(
    "(?:answered|ans|handled|served|seen)(?:calls|contacts)?(?:within|in|under|inside|before)",
    f"{_CUSTOMER}|{SHARE.core}|number|of|total|time|threshold|target|servicelevel|sla?",
)
SERVICE_LEVEL = HeaderPattern(
    "servicelevel|svclevel|sla?|svl|tsf|gos", f"{SHARE.core}|actual|achieved|within|in|at"
)
STAFF = HeaderPattern(
    "agents|staff(?:ed|ing)?|servers|ftes?|headcount|people|employees|operators|advis[oe]rs|reps"
    "|doctors|nurses|cashiers|tellers|onduty|(?:agent|server)count|positions",
    f"{_MEAN}|actual|number|num|no|n|of|count|total|logged(?:in|on)|present|working|online|pos",
)
ABANDONED_SHARE = HeaderPattern(SHARE.core, f"{_GAVE_UP}|lost|{_CUSTOMER}|of")
MEAN_WAIT = HeaderPattern(WAIT.core, f"{WAIT.extra}|{_MEAN}|all|per|offered")
ANSWER_SPEED = HeaderPattern(
    "asa|(?:speed(?:of|to)?|timeto)answer|answer(?:speed|time)", f"{_DURATION_WORDS}|{_MEAN}|queue"
)
LONGEST_WAIT = HeaderPattern("max(?:imum)?|longest", f"{WAIT.core}|{WAIT.extra}|queued")
MEAN_WAIT_TO_ABANDON = HeaderPattern(
    f"{WAIT_TO_ABANDON.core}|ata|(?:{_GAVE_UP})time", f"{_DURATION_WORDS}|{_MEAN}|queue"
)
