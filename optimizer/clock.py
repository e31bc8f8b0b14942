"""The time axis of a forecast: how moments are counted, and how they are written for users."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

DAY = 86_400
WEEK = 7 * DAY
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
FIRST_MONDAY = 4 * DAY  # 1970-01-05

Moments = NDArray[np.int64]


@dataclass(frozen=True)
class Clock:
    """The time axis of one forecast. A moment is a whole number of seconds on it.

    `dated` moments count from 1970-01-01 00:00, in UTC if there is a zone, so that they run evenly
    through clock changes. `weekly` ones count so that Monday 00:00 is `FIRST_MONDAY`, and `daily`
    ones from midnight.
    """

    kind: Literal["dated", "weekly", "daily"] = "dated"
    zone: tzinfo | None = None

    def wall(self, moments: ArrayLike) -> Moments:
        """Return what the site's wall clock shows, in seconds from 1970-01-01 00:00."""
        seconds = np.asarray(moments, dtype=np.int64)
        if self.zone is None:
            return seconds
        local = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(self.zone)
        return local.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)

    def wall_at(self, moment: int) -> int:
        """Return what the wall clock shows at one moment, for which `wall` is slow."""
        if self.zone is None:
            return moment
        offset = datetime.fromtimestamp(moment, self.zone).utcoffset() or timedelta()
        return moment + int(offset.total_seconds())

    def moment(self, wall: int) -> int:
        """Return the first moment at which the wall clock shows `wall`."""
        shown = datetime(1970, 1, 1) + timedelta(seconds=wall)
        return int(shown.replace(tzinfo=self.zone or UTC).timestamp())

    def labels(self, moments: ArrayLike) -> list[str]:
        """Format moments as `2027-01-25 09:00`, `Mon 09:00` or `09:00`.

        If there is a zone, each is followed by its offset from UTC.
        """
        wall = self.wall(moments)
        labels = [time_of_day(second) for second in wall.tolist()]
        if self.kind != "daily":
            days = self.day_labels(wall // DAY)
            labels = [f"{day} {time}" for day, time in zip(days, labels, strict=True)]
        if self.zone is None:
            return labels
        offsets = (wall - np.asarray(moments)).tolist()
        return [
            f"{label}{'-' if offset < 0 else '+'}{time_of_day(abs(offset))}"
            for label, offset in zip(labels, offsets, strict=True)
        ]

    def span(self, start: int, end: int) -> str:
        """Format the time between two moments for a sentence: `Sat 2027-01-30 06:00-07:00`."""
        first, last = self.wall([start, end]).tolist()
        opens = f"{self.day_name(first // DAY)} " if self.kind != "daily" else ""
        closes = f" to {self.day_name(last // DAY)} " if last - first >= DAY and opens else "-"
        return f"{opens}{time_of_day(first)}{closes}{time_of_day(last)}"

    def day_name(self, day: int) -> str:
        """Return a day's label, with its weekday."""
        label = self.day_labels([day])[0]
        return f"{WEEKDAYS[weekday(day)].title()} {label}" if self.kind == "dated" else label

    def day_labels(self, days: ArrayLike) -> list[str]:
        """Return labels for days, which are numbered as `wall // DAY`."""
        numbers = np.asarray(days, dtype=np.int64)
        if self.kind == "dated":
            return [str(day) for day in numbers.astype("datetime64[D]").astype(str)]
        if self.kind == "weekly":
            return [WEEKDAYS[weekday(day)].title() for day in numbers.tolist()]
        return ["day" if day == 0 else "next day" for day in numbers.tolist()]


def weekday(day: int) -> int:
    """Return the weekday, from 0 for Monday, of a day numbered as `wall // DAY`."""
    return (day - FIRST_MONDAY // DAY) % 7


def time_of_day(wall: int) -> str:
    """Format wall-clock seconds as `09:00`, or as `09:00:30` if they are not whole minutes."""
    minutes, seconds = divmod(wall % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
