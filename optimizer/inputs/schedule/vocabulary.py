"""The words of rotas: what their headers mean, and what people write for time off."""

import re
from collections.abc import Sequence

from ..tables.vocabulary import TOTAL, fold_text, match_key
from ..team.names import NameIndex
from ..timeseries.headers import HeaderPattern

ON_DUTY = HeaderPattern("onduty", "people|staff|agents?")
PEOPLE = HeaderPattern(
    "people|persons|staff|agents?|employees|workers|headcount|count|qty|quantity|scheduled|rostered",
    "number|no|of",
)
PERSON = HeaderPattern(
    "name|agent|employee|person|staff|worker|teammember|user|colleague|surname|nurse|who"
    "|mitarbeiter(?:in)?|vorname|nachname|nom|prenom|nombre|apellidos?|empleado|employe|naam"
    "|medewerker|associate|advis[eo]r|representative",
    "full|first|last|display|member|id",
)
PERSONAL_NUMBER = HeaderPattern("(?:staff|agent|employee|payroll)(?:number|no|code)")
SHIFT = HeaderPattern("shift|schicht|turno|dienst", "name|type|code")
ACTIVITY = HeaderPattern(
    "activity|task|state|segment|exception|tatigkeit|actividad|activite", "code|type|name"
)
# Columns in which a word such as Sick says that the person is not there.
STATUS = HeaderPattern(
    "status|type|code|reason|category|attendance|absence|leave|timeoff|notes?|comments?|remarks?"
    "|description|role|position|job|area|duty|assignment",
    "shift|schedule|employee|manager|entry|name|crew|staff|work|booking|event|segment",
)
# Columns whose values are likely to be separate teams.
DIVISION = HeaderPattern(
    "site|store|shop|branch|location|venue|restaurant|clinic|office|cent(?:re|er)|ward|unit|region"
    "|role|position|job|title|function|grade|department|dept|team|group|section|area|station|zone"
    "|skills?|queue|channel|language|campaign|lob|mu|schedule|version|scenario"
    "|standort|filiale|abteilung|tienda|puesto|magasin|poste|equipe|afdeling|functie"
    "|outlet|hospital|practice|facility|property|vestiging|locatie|sucursal|sede|agence",
    "id|name|code|number|no|work|job|management|business|primary|staff|employee|agent|shift",
)
# Headers of columns whose hours are not those of a shift.
NOT_WORKED = re.compile("break|lunch|meal|avail|contract|usual|note|phone|week|id$")

