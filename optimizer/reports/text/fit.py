"""Puts a fit into words, for the terminal and for its page."""

import math
from collections.abc import Iterable, Iterator

from ... import formatting
from ...fitting.diagnostics import NOTABLE_BALKING
from ...fitting.patience import StageSplit
from ...results.fit import Fit
from .summary import Summary, TextTable, sentence

_LONG = 900  # seconds
_DROP_REASONS = {
    "ignored": "that never joined the queue",
    "duplicate": "repeated",
    "incomplete": "incomplete",
    "stray_date": "with a stray date",
    "negative_wait": "with a negative wait",
    "absurd_wait": "with an absurd wait",
    "left_at_once": "who left without waiting",
    "same_id": "with the id of an earlier row",
}
_STAFF_BASES = {
    "column": "the people in the column of staff. It includes any breaks that the column counts, "
    "so do not add those to a plan again",
    "log": "the agents present, which leaves out breaks of over 15 minutes and absence. Add "
    "those to a plan once, as breaks or as shrinkage",
}


def fit_summary(fit: Fit, *closing: str) -> Summary:
    """Return a fit's headline, table of stages and notes, ending with the `closing` notes."""
    tables = [] if fit.patience is None else [_stage_table(fit)]
    if fit.balked:
        tables.append(_balking_table(fit))
    return Summary(_headline(fit), tables, [*_notes(fit), *closing])


def seconds_text(seconds: float) -> str:
    """Format a duration in seconds, however long, so that a table's figures can be compared."""
    return "endless" if seconds == math.inf else f"{formatting.number(seconds)} s"


def _time_text(seconds: float) -> str:
    """Format a duration for a sentence: in seconds for a call, and in minutes for a meal."""
    return formatting.duration(seconds) if _LONG <= seconds < math.inf else seconds_text(seconds)


def loss_with_balking(fit: Fit) -> float | None:
    """Return the share lost with those who left at once, if they are enough to matter."""
    balked = fit.dropped.get("left_at_once", 0)
    everybody = fit.calls + balked
    lost = (fit.abandoned or 0) + balked
    return lost / everybody if balked > NOTABLE_BALKING * everybody else None


def records_losses(fit: Fit) -> bool:
    """Return whether the data tell who gave up, unlike bare volumes or a log of the served."""
    return bool(fit.abandoned) or not math.isnan(fit.stages["patience"][0])


def patience_differs(fit: Fit) -> bool:
    """Return whether there are two stages with a patience each, and not just two of balking."""
    return bool(fit.stages["patience"].nunique() > 1)


def _abandonment_sentence(fit: Fit) -> str:
    if fit.abandoned is None or not records_losses(fit):
        customers = fit.site.words.n_customers(fit.calls)
        return f"The data have {customers}, and do not show whether any gave up."
    lost = f"{fit.abandoned:,} ({formatting.percent(fit.abandoned / max(fit.calls, 1))})"
    text = f"Of {fit.site.words.n_customers(fit.calls)}, {lost} gave up"
    if fit.balked is not None:
        return f"{text}: {fit.balked:,} at once, and {fit.abandoned - fit.balked:,} after waiting."
    if (share := loss_with_balking(fit)) is None:
        return f"{text}."
    balked = fit.dropped["left_at_once"]
    return (
        f"{text} after waiting; with the {balked:,} more who left at once, "
        f"{fit.abandoned + balked:,} of {fit.calls + balked:,} ({formatting.percent(share)}) "
        "were lost."
    )


def _headline(fit: Fit) -> str:
    parts = [_abandonment_sentence(fit)]
    if fit.service_time is not None:
        parts.append(f"Service takes {_time_text(fit.service_time)} on average.")
    if patience_differs(fit):
        parts.append(f"Mean patience is {_by_stage(fit, map(_time_text, fit.stages['patience']))}.")
    elif fit.patience is not None:
        parts.append(f"Mean patience is {_time_text(fit.patience)}.")
    elif fit.abandoned and fit.balked is None:
        parts.append("Patience cannot be estimated from these data.")
    if fit.balked:
        shares = _by_stage(fit, map(formatting.percent, fit.stages["balk"]))
        parts.append(f"Of those who would have to wait, the share who leave at once is {shares}.")
    if fit.availability is not None:
        parts.append(f"Availability is {fit.availability:.0%}.")
    return " ".join(parts)


def _by_stage(fit: Fit, figures: Iterable[str]) -> str:
    """Return the figure of the only stage, or a phrase that gives each stage's with its places."""
    first, *rest = figures
    if not rest:
        return first
    seats = fit.stages["places"][0]
    head = "place" if seats == 1 else f"{seats:,} places"
    return f"{first} in the first {head}, and {rest[0]} further back"


def _stage_labels(fit: Fit) -> list[str]:
    seats = fit.stages["places"][0]
    return [_range_text(1, seats), f"{seats + 1:,} and later"] if seats else ["All"]


