"""The words that turn up in cells and headers, whatever the table is about."""

import re
import unicodedata

# English first, then German, French, Spanish, Italian, Portuguese and Dutch.
_WEEKDAYS = (
    "monday mon mo montag lundi lunes lun lunedi segunda seg maandag ma",
    "tuesday tue tues tu dienstag di mardi mar martes martedi terca ter dinsdag",
    "wednesday wed weds we mittwoch mi mercredi mer miercoles mie mercoledi quarta qua woensdag wo",
    "thursday thu thur thurs th donnerstag do jeudi jeu jueves jue giovedi gio quinta qui "
    "donderdag",
    "friday fri fr freitag vendredi ven viernes vie venerdi sexta sex vrijdag vr",
    "saturday sat sa samstag samedi sam sabado sab sabato zaterdag za",
    "sunday sun su sonntag so dimanche dim domingo dom domenica zondag zo",
)
_MONTHS = (
    "january jan januar janvier janv enero ene gennaio gen janeiro januari",
    "february feb februar fevrier fevr febrero febbraio fevereiro fev februari",
    "march mar marz mrz mars marzo marco maart mrt",
    "april apr avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei",
    "june jun juni juin junio giugno giu junho",
    "july jul juli juillet juil julio luglio lug julho",
    "august aug aout agosto ago augustus",
    "september sep sept septembre septiembre settembre setembro set",
    "october oct oktober okt octobre octubre ottobre ott outubro out",
    "november nov novembre noviembre novembro",
    "december dec dezember dez decembre diciembre dic dicembre dezembro",
)
WEEKDAY_NUMBERS = {name: day for day, names in enumerate(_WEEKDAYS) for name in names.split()}
MONTH_NUMBERS = {name: month for month, names in enumerate(_MONTHS, 1) for name in names.split()}

# Hours ahead of UTC. IST is left out, as India, Ireland and Israel all use it.
_ZONES = (
    "wet+0 west+1 bst+1 cet+1 mez+1 cest+2 mesz+2 eet+2 eest+3 aest+10 aedt+11 nzst+12 nzdt+13 "
    "edt-4 est-5 cdt-5 cst-6 mdt-6 mst-7 pdt-7 pst-8"
)
ZONE_OFFSETS = dict(re.findall(r"([a-z]+)(\S+)", _ZONES))

TOTAL = re.compile(
    r"\b((sub|grand)?total(s|e|es|en)?|totaal|sum|summary|(zwischen|gesamt|tages)?summe|somme|suma"
    r"|(ins)?gesamt(ergebnis)?|average|avg|mean|overall|durchschnitt|moyenne|promedio)\b",
    re.IGNORECASE,
)
# Stands for a workbook's formula that has no result yet.
UNCALCULATED = "#FORMULA"
# What reports print where there is nothing to count.
NOTHING = frozenset(["", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}"])


def plain(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def key(name: str) -> str:
    """A name without its case, accents, spacing and punctuation."""
    return re.sub(r"[\W_]", "", plain(name).replace("%", "percent").replace("#", "number"))


def words_in(name: str) -> list[str]:
    """The words of `AvgTalk_time (sec)`, in lower case."""
    return re.findall(r"[^\W\d_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