_DAY_OFF = re.compile(
    "|0|x+|o|r|do|rd|rdo|na|no|none|nil|(?:rostered|requested|req)?(?:day)?off(?:day|duty)?|ro"
    "|rest(?:day)?|free|closed|notworking|nwd|al|sl|ph|offreq(?:uest(?:ed)?)?|bh|h|v|s|u|k|cp|ca|rh"
    "|notin|annual|personal|school|college|uni(?:versity)?|class|unavail|req(?:uest(?:ed)?)?"
    "|comp|unpaid|wo|standdown|adv|atv|rv|lib|ferme|cerrado|gesloten|dicht|franco|folga"
)
_ABSENCE = re.compile(
    r"\b(?:hols?|holidays?|vac|vacation|leave|a/l|pto|uto|vto|loa|fmla|toil|lieu|ooo|sick(?:ness)?"
    r"|ill(?:ness)?|absent|absence|away|maternity|paternity|parental|bereavement|jury|unavailable"
    r"|not available|(?:day|time) ?off|rest day|no.?show|call(?:ed)?.?(?:out|off)|cancell?ed"
    r"|declined|deleted|libre|libranza|descanso|vacaciones|baja|enferm[oa]|enfermedad|permiso"
    r"|festivo|ausente|ausencia|repos|conges?|vacances|malad(?:i?e)|absente|ferie|rtt|frei|urlaub"
    r"|krank(?:heit)?|feiertag|abwesend|ruhetag|vrij|vrije dag|vakantie|verlof|ziek(?:te)?|afwezig"
    r"|feestdag|roostervrij|(?:comp|personal|duvet|snow) (?:day|time)|week(?:ly)? ?off|furlough"
    r"|compassionate|suspended|ncns|lwop|recup(?:eration)?|arret|maternite|incapacidad|licencia"
    r"|feriado|asuntos propios|\w+verlof|\w+urlaub|verzuim|snipperdag|^off$|^rest$)\b"
)
_KIND_OF_ABSENCE = re.compile(
    "on|off|annual|(?:un)?paid|(?:un)?planned|approved|day|all|full|half|public|bank|long|short"
    "|term|payes?|medica|de|por"
)
# Holiday cover is work.
_WORKED = re.compile(r"\b(?:cover(?:s|ing)?|for|pay|rate|premium|shift|work(?:ed|ing)|early|at)\b")
_BREAK = re.compile(
    r"\b(?:breaks?|lunch|meal|(?:mittags)?pause|pauze|pausa|comida|almuerzo|dejeuner|repas)\d?\b"
)
_MEETING = re.compile(
    r"\b(?:meeting|training|coaching|huddle|study|schulung|besprechung|formation|formacion"
    r"|reunion|vergadering|opleiding)\b"
)
_UNFILLED = re.compile(r"open(?:shifts?)?|unassigned|unfilled|unallocated|vacant|vacancy|empty")
OPENING = "open(?:ing)?|apertura|ouverture"
CLOSING = "clos(?:e|ing)|cls?|finish|end|cierre|fermeture|fin|sluit(?:ing)?|schluss"
_PLACEHOLDER = re.compile(r"|tb[acd]|agency|temp|locum|bank|casual|cover|extra|staff|agent|na")


def is_total(row: Sequence[str], team: NameIndex) -> bool:
    """Return whether a row is labelled as a total, unless the label is a name such as Suma."""
    return any(TOTAL.match(text) and not team.find(text) for text in row[:2])


def is_day_off(text: str) -> bool:
    """Return whether a cell that should hold times says instead that the person does not work."""
    return bool(_DAY_OFF.fullmatch(match_key(text))) or is_absence(text) or is_meeting(text)


def is_absence(text: str) -> bool:
    """Return whether a label, such as Annual leave, says that the person is not at work."""
    text = fold_text(text).replace("_", " ")
    is_short = len(text.split()) <= 4 or is_only_absence(text)
    return bool(_ABSENCE.search(text)) and not _WORKED.search(text) and is_short


def is_only_absence(note: str) -> bool:
    """Return whether a note says Off sick, as against Holiday tomorrow."""
    rest, found = _ABSENCE.subn("", fold_text(note).replace("_", " "))
    return bool(found) and all(map(_KIND_OF_ABSENCE.fullmatch, re.findall(r"\w+", rest)))


def is_opening(text: str) -> bool:
    """Return whether a shift's start is given as the time of opening."""
    return bool(re.fullmatch(OPENING, match_key(text)))


def is_closing(text: str) -> bool:
    """Return whether a shift's end is given as the time of closing."""
    return bool(re.fullmatch(CLOSING, match_key(text)))


def is_break(text: str) -> bool:
    """Return whether a label names a break."""
    text = fold_text(text).replace("_", " ")
    return bool(_BREAK.search(text)) and not _WORKED.search(text)


def is_meeting(text: str) -> bool:
    """Return whether a label names time at work that is plainly spent away from customers."""
    return bool(_MEETING.search(fold_text(text))) and not re.search(
        "room|lead|manager", fold_text(text)
    )


def is_unfilled(name: str) -> bool:
    """Return whether a name marks a shift that nobody has been given."""
    return bool(_UNFILLED.fullmatch(match_key(name)))


def is_placeholder(name: str) -> bool:
    """Return whether a name, such as Agency, may stand for a different person in each row."""
    return bool(_PLACEHOLDER.fullmatch(match_key(name)))
