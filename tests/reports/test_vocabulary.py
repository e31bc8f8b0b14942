"""Every report speaks its site's trade, shows its currency, and leaves users' names alone."""

import codecs
import re
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from queueplan import (
    InputError,
    Scenario,
    check,
    compare,
    frontier,
    hiring,
    plan,
    replan,
    seats,
    tradeoff,
)
from queueplan.inputs.scenario.problem import load_problem
from queueplan.reports.text.plan import delivery_summary
from queueplan.vocabulary import WORDS, Site, read_site, spell_symbols
from support import ROOT
from support.cli import answer, refusal, run
from support.pages import parse

JARGON = r"binds?|theta|(?:in)?feasible"
# A comparison lists each option's keys among its inputs, as in "queue.servers".
FOREIGN = re.compile(rf"(?<!queue\.)\b(?:servers?|customers?|{JARGON})\b", re.IGNORECASE)
QUEUE = "--arrival-rate 24/h --service-time 10min --patience 20min --standing-patience 5min"
TRADEOFF = f"tradeoff {QUEUE} --server-cost 9/h --seat-cost 1/h --wait-cost 2/h --abandon-cost 35"
COMMANDS = [
    f"evaluate {QUEUE} --seats 2 --servers 4 --shrinkage 5% --within 20s --short-abandon 5s",
    f"evaluate {QUEUE} --seats 2 --servers 1",
    "evaluate --arrival-rate 24/h --service-time 10min --servers 2",
    f"staff {QUEUE} --seats 2 --max-abandon 5% --shrinkage 5%",
    f"seats {QUEUE} --servers 5 --max-standing 5% --out {{}}",
    f"seats {QUEUE} --servers 2 --max-abandon 5%",
    "patience --arrival-rate 24/h --service-time 10min --servers 5 --max-abandon 5%",
    f"max-load {QUEUE} --seats 2 --servers 5 --max-abandon 5%",
    f"{TRADEOFF} --out {{}}",
]
ON_DUTY = pd.DataFrame({"start": ["09:00", "10:00"], "on_duty": [4, 6]})


def scenario_of(kind, name=None, **tables):
    defaults = {
        "site": {"name": name, "kind": kind, "currency": "EUR"},
        "forecast": pd.DataFrame({"start": ["09:00", "10:00"], "volume": [30, 50]}),
        "queue": {"service_time": "6min", "patience": "4min"},
        "targets": {"day": {"max_abandon": "5%", "service_level": "70%", "within": "20s"}},
        "costs": {"abandon": 5},
        "shift": [{"length": "1h", "wage": 20}],
    }
    return Scenario(**defaults | tables)


def prose(html):
    """Return what a page shows, with a space between its elements."""
    (body,) = parse(html).all("body")
    return " ".join(text for each in body.all() for text in each.children if isinstance(text, str))


def cells_of(workbook):
    sheets = openpyxl.load_workbook(workbook)
    return [
        cell for sheet in sheets for row in sheet.values for cell in row if isinstance(cell, str)
    ]


def foreign_words(text):
    """Return each neutral word or piece of jargon, with what stands around it."""
    text = " ".join(text.split())
    return [text[max(0, at.start() - 40) : at.end() + 30] for at in FOREIGN.finditer(text)]


@pytest.mark.parametrize("kind", WORDS)
def test_answers_about_one_queue_are_in_the_trades_words(kind, tmp_path):
    texts = []
    for number, command in enumerate(COMMANDS):
        result = run(f"{command} --kind {kind} --currency EUR", tmp_path / str(number))
        assert result.exit_code in (0, 3), result.stderr
        texts += [result.stdout, result.stderr]
    texts += [prose(page.read_bytes()) for page in tmp_path.glob("*/report.html")]
    assert not (found := foreign_words(" ".join(texts))), "\n".join(found)


