import json

import pytest

from support import DATA, reference_rows
from support.cli import answer, refusal, rows, run


def cases(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


@pytest.mark.parametrize("case", cases(DATA / "inverse.jsonl"), ids=lambda case: case["command"])
def test_inverse_questions_have_the_reference_answers(case):
    if "exit" in case["expect"]:
        assert refusal(case["command"], exit_code=case["expect"]["exit"])
        return
    found = answer(case["command"])
    for key, value in case["expect"].items():
        assert found[key] == (pytest.approx(value, rel=1e-6) if isinstance(value, float) else value)


@pytest.mark.parametrize("row", reference_rows("steady.csv"))
def test_evaluate_prints_the_reference_measures_and_null_where_undefined(row):
    stages = "".join(
        " --stage places={},theta={}".format(*stage.split(":")) for stage in row["stages"].split()
    )
    measures = answer(
        "evaluate --lam {arrival_rate} --mu {service_rate} -s {servers} --within {within}".format(
            **row
        )
        + (stages or " --seats 0")
    )["measures"]
    for name in measures.keys() & row.keys():
        margin = 1e-8 if name == "service_level" else 0
        expected = pytest.approx(float(row[name]), rel=1e-9, abs=margin) if row[name] else None
        assert measures[name] == expected, name


@pytest.mark.parametrize(
    "case", cases(DATA / "forecasts" / "cases.jsonl"), ids=lambda c: f"{c['file']} {c['args']}"
)
def test_forecast_layouts_are_staffed_or_refused(case):
    command = (
        f"staff --forecast {{}} {case['args']} --patience 3min --service-level 80% --within 20s"
    )
    file = DATA / "forecasts" / case["file"]
    if "refusal" in case:
        message = refusal(command, file)
        assert all(word in message for word in case["refusal"])
    else:
        assert [int(row["required"]) for row in rows(run(command, file).stdout)] == case["required"]


@pytest.mark.parametrize("case", cases(DATA / "behaviour.jsonl"), ids=lambda case: case["command"])
def test_balking_redials_chat_and_definitions_have_the_reference_answers(case):
    found, expected = answer(case["command"]), dict(case["expect"])
    for name, value in expected.pop("measures", {}).items():
        # The reference cut its endless queues, which leaves a trace of blocking.
        assert found["measures"][name] == pytest.approx(value, rel=1e-6, abs=1e-40), name
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-9)
