"""The words of each trade, and the `Site` that chooses them and the currency.

A sentence is written with the words from the start. Finished text is never translated, as that
would also change the names that users gave to their shifts, people and files.

>>> site = Site(kind="clinic", currency="EUR")
>>> words = site.words
>>> f"With {words.n_servers(3)}, 4% of {words.customers} {words.are_lost}."
'With 3 clinicians, 4% of patients leave without being seen.'
>>> f"{capitalized(words.servers)} cost {site.money(1250)}."
'Clinicians cost €1,250.'

The site is `problem.site` in `planning` and `rostering`, `loaded.site` in `api`, and
`context_of(result).site` in `reports`. A measure is named by `measure.label(words=words)`, and a
target by `target.describe(words=words)`. Messages about wrong input stay neutral, like the keys.
"""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from . import formatting
from .errors import InputError


@dataclass(frozen=True, kw_only=True)
class Words:
    """One trade's words, as they stand within a sentence. The defaults are the neutral words."""

    server: str = "server"
    servers: str = "servers"
    customer: str = "customer"
    customers: str = "customers"
    seat: str = "seat"  # a place in the first stage of the queue
    seats: str = "seats"
    who: str = "who"  # "customers who ...", but "calls that ..."
    served: str = "served"  # "80% are ... within 20 s"
    lost: str = "lost"  # "120 customers ...", as a heading or after a number
    are_lost: str = "are lost"  # "5% of customers ..."
    give_up: str = "give up"  # "5% of customers ... while waiting"
    people: str = "customers"  # those who feel the wait: callers, and not calls
    stand: str = "must stand"  # "5% of customers ...", as every seat is taken
    standing_room: str = "standing room"
    service_time: str = "service time"
    measures: Mapping[str, str] = field(default_factory=dict, hash=False)  # labels, by name
    note: str = ""  # what a report says once: its abbreviations, or what a seat holds

    @property
    def a_server(self) -> str:
        """One server with its article, such as "an agent"."""
        return f"{'an' if self.server[0] in 'aeiou' else 'a'} {self.server}"

    @property
    def mean_service_time(self) -> str:
        """The name of the service time's mean. AHT is a mean already."""
        return self.service_time if self.service_time.isupper() else f"mean {self.service_time}"

    def n_servers(self, count: float) -> str:
        """Return a number of servers with its noun, such as "3 agents"."""
        return formatting.counted(count, self.server, self.servers)

    def n_customers(self, count: float) -> str:
        """Return a number of customers with its noun, such as "1 party"."""
        return formatting.counted(count, self.customer, self.customers)

    def n_seats(self, count: float) -> str:
        """Return a number of seats with its noun, such as "12 seats"."""
        return formatting.counted(count, self.seat, self.seats)

    def capacity(self, servers: int, seats: int | None) -> str:
        """Return the servers and any seats, such as "20 tables and 6 waiting seats"."""
        return self.n_servers(servers) + ("" if seats is None else f" and {self.n_seats(seats)}")


NEUTRAL = Words()
WORDS = {
    "call-centre": Words(
        server="agent",
        servers="agents",
        customer="call",
        customers="calls",
        seat="queue place",
        seats="queue places",
        who="that",
        served="answered",
        lost="abandoned",
        are_lost="are abandoned",
        give_up="hang up",
        people="callers",
        stand="wait in overflow",
        standing_room="overflow",
        service_time="AHT",
        measures={
            "p_abandon": "abandon rate",
            "p_abandon_counted": "counted abandon rate",
            "p_renege": "hanging up",
            "p_block": "blocked",
            "p_standing": "in overflow",
            "wait_served": "ASA",
        },
        note="AHT is the average handle time, and ASA is the average speed of answer.",
    ),
    "clinic": Words(
        server="clinician",
        servers="clinicians",
        customer="patient",
        customers="patients",
        served="seen",
        lost="not seen",
        are_lost="leave without being seen",
        give_up="leave",
        people="patients",
        service_time="consultation time",
        measures={
            "p_abandon": "share leaving unseen",
            "p_abandon_counted": "counted share leaving unseen",
            "p_renege": "leaving the queue",
            "p_balk": "leaving on arrival",
        },
    ),
    "restaurant": Words(
        server="table",
        servers="tables",
        customer="party",
        customers="parties",
        seat="waiting seat",
        seats="waiting seats",
        who="that",
        served="given a table",
        give_up="walk away",
        people="parties",
        service_time="time at the table",
        measures={
            "p_abandon": "share of parties lost",
            "p_abandon_counted": "counted share of parties lost",
            "p_renege": "walking away",
            "p_balk": "put off by the queue",
        },
        note="A seat holds a party.",
    ),
}
# Tables work no shifts, so the servers of a restaurant that plans shifts are its staff.
_RESTAURANT_STAFF = replace(
    WORDS["restaurant"],
    server="staff member",
    servers="staff",
    served="served",
    service_time="service time",
)

