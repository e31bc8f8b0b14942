"""Lists the words found in any table's cells and headers, and normalizes text to match them.

It also translates the words of headers, so that each reader lists only the English ones.
"""

import re
import unicodedata
from collections.abc import Callable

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
BLANK_MARKS = frozenset(["", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}"])


def fold_text(text: str) -> str:
    """Return the text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def match_key(name: str) -> str:
    """Return a name without its case, accents, spacing and punctuation, for comparing names."""
    return re.sub(r"[\W_]", "", fold_text(name).replace("%", "percent").replace("#", "number"))


def split_words(name: str) -> list[str]:
    """Return the words of a header such as `AvgTalk_time (sec)`, in lower case."""
    return re.findall(r"[^\W\d_]+", fold_text(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


# An English word or phrase, then its Spanish | French | Dutch | German | Italian | Portuguese.
# Spellings have no accents, and are not repeated for a later language. A final "s?" allows the
# plural, and "[ao]" either gender. A phrase is written without spaces or `_PARTICLES`. A word with
# two meanings is listed under both. A word that is also English with another meaning, as the French
# "file" and the Spanish "media" are, is listed only within phrases.
_TRANSLATION_TABLE = """
date: fecha | | datum | | data
day: dia | jour journee | dag | tag | giorno
week: semana | semaine | | wochen? | settimana
month: mes | mois | maand | monat | mese
year: ano | annee | jaar | jahr | anno
time: | | tijd | zeit
timestamp: hora horario | heure horaire horodatage | tijdstip uur | uhrzeit zeitpunkt | ora orario
timestamp: | | | zeitstempel
hour: | | uur | stunde
interval: intervalo franja(?:horaria)? tramo(?:horario)? | intervalle tranche creneau | tijdvak
interval: | plage | kwartier | intervall zeitraum | intervallo fascia(?:oraria)?
period: periodo | periode
timezone: zonahoraria | fuseau(?:horaire)? | tijdzone | zeitzone | fusoorario | fusohorario
start: inicio comienzo entrada | debut | aanvang | beginn anfang | inizio
from: desde | | van vanaf | von | dalle
end: fin salida termino | sortie | einde? | ende | fine | fim saida
until: hasta | | tot | bis | alle
duration: duracion tiempo | duree temps | duur | dauer | durata tempo | duracao
hours: horas | heures | uren | stunden std | ore
minute: minuto | | minuut
minutes: minutos | | minuten | | minuti
seconds: segundos seg | secondes | seconden | sekunden sek | secondi
in: en
of: de
average: promedio medio | moyen(?:ne)? | gemiddelde? | mittlere durchschnittliche ø
avg: prom | moy | gem
total: suma | totale somme | totaal totale | gesamt
count: cantidad | nombre | aantal | anzahl | | quantidade
number: numero nro | nbre
forecast: pronostico prevision previst[ao]s? | previsions prevue?s? | prognose voorspeld
forecast: | | verwachte? | | previsione | previsao
volume: volumen | volumetrie | | anrufvolumen
calls: llamadas? | appels? | oproep(?:en)? gesprekken | anrufe? | chiamat[ae] | chamadas? ligacoes
contacts: contactos? interacciones | | contacten | kontakte | contatti | contatos
customers: clientes? | clients? | klant(?:en)? | kunden? | clienti
patients: pacientes? | | patienten | | pazienti
guests: comensales | couverts convives | gasten | gaste | coperti
visits: visitas atenciones | visites visiteurs | bezoekers | besucher
orders: pedidos | commandes | bestellingen | bestellungen | ordini
offered: ofrecid[ao]s? ofertad[ao]s | offerts presentes | aangeboden | angebotene? | offerte
received: recibid[ao]s? | recue?s? | ontvangen | eingang | ricevute | recebid[ao]s?
incoming: entrantes? | entrants? | inkomende? binnenkomende? | eingehende?
outbound: salientes? | sortants? | uitgaande? | ausgehende?
arrival: llegada | arrivee | aankomst binnenkomst | ankunfts? | arrivo | chegada
arrivals: llegadas | arrivees | aankomsten | ankunfte | arrivi | chegadas
answered: atendid[ao]s? contestad[ao]s? respondid[ao]s? | repondue?s? decroches? | beantwoorde?
answered: | | aangenomen opgenomen | angenommene? beantwortete? | rispost[ae]
answered: horaatencion horarespuesta | heurereponse heureprisecharge
handled: gestionad[ao]s | traite(?:e?s)? | afgehandelde?
service start: inicioatencion inicioservicio | debutservice debuttraitement | startgesprek
ended: finalizad[ao] finatencion finservicio | finservice fintraitement | beeindigd
departure: | depart | vertrek
abandoned: abandonad[ao]s? abandonos? | abandonnee?s? | opgehangen afgehaakt verlaten
abandoned: | | afgebroken | aufgelegt abgebrochen | abbandonat[ae]
lost: perdid[ao]s? | perdue?s? | verloren gemiste?
wait: espera | attente | wacht | warte(?:zeit)? | attesa
queue time: tiempocola | tempsfileattente
average wait: esperamedia | | | | attesamedia
outcome: resultado | resultat | resultaat uitkomst | ergebnis | esito
status: estado | statut etat | | | stato
direction: sentido | sens | richting | richtung
type: tipo | | soort | typ
aht: tmo tma | dmt
handling: gestion manejo operacion | traitement | afhandel(?:ings?)? behandel | bearbeitungs
service: servicio atencion | | | | servizio | atendimento
average duration: duracionmedia duracionpromedio | dureemoyenne | | | duratamedia | duracaomedia
call duration: duracionllamadas? | dureeappels?
talk: conversacion hablado | dmc (?:duree|temps)(?:moyen(?:ne)?)?(?:conversation|communication)
talk: | | gespreks(?:tijd|duur) spreektijd | gesprachs | conversazione | conversacao
hold: retencion | miseattente misegarde | wachtstand | haltezeit
wrapup: postllamada | postappel posttraitement | nawerk | nach(?:bearbeitung|arbeit)s?
queue: cola | fileattente | wachtrij | warteschlange | coda | fila
skill: habilidad | competence | vaardigheid
language: idioma | langue | taal | sprache | lingua
channel: canal | | kanaal | kanal | canale
site: centro sede sucursal | agence etablissement | vestiging locatie | standort | | unidade
store: tienda | magasin | winkel filiaal | filiale | negozio | loja
region: | | regio | | regione | regiao
department: departamento | departement | afdeling | abteilung | reparto
team: equipo | equipe | ploeg
name: nombre apellidos? | nom prenom | (?:voor|achter)?naam | (?:vor|nach)name | nome cognome
agent: agente operadora? asesora? | conseill(?:er|ere) operateur | | | operatore | atendente
agents: agentes operadores asesores | conseillers operateurs | agenten | | agenti | atendentes
employee: emplead[ao] trabajadora? | employe salariee? collaborateur | medewerker werknemer
employee: | | | mitarbeiter | dipendente | funcionari[ao] colaborador
employees: empleados trabajadores | employes salaries | medewerkers werknemers | | dipendenti
staff: personal plantilla dotacion | personnel effectifs? | personeel bezetting | | personale
people: personas | personnes | personen | | persone | pessoas
shift: turno | poste | dienst | schicht
role: rol puesto cargo | fonction | functie | rolle funktion | ruolo | funcao
activity: actividad | activite | activiteit | aktivitat tatigkeit | attivita | atividade
break: descansos? pausas? | pauses? | pauzes? | pausen
lunch: almuerzo comida | dejeuner repas | | mittagspause | pranzo | almoco
cost: coste costo | cout | kosten | | | custo
"""
_TRANSLATIONS = [
    (match_key(english), [word for word in spellings.split() if word != "|"])
    for english, _, spellings in (
        line.partition(":") for line in _TRANSLATION_TABLE.strip().splitlines()
    )
]
# Articles and prepositions, as in "Hora de la llamada" or "Durée d'attente".
_PARTICLES = frozenset(
    re.findall(r"\w+", "de del la las el los en y d du des l le et van het di da do und")
)


def translations(means: Callable[[str], object]) -> list[str]:
    """Return a pattern for each foreign word whose English meaning passes the test."""
    found = (word for english, words in _TRANSLATIONS if means(english) for word in words)
    return list(dict.fromkeys(found))


def in_any_language(pattern: str) -> str:
    """Return a pattern of English words, extended with their translations."""
    return "|".join([pattern, *translations(re.compile(pattern).fullmatch)])


def without_particles(header: str) -> str:
    """Return the header's key without the articles, prepositions and "and" inside it.

    They go as whole words, before spacing is lost: otherwise `Handled` would be `Handle` and `d`.
    """
    words = split_words(header)
    if re.search(r"[\d%#]", header) or _PARTICLES.isdisjoint(words[1:-1]):
        return match_key(header)
    return "".join([words[0], *(word for word in words[1:-1] if word not in _PARTICLES), words[-1]])
