"""Builds the queue in each interval of a forecast."""

from dataclasses import replace

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ... import formatting
from ...errors import InputError
from ..forecast import Forecast
from ..question import QuestionReader, checked
from ..queue import Queue
from ..units import SMALLEST


def queue_by_interval(
    reader: QuestionReader, queue: Queue, volume: Floats, service_time: Floats | None, interval: int
) -> StagedQueue:
    """Return an array of queues with one for each interval, in seconds and with no servers yet.

    `volume` counts the arrivals in each interval, which is `interval` seconds long. The forecast's
    `service_time`, in seconds, takes precedence over the queue's wherever it is known.
    """
    default_rate, template = reader.service_rate(queue), reader.without_demand(queue)
    availability = reader.available_rate(queue, np.ones(()))
    if (
        template.has_arrays
        or np.ndim(availability)
        or (default_rate is not None and default_rate.ndim)
    ):
        raise InputError("With a forecast, each setting of the queue is one value, not a list.")
    reader.require_units()
    service_times = _filled_service_times(service_time, default_rate, volume, reader.warnings)
    if np.any(template.redial):
        reader.warnings.append(
            "With `redial`, the forecast's volumes are taken as first attempts. A phone system's "
            "volumes already include redials: with those, leave `redial` out or they count twice."
        )
    arrival_rates = np.where(volume < SMALLEST, 0, volume / interval)
    service_rates = availability / service_times
    return checked(replace(template, arrival_rate=arrival_rates, service_rate=service_rates))


def scaled(forecast: Forecast, scale: float | None) -> Forecast:
    """Return the forecast with every volume multiplied by `scale`, which its description states."""
    if scale is None:
        return forecast
    if forecast.volume is None:
        raise InputError("`scale` multiplies volumes, so it cannot go with a `required_column`.")
    volume = forecast.volume * scale
    note = (
        f"Every volume was scaled to {100 * scale:.10g}%: {formatting.number(volume.sum())} in all."
    )
    return replace(forecast, volume=volume, description=f"{forecast.description} {note}")


def _filled_service_times(
    forecast_times: Floats | None, default_rate: Floats | None, volume: Floats, warnings: list[str]
) -> Floats:
    """Fill the gaps in a forecast's service times with the default, or else with their mean."""
    times = np.full(len(volume), np.nan) if forecast_times is None else forecast_times.copy()
    unknown = ~(times >= SMALLEST)
    if default_rate is not None:
        times[unknown] = 1 / default_rate
    elif unknown.all():
        raise InputError("Give `service_time`, such as 4min: the forecast has no column for it.")
    else:
        weights = volume[~unknown] if volume[~unknown].any() else None
        times[unknown] = np.average(times[~unknown], weights=weights)
        if guessed := np.count_nonzero(volume[unknown]):
            warnings.append(
                f"The mean service time is used where the forecast has volume but no service time "
                f"({guessed:,} of its intervals); `service_time` sets another."
            )
    return times
