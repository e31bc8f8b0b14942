"""The quick questions give the command line's numbers, and follow their fields."""

import html
import re

import pytest

from queueplan.formatting import percent
from tests.support import cli


def ask(client, question, **values):
    return client.get(f"/quick/{question}/answer", query_string=values).json


def commands(markup):
    return [html.unescape(each) for each in re.findall("<code>queueplan (.*?)</code>", markup)]


def assert_the_commands_agree(question, headline, markup, arrivals=None, price=None):
    """The commands on the page print its sentence and its table, or give its gains."""
    if question != "worth":
        (command,) = commands(markup)
        printed = " ".join(cli.run(command).stdout.split())
        assert printed.startswith(headline)
        cells = re.findall("<td>(.+?)</td>", markup.replace("<td></td>", ""))
        assert cells
        assert all(html.unescape(cell) in printed for cell in cells)
        return
    today, *others = (cli.answer(each)["measures"]["p_abandon"] for each in commands(markup))
    assert f"Today {percent(today)}" in markup
    worth = [float(each) for each in re.findall(r"worth \D?([\d.]+) an hour", headline)]
    assert worth == pytest.approx([(today - each) * arrivals * price for each in others], abs=0.005)


@pytest.mark.parametrize("question", ["staff", "seats", "worth"])
@pytest.mark.parametrize(
    ("kind", "arrivals", "price"), [("", 40, 20), ("call-centre", 200, 20), ("clinic", 12, 80)]
)
def test_each_example_has_the_command_lines_answer(client, question, kind, arrivals, price):
    reply = ask(client, question, kind=kind)
    assert_the_commands_agree(question, reply["headline"], reply["html"], arrivals, price)
    assert "made-up example" in reply["html"]
    assert "<svg" in reply["html"]
    assert "a rush that never ends" in reply["html"]
    assert reply["html"] in client.get(f"/quick/{question}?kind={kind}").text
    assert ask(client, question, kind=kind, known="losses")["errors"] == {}


def test_the_restaurants_regular_meals_have_the_command_lines_answer(client):
    reply = ask(client, "seats", kind="restaurant")
    assert "--service-time 59.7min --service-cv 13.2%" in commands(reply["html"])[0]
    assert_the_commands_agree("seats", reply["headline"], reply["html"])


def test_one_more_server_is_worth_what_erlangs_loss_formula_says(client):
    # A load of 1 loses 1/2 with one server and 1/5 with two, and 1/3 with one server and a seat.
    rush = {"arrival_rate": "10", "servers": "1", "seats": "0", "patience": ""}
    reply = ask(client, "worth", **rush, standing_patience="", abandon_cost="6", currency="GBP")
    assert reply["headline"] == (
        "One more server keeps 3 more customers an hour, worth £18 an hour. "
        "One more seat keeps 1.67 more customers an hour, worth £10 an hour."
    )


@pytest.mark.parametrize(
    ("values", "at_fault", "reason"),
    [
        ({"service_time": "15"}, "service_time", "“Consultation time” must be a duration"),
        ({"arrival_rate": ""}, "arrival_rate", "Give “Patients arriving in an hour”"),
        ({"arrival_rate": "1" * 201}, "arrival_rate", "limit of 200 characters"),
        ({"known": "losses", "observed_abandon": "1 in 2"}, "observed_abandon", "No patience"),
        ({"known": "losses", "observed_abandon": ""}, "observed_abandon", "such as 1 in 10"),
        ({"known": "losses", "servers": ""}, "servers", "“Clinicians today”"),
        ({"known": "nothing"}, "known", "from its list"),
        ({"max_abandon": "", "max_mean_wait": ""}, "max_abandon", "at least one target"),
        ({"service_time": "10-20min", "max_abandon": "0.01%"}, "max_abandon", "too strict"),
    ],
)
def test_an_error_is_beside_its_field_and_there_is_no_answer(client, values, at_fault, reason):
    reply = ask(client, "staff", kind="clinic", **values)
    assert reason in reply["errors"][at_fault]
    assert reply["headline"] == ""
    assert "You need" not in reply["html"]