def _balking_table(fit: Fit) -> TextTable:
    percent = formatting.percent
    return TextTable(
        ["Next free place", "Came", "Left at once", "Share", "95% interval"],
        [
            [
                label,
                f"{stage['arrivals']:,}",
                f"{stage['balked']:,}",
                percent(stage["balk"]),
                f"{percent(stage['balk_low'])} to {percent(stage['balk_high'])}",
            ]
            for label, stage in zip(_stage_labels(fit), fit.stages.to_dict("records"), strict=True)
        ],
    )


def _stage_table(fit: Fit) -> TextTable:
    reneged = int(fit.stages["abandonments"].sum())
    rows = [("All", reneged, fit.patience, fit.patience_low, fit.patience_high)]
    if patience_differs(fit) and (split := fit.split):
        rows[:0] = [
            (label, stage.abandonments, stage.patience, stage.low, stage.high)
            for label, stage in zip(_stage_labels(fit), (split.first, split.second), strict=True)
        ]
    return TextTable(
        ["Places in the queue", "Gave up", "Patience", "95% interval"],
        [
            [
                label,
                f"{count:,}",
                seconds_text(mean or 0),
                f"{seconds_text(low or 0)} to {seconds_text(high or 0)}",
            ]
            for label, count, mean, low, high in rows
        ],
    )


def _range_text(low: int, high: int) -> str:
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _notes(fit: Fit) -> Iterator[str]:
    if len(fit.stages) > 1 and not patience_differs(fit):
        yield "The stages differ in how many leave at once, and not clearly in patience."
    elif fit.split:
        yield _split_sentence(fit.split, of_patience=fit.balked is not None)
    elif fit.patience is not None and len(fit.places):
        yield "Too few gave up, or the queue was too short, to look for a second stage."
    if fit.service_cv is not None:
        yield f"The standard deviation of service times is {fit.service_cv:.2f} times their mean."
    if fit.service_shape:
        yield (
            "Service is long beside the rushes, so that spread changes the answer: the scenario "
            f"has it, with a {fit.service_shape} shape, and is simulated."
        )
    if fit.service_time_sd is not None:
        drift = f"{fit.service_time_sd:.0%}"
        yield f"Beyond chance, a day's {fit.site.words.mean_service_time} strays by about {drift}."
    if fit.staff_basis:
        days = formatting.counted(fit.calibration_days or 0, "open day")
        yield f"The availability and the forecast's service times are those of the last {days}."
        yield f"The availability refers to {_STAFF_BASES[fit.staff_basis]}."
    if fit.forecast is not None:
        yield _volume_sentence(fit, float(fit.forecast["volume"].sum()))
    if dropped := [f"{n:,} {_DROP_REASONS[reason]}" for reason, n in fit.dropped.items() if n]:
        yield sentence(f"rows left out: {formatting.listed(dropped, most=len(_DROP_REASONS))}.")
    if fit.forecast is not None and (assumed := list(_assumptions(fit))):
        yield f"Not measured, and so assumed in a scenario: {'; '.join(assumed)}."


def _assumptions(fit: Fit) -> Iterator[str]:
    """Yield a clause for each figure that the scenario assumes, because the data lack it."""
    if fit.service_time is None:
        yield f"service takes {seconds_text(fit.assumed['service_time'])}"
    if guess := fit.assumed.get("patience"):
        yield f"mean patience is {seconds_text(guess)}, which is a rough figure"
    elif math.isnan(fit.stages["patience"][0]):
        yield "nobody gives up"
    if fit.availability is None:
        yield (
            f"every {fit.site.words.server} is always available (a history with staff or agents "
            "can measure that)"
        )


def _split_sentence(split: StageSplit, *, of_patience: bool) -> str:
    """Say whether the data support a second stage, and how sure its boundary is."""
    chance = "p < 0.001" if split.p_value < 0.001 else f"p = {split.p_value:.2g}"
    if not split.supported:
        subject = "A second stage of patience" if of_patience else "A second stage"
        return f"{subject} is not supported: the difference could be chance ({chance})."
    places = _range_text(split.seats_low, split.seats_high)
    uncertainty = f"; the first has {places} places" if split.seats_low < split.seats_high else ""
    return f"A second stage is supported ({chance}){uncertainty}."


def week_basis(fit: Fit) -> str:
    """Return a phrase that says how the usual week was forecast."""
    if fit.week and fit.week.method == "seasonal":
        return f"the present level of a history of {fit.weeks} weeks"
    return f"the mean of the last {fit.weeks} weeks"


def _volume_sentence(fit: Fit, total: float) -> str:
    volume = fit.site.words.n_customers(total)
    if fit.weeks == 1:
        return f"The forecast has {volume}, as they came."
    text = f"The forecast has {volume} a week, {week_basis(fit)}."
    if fit.volume_sd is None:
        return text
    return f"{text} Beyond chance, a day's volume strays from it by about {fit.volume_sd:.0%}."
