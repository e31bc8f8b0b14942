"""Says in words how far the model can be trusted at a site."""

from collections.abc import Iterator

from ... import formatting
from ...fitting.calibration import availability_warnings
from ...fitting.validation import FEW_TESTED_DAYS
from ...results.validation import Validation
from ...service.measures import Measure
from .summary import Summary, TextTable, sentence

PREDICTOR_NAMES = {
    "calibrated": "Calibrated",
    "uncalibrated": "Not calibrated",
    "no_model": "No model",
}


def validation_summary(result: Validation, *hints: str) -> Summary:
    """Return the verdict, a table of errors for each measure, and notes that end with `hints`."""
    tables = [error_table(result, measure) for measure in result.real]
    return Summary(_verdict(result), tables, [*_notes(result), *hints])


def error_table(result: Validation, measure: str) -> TextTable:
    """Return each predictor's errors in one measure."""
    real = result.real[measure]
    level = formatting.duration(real) if measure == "wait_served" else formatting.percent(real)
    rows = [
        [
            name,
            error_text(measure, (errors := result.errors[predictor][measure])["bias"], sign="+"),
            error_text(measure, errors["daily"]),
            error_text(measure, errors["interval"]),
        ]
        for predictor, name in PREDICTOR_NAMES.items()
    ]
    title = f"{measure_title(result, measure)}: {level}"
    return TextTable([title, "Bias", "Error by day", "By interval"], rows)


def measure_name(result: Validation, measure: str) -> str:
    """Return a measure's name in the words of the site."""
    return Measure(measure).label(words=result.site.words)


def measure_title(result: Validation, measure: str) -> str:
    """Return a measure's name as a heading, with the threshold of a service level."""
    title = sentence(measure_name(result, measure))
    if measure == "service_level" and result.within is not None:
        return f"{title} in {formatting.duration(result.within)}"
    return title


def error_text(measure: str, error: float, sign: str = "") -> str:
    """Format an error in percentage points, or in seconds for a wait."""
    size, unit = (error, "s") if measure == "wait_served" else (100 * error, "points")
    return f"{size:{sign}z,.{2 if abs(size) < 0.095 else 1}f} {unit}"


def _verdict(result: Validation) -> str:
    """Return the sentence on the daily errors, which owns up where no model did as well."""
    measures = sorted(result.real, key=lambda measure: measure != result.calibrated_on)
    model, plain = (
        {measure: result.errors[predictor][measure]["daily"] for measure in measures}
        for predictor in ("calibrated", "no_model")
    )
    beaten = [measure for measure in measures if not model[measure] < plain[measure]]
    lead = measures[0]
    usually = (
        f"daily {measure_name(result, lead)} is usually within {error_text(lead, model[lead])}"
    )
    if lead in beaten:
        text = (
            "the model does no better here than no model at all: its "
            f"{usually}, and a plain average of the weeks before is within "
            f"{error_text(lead, plain[lead])}"
        )
    else:
        text = f"given the real volumes and staff, the model's {usually} of what happened"
        for measure in [measure for measure in measures[1:2] if measure not in beaten]:
            text += f", and its {measure_name(result, measure)} within "
            text += error_text(measure, model[measure])
        if beaten:
            names = formatting.listed([measure_name(result, measure) for measure in beaten])
            text += f", but on {names} it does no better than no model at all"
    if result.days_tested < FEW_TESTED_DAYS:
        text = f"as a rough guide from only {result.days_tested} days, {text}"
    if availability_warnings(result.availability):
        text += f". It needs an availability of {result.availability:.0%}, so check the staff first"
    return f"{sentence(text)}."


def _notes(result: Validation) -> Iterator[str]:
    days, lead = result.days, result.calibrated_on
    yield (
        f"{result.days_tested:,} days were tested, from {days['date'].iloc[0]} to "
        f"{days['date'].iloc[-1]}, each with a model calibrated on earlier days only."
        + (
            f" To limit the work, {formatting.counted(result.days_skipped, 'earlier day')} "
            "went untested."
            if result.days_skipped
            else ""
        )
    )
    if lead in result.real:
        misses = (days[f"{lead}_predicted"] - days[lead]).abs()
        worst = days["date"].iloc[int(misses.argmax())]
        yield (
            f"On four days in five, {measure_name(result, lead)} was within "
            f"{error_text(lead, float(misses.quantile(0.8)))}, and on the worst day, "
            f"{worst}, it was out by {error_text(lead, misses.max())}."
        )
    yield f"In the latest weeks, availability was {result.availability:.0%} {staff_meant(result)}."
    if result.service_time_sd:
        yield (
            f"The {result.site.words.mean_service_time} moves by "
            f"{formatting.percent(result.service_time_sd)} from day to day (standard deviation), "
            "which no prediction here knew in advance."
        )
    yield (
        "Bias is predicted less real, and errors are mean absolute errors. Not calibrated is the "
        "model with everybody always available. No model is each time of day's average over the "
        "28 open days before. A plan also bears the error of its forecast."
    )


def staff_meant(result: Validation) -> str:
    """Return the words that say which staff the availability is a share of."""
    if result.staff_basis == "log":
        return "of the time that agents were present, without their breaks"
    return "of the time in the staff column"