def test_a_hidden_field_does_not_count(client):
    reply = ask(client, "staff", known="patience", observed_abandon="?", servers="?")
    assert reply["headline"] == ask(client, "staff")["headline"] != ""


def test_typed_text_stays_text(client):
    page = client.get("/quick/staff", query_string={"service_time": '"><b>x'}).text
    assert "<b>x" not in page
    assert "&lt;b&gt;x" in page


@pytest.mark.parametrize("address", ["/quick/shifts", "/quick/staff?kind=zoo"])
def test_an_unknown_question_or_kind_is_not_found(client, address):
    assert client.get(address).status_code == 404


def settled(page):
    page.wait_for_selector("#answer:not([aria-busy])")
    return page.inner_text("#answer .decision"), page.inner_html("#answer")


def test_each_question_follows_its_fields_in_a_browser(page):
    page.goto("/quick/staff?kind=clinic")
    example = settled(page)[0]
    page.get_by_label("Patients arriving in an hour").fill("10, 18, 14")
    page.get_by_label("What do you know?").select_option("losses")
    page.get_by_label("Clinicians today").fill("5")
    page.get_by_label("Lost today").fill("about 1 in 8")
    headline, markup = settled(page)
    assert headline != example
    assert not page.get_by_label("Patience", exact=True).is_visible()
    assert_the_commands_agree("staff", headline, markup)
    page.reload()
    assert settled(page)[0] == headline
    for question, title in (("seats", "How many seats?"), ("worth", "What is one more worth?")):
        page.get_by_role("link", name=title).click()
        page.get_by_role("heading", name=title).wait_for()
        assert page.get_by_label("Lost today").input_value() == "about 1 in 8"
        assert_the_commands_agree(question, *settled(page), arrivals=18, price=80)


def test_a_late_answer_is_never_shown_for_newer_fields(page):
    page.goto("/quick/staff?kind=clinic")
    held, arrivals = [], page.get_by_label("Patients arriving in an hour")
    page.route("**/answer?*arrival_rate=99&*", lambda route: held.append(route))
    with page.expect_request("**/answer?*"):
        arrivals.fill("99")
    arrivals.fill("lots")
    assert page.get_attribute("#answer", "aria-busy") == "true"
    held[0].continue_()
    page.wait_for_selector("#answer:not([aria-busy])")
    assert "You need" not in page.inner_text("main")
    assert arrivals.get_attribute("aria-invalid") == "true"
    arrivals.fill("12")
    assert settled(page)[0].startswith("You need 5 clinicians")
    assert page.inner_text("#field-arrival_rate-error") == ""


def test_the_way_to_a_plan_keeps_the_kind_of_place(client):
    form = client.get("/quick/staff?kind=clinic").text.partition('<form method="post"')[2]
    action, kind = re.search('action="(.*?)".*name="kind" value="(.*?)"', form, re.DOTALL).groups()
    reply = client.post(action, data={"kind": kind}, follow_redirects=True)
    assert (reply.status_code, kind) == (200, "clinic")
    assert reply.request.path.startswith("/work/")


def test_money_without_a_currency_is_said_to_be_money(client):
    assert "an hour in your currency." in ask(client, "worth", kind="clinic")["headline"]


def test_errors_are_in_the_trades_words(client):
    (message,) = ask(client, "staff", kind="clinic", max_abandon="0%")["errors"].values()
    assert "No number of clinicians" in message
    errors = ask(client, "staff", kind="clinic", seats="")["errors"]
    assert "leave “Patience without a seat” blank" in errors["seats"]
    errors = ask(client, "seats", kind="call-centre", standing_patience="1 min")["errors"]
    assert "nobody is turned away" in errors["standing_patience"]
