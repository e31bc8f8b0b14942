import re

import pytest
from flask import render_template_string

from queueplan import InputError, Queue, Scenario, Targets, staff
from queueplan.inputs import definitions, labels
from queueplan.vocabulary import NEUTRAL, WORDS
from queueplan.web.fields import FORM, Field, errors_by_field, field, respelt

FORM_PAGE = """{% extends "base.html" %}{% from "fields.html" import field, form_error %}
{% block content %}<form method="post">{{ form_error(errors) }}
{% for each in fields %}{{ field(each, values.get(each.name), errors) }}{% endfor %}
<button>Save</button></form>{% endblock %}"""


def error_of(**tables):
    with pytest.raises(InputError) as caught:
        Scenario(forecast="calls.csv", **tables)
    return caught.value


def test_help_is_the_command_lines():
    for option in (*definitions.QUEUE.options, *definitions.TARGETS.options):
        if option.name not in ("servers", "seats", "max_abandon", "service_level_of"):
            assert field(option.name).help == option.help
    assert field("targets.day.within").help == definitions.WITHIN.help


def test_help_and_messages_take_the_trades_words_but_leave_the_users():
    calls, tables = WORDS["call-centre"], WORDS["restaurant"]
    assert field("service_level", calls).help == "Fewest answered in time, e.g. 80%."
    assert field("service_time", calls).help == "Mean time with an agent, such as 3min."
    text = "Today's servers and waiting seats: `servers` is 'two servers'."
    assert labels.in_trade_words(text, tables) == text.replace("'s servers", "'s tables")


@pytest.mark.parametrize("words", [NEUTRAL, *WORDS.values()])
def test_every_label_can_be_written_in_every_trades_words(words):
    for name in (*labels.KEYS, *labels._OPTION_LABELS):
        assert re.fullmatch(r"[A-Z][A-Za-z ]+", field(name, words).label)
    assert field("queue.servers", words).label.lower() == words.servers


def test_every_labelled_key_is_a_key_of_the_scenario():
    for name in labels.KEYS:
        *path, key = name.split(".")
        value = {f"{key}": object()}
        for table in reversed(path):
            value = {
                table: [value] if table in ("shift", "breaks", "contract", "option") else value
            }
        with pytest.raises(InputError) as caught:
            Scenario(**{"forecast": "calls.csv", **value})
        assert "Unknown key" not in str(caught.value)


def test_an_error_goes_to_the_field_of_its_own_table():
    names = ("shift.0.length", "shift.1.length", "shift.1.breaks.0.length")
    fields = [field(name) for name in names]
    late = {"name": "Late", "length": "8h", "wage": 20, "breaks": [{"length": "soon"}]}
    errors = errors_by_field(error_of(shift=[{"length": "8h"}, late]), fields)
    assert errors["shift.1.breaks.0.length"].startswith("“Length of the break” ")
    errors = errors_by_field(error_of(shift=[{"length": "8h"}, {"wage": 20}]), fields)
    assert errors == {"shift.1.length": "“Length” is missing."}


def test_an_error_of_no_field_goes_to_the_top_with_its_table():
    errors = errors_by_field(error_of(shift=[{"wage": 20}]), [field("shift.1.length")])
    assert errors == {FORM: "[[shift]] 1: “Length” is missing."}


def test_an_error_reaches_the_field_from_which_its_setting_was_worked_out():
    with pytest.raises(InputError) as caught:
        staff(Queue(arrival_rate="9/h", service_time="long"), Targets(max_mean_wait="1min"))
    meals = Field("meals", "Meals last", settings=("service_time",))
    assert "“Meals last”" in errors_by_field(caught.value, [field("arrival_rate"), meals])["meals"]


def test_a_setting_with_no_field_is_still_named_in_words():
    assert respelt("Raise `max_on_shift`.", [field("staff.max_on_shift")]) == (
        "Raise “Most people at work”."
    )
    assert respelt("Set `timezone`.") == "Set “Time zone”."


def test_a_form_keeps_what_was_typed_and_focuses_the_mistake(app, request):
    fields = [field("site.name"), field("site.kind"), field("forecast.repeat"), field("patience")]
    values, errors = {"patience": '"><b>soon'}, {"patience": "Not <i>soon</i>."}
    app.add_url_rule(
        "/form",
        "form",
        lambda: render_template_string(FORM_PAGE, fields=fields, values=values, errors=errors),
    )
    page = request.getfixturevalue("page")
    page.goto("/form")
    assert page.locator(":focus[aria-invalid=true]").input_value() == '"><b>soon'
    assert page.locator("#field-patience-error").inner_text() == "Not <i>soon</i>."
    page.get_by_label("Name of the place").fill("Café Nord")
    page.get_by_label("Kind of place").select_option("clinic")
    page.get_by_label("The period repeats").check()
    page.reload()
    assert "not in use" in page.get_by_role("status").inner_text()
    assert page.get_by_label("Name of the place").input_value() == "Café Nord"
    assert page.get_by_label("Kind of place").input_value() == "clinic"
    assert page.get_by_label("The period repeats").is_checked()