@pytest.mark.parametrize("kind", WORDS)
def test_reports_on_a_scenario_are_in_the_trades_words(kind, tmp_path):
    scenario = scenario_of(kind)
    fixed = replace(scenario, queue=scenario.queue | {"servers": 5}, shift=None)
    option = {"name": "One more", "set": {"queue.servers": 6}, "cost": "60/day"}
    priced = {"abandon": 5, "server": "9/h"}
    planned = plan(scenario, out=tmp_path)
    actuals = pd.DataFrame(
        {"start": ["09:00", "10:00"], "offered": [35, 60], "abandoned": [3, 9], "AHT (s)": 380}
    )
    deliveries = [
        planned,
        plan(replace(scenario, staff={"max_on_shift": 4})),
        check(scenario, ON_DUTY, actuals=actuals, out=tmp_path / "check"),
        check(fixed),
    ]
    others = [
        seats(scenario=replace(fixed, targets={"day": {"max_standing": "5%"}})),
        tradeoff(scenario=replace(fixed, costs=priced)),
        frontier(scenario, vary="max_abandon=3%..5%", steps=2),
        compare(replace(fixed, option=[option])),
        hiring(replace(scenario, hiring={"months": 2, "growth": "10%", "headcount": 3})),
        replan(scenario, planned.shifts, now="10:00", absent=1),
    ]
    texts = [delivery_summary(each).text() for each in deliveries]
    texts += [prose(each.to_html()) for each in (*deliveries, *others)]
    texts += [cell for book in tmp_path.rglob("*.xlsx") for cell in cells_of(book)]
    assert not (found := foreign_words(" ".join(texts))), "\n".join(found)


def test_reports_on_a_history_are_in_the_trades_words_and_fit_passes_them_on(tmp_path):
    history, texts = ROOT / "configs/made_up_history.csv", []
    for command in ("fit {} --currency GBP", "forecast {}"):
        out = tmp_path / command.split()[0]
        texts.append(run(f"{command} --kind clinic --out {{}}", history, out).stdout)
        texts.append(prose((out / "report.html").read_bytes()))
    assert not (found := foreign_words(" ".join(texts))), "\n".join(found)
    written = Scenario.load(tmp_path / "fit/scenario.toml")
    assert written.site == {"kind": "clinic", "currency": "GBP"}


def test_the_words_and_the_currency_change_nothing_in_the_json():
    assert answer(f"{TRADEOFF} --kind clinic --currency GBP") == answer(TRADEOFF)


def test_a_tradeoff_gives_the_cost_for_each_customer_and_for_a_year():
    cost, text = (
        answer(TRADEOFF)["cost"],
        run(f"{TRADEOFF} --kind restaurant --currency gbp").stdout,
    )
    assert f"£{cost / 24:.2f} for each party" in text
    assert f"£{cost * 365:,.0f} a year" in text
    assert "A seat holds a party." in text


def test_users_own_names_stay_as_they_are():
    shift = {"name": "customer server", "length": "1h", "wage": 20, "max_per_day": 3}
    result = plan(scenario_of("clinic", "<b>Servers & Co</b>", shift=[shift]))
    assert 'for the shift "customer server" is too low' in result.reasons[0]
    assert "<b>Servers & Co</b>" in parse(result.to_html()).all("h1")[0].text


def test_a_restaurants_servers_are_tables_unless_they_work_shifts():
    staffed = scenario_of("restaurant")
    fixed = replace(staffed, queue=staffed.queue | {"servers": 5}, shift=None)
    assert load_problem(staffed).site.words.n_servers(3) == "3 staff"
    assert load_problem(fixed).site.words.n_servers(3) == "3 tables"


@pytest.mark.parametrize(
    ("currency", "amount", "shown"),
    [
        (None, 1250, "1,250"),
        ("EUR", 1250.5, "€1,250.50"),
        ("GBP", -3.5, "-£3.50"),
        ("GBP", -0.001, "£0"),
        ("USD", 80, "US$80"),
        ("SEK", 80, "SEK 80"),
    ],
)
def test_money_has_a_symbol_only_where_that_is_unambiguous(currency, amount, shown):
    assert Site(currency=currency).money(amount) == shown


def test_a_console_without_the_symbol_gets_the_code():
    codecs.register_error("spell_symbols", spell_symbols)
    assert "Zoë: €5".encode("ascii", "spell_symbols") == b"Zo?: EUR 5"


def test_a_kind_may_be_spelt_the_american_way():
    assert read_site(kind="Call Center").kind == "call-centre"


def test_an_unknown_kind_or_currency_is_refused_with_the_choices():
    assert "call-centre, clinic, restaurant" in refusal(f"{TRADEOFF} --kind bank")
    assert "CHF, CLP" in refusal(f"{TRADEOFF} --currency $")
    with pytest.raises(InputError, match=r"\[site\]: `kind` must be one of") as caught:
        scenario_of("bank")
    assert caught.value.table == ("site",)