# Only symbols that stand for one currency. Any other currency is shown by its code.
_SYMBOLS = {
    "AUD": "A$", "BRL": "R$", "CAD": "CA$", "EUR": "€", "GBP": "£", "HKD": "HK$", "ILS": "₪",
    "INR": "₹", "MXN": "MX$", "NGN": "₦", "NZD": "NZ$", "PHP": "₱", "THB": "฿", "TRY": "₺",
    "UAH": "₴", "USD": "US$", "VND": "₫",
}  # fmt: skip
_ISO_4217 = """
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN
    BZD CAD CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS
    GIP GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW
    KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD
    NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD
    SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VED
    VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG
"""
CURRENCIES = tuple(_ISO_4217.split())
_MAX_PARTY = 100


@dataclass(frozen=True)
class Site:
    """The place that a report is about: its name, its trade and its currency.

    `has_shifts` says that its servers are people who work shifts. The name is the user's own text,
    which pages and workbooks must escape.
    """

    name: str | None = None
    kind: str | None = None
    currency: str | None = None
    has_shifts: bool = False
    party_size: float | None = None  # the mean number of people who share a seat

    @property
    def words(self) -> Words:
        """The words of the site's trade."""
        if self.kind == "restaurant" and self.has_shifts:
            return _RESTAURANT_STAFF
        return WORDS[self.kind] if self.kind else NEUTRAL

    @property
    def symbol(self) -> str:
        """The currency's symbol or else its code, as for an axis. It is empty if there is none."""
        return _SYMBOLS.get(self.currency, self.currency) if self.currency else ""

    def money(self, amount: float) -> str:
        """Format an amount in the currency: `€1,250`, `-£3.50` or `CHF 80`."""
        digits = formatting.money(abs(amount))
        return ("-" if amount < 0 and digits != "0" else "") + self.in_currency(digits)

    def in_currency(self, digits: str) -> str:
        """Put the currency before an amount that is formatted already, and has no sign."""
        return f"{self.symbol}{' ' if self.symbol.isalpha() else ''}{digits}"

    def chairs(self, seats: int | None) -> int | None:
        """Return the chairs for seats that each hold a party of the mean size, if that is known."""
        if seats is None or self.party_size is None:
            return None
        return math.ceil(round(seats * self.party_size, 9))

    def titled(self, title: str) -> str:
        """Return a report's title, led by the site's name if it has one."""
        return f"{self.name}: {title}" if self.name else title


def read_site(
    name: str | None = None, kind: object = None, currency: object = None, party_size: object = None
) -> Site:
    """Return the site that a user described, whatever the case of its kind and currency."""
    trade = "-".join(str(kind).lower().replace("center", "centre").replace("_", " ").split())
    if kind is not None and trade not in WORDS:
        raise InputError(f"`kind` must be one of {', '.join(WORDS)}, not {kind!r}.")
    code = str(currency).strip().upper()
    if currency is not None and code not in CURRENCIES:
        raise InputError(
            f"`currency` must be a three-letter code such as EUR, GBP or USD, not {currency!r}. "
            f"The codes are {', '.join(CURRENCIES)}."
        )
    site = Site(name, None if kind is None else trade, None if currency is None else code)
    return site if party_size is None else replace(site, party_size=_party_size(party_size))


def _party_size(given: object) -> float:
    with contextlib.suppress(ValueError):
        if 1 <= (size := float(str(given))) <= _MAX_PARTY:
            return size
    raise InputError(
        f"`party_size` must be the mean number of people in a party, from 1 to {_MAX_PARTY}, such "
        f"as 2.5, not {given!r}."
    )


def spell_symbols(error: UnicodeError) -> tuple[str, int]:
    """Replace a character that a console cannot print: a currency by its code, or else by "?".

    It is an error handler for `codecs.register_error`.
    """
    if not isinstance(error, UnicodeEncodeError):
        raise error
    codes = {symbol: f"{code} " for code, symbol in _SYMBOLS.items()}
    return codes.get(error.object[error.start], "?"), error.start + 1


def capitalized(text: str) -> str:
    """Return text with a capital first letter. Unlike `str.capitalize`, it keeps "ASA" as it is."""
    return text[:1].upper() + text[1:]
