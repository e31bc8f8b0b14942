"""The words that turn up in cells and headers, whatever the table is about."""

import re
import unicodedata

# English first, then German, French, Spanish, Italian, Portuguese and Dutch.
_WEEKDAYS = (
    "monday mon mo montag lundi lunes lun lunedi segunda maandag",
    "tuesday tue tues tu dienstag di mardi martes martedi terca dinsdag",
    "wednesday wed weds we mittwoch mi mercredi mer miercoles mie mercoledi quarta woensdag",
    "thursday thu thur thurs th donnerstag do jeudi jeu jueves jue giovedi quinta donderdag",
    "friday fri fr freitag vendredi ven viernes vie venerdi sexta vrijdag",
    "saturday sat sa samstag samedi sam sabado sab sabato zaterdag",
    "sunday sun su sonntag so dimanche dim domingo dom domenica zondag",
)
_MONTHS = (
    "january jan januar janvier janv enero ene gennaio janeiro januari",
    "february feb februar fevrier fevr febrero febbraio fevereiro februari",
    "march mar marz mrz mars marzo marco maart",
    "april apr avril avr abril abr aprile",
    "may mai mayo maggio maio mei",
    "june jun juni juin junio giugno junho",
    "july jul juli juillet juil julio luglio julho",
    "august aug aout agosto ago augustus",
    "september sep sept septembre septiembre settembre setembro",
    "october oct oktober okt octobre octubre ottobre outubro",
    "november nov novembre noviembre novembro",
    "december dec dezember dez decembre diciembre dic dicembre dezembro",
)
WEEKDAY_NUMBERS = {name: day for day, names in enumerate(_WEEKDAYS) for name in names.split()}
MONTH_NUMBERS = {name: month for month, names in enumerate(_MONTHS, 1) for name in names.split()}

TOTAL = re.compile(
    r"\b((sub|grand)?total(s|e|es|en)?|totaal|sum|summary|(zwischen|gesamt|tages)?summe|somme|suma"
    r"|(ins)?gesamt(ergebnis)?|average|avg|mean|overall|durchschnitt|moyenne|promedio)\b",
    re.IGNORECASE,
)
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
