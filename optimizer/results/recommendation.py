"""Chooses among options, and says why in the trade's words.

Only options with today's customers and prices, and a known cost, are ranked. The best is the
cheapest that meets its targets. Another is too close to call if it could be as cheap, within two
paired standard errors and its plan's gap. Without a price on a lost customer, money leaves a choice
along the lower convex hull of cost against customers lost, whose slopes are the break-even prices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .. import formatting
from ..inputs.options import REPLANNED, TODAY, is_same
from ..vocabulary import Site, capitalized
from .option_totals import Totals, break_even_price, has_same_customers
from .year import Year


@dataclass(frozen=True)
class Recommendation:
    """The name of the best option if there is one, those too close to it, and the reasons.

    The `answer` stands alone, and `remarks` qualify it.
    """

    best: str | None
    too_close: tuple[str, ...]
    answer: str
    remarks: tuple[str, ...] = ()


def is_like(one: Totals, today: Totals) -> bool:
    """Return whether an option has today's customers, and puts the same prices on them."""
    return has_same_customers(one, today) and one.prices == today.prices


def recommend(every: Sequence[Totals], site: Site, year: Year) -> Recommendation:
    """Return the recommendation among today, which comes first, and the options."""
    today = every[0]
    adviser = _Adviser(today, site, year)
    ranked = [each for each in every if each.has_cost and is_like(each, today)]
    of_today = list(filter(None, [adviser.why_not_ranked(today)]))
    apart = [text for each in every[1:] if (text := adviser.why_not_ranked(each))]
    if len(every) == 1:
        return Recommendation(None, (), "There is no option to set beside today.")
    if len(ranked) < 2:
        return Recommendation(None, (), " ".join(["Money alone cannot decide.", *of_today, *apart]))
    allowed = [each for each in ranked if not each.breaks_rules] or ranked
    meeting = [each for each in allowed if each.meets_targets]
    pool = meeting or allowed
    best = min(pool, key=lambda each: (round(each.cost.value, 6), each.lost.value))
    close = [each for each in pool if each is not best and _is_too_close(each, best)]
    steps = [] if today.prices.abandon else _dearer_steps(best, pool)
    has_targets = any(each.result.targets for each in ranked)
    # Targets do not guard the customers who find the door closed.
    shuts_out = best.alternative.shut_out > today.alternative.shut_out
    is_open = bool(steps) and (shuts_out or not (meeting and has_targets))
    by_price = list(adviser.choice_by_price(best, steps, is_open))
    answer = [
        *([] if meeting else [adviser.none_meets(every)]),
        *(by_price if is_open else adviser.verdict(best, close, bool(meeting) and has_targets)),
        *adviser.own_targets(best),
        *adviser.credit_for_planning(best, every),
        *of_today,
    ]
    remarks = (
        "" if is_open else " ".join(by_price),
        *adviser.passed_over(best, ranked, pool),
        *adviser.unproved(best, pool),
        *apart,
    )
    names = () if is_open else tuple(each.name for each in close)
    return Recommendation(
        None if is_open else best.name, names, " ".join(answer), tuple(filter(None, remarks))
    )


def _is_too_close(other: Totals, best: Totals) -> bool:
    extra = other.cost - best.cost
    if abs(extra.value) < 1e-6 and not other.slack:  # the same money, so service decides
        return not (other.lost - best.lost).sign
    return extra.value - other.slack <= extra.noise


def _dearer_steps(start: Totals, pool: Sequence[Totals]) -> list[tuple[Totals, float]]:
    """Return each option that becomes the best as a lost customer's price rises, and that price."""
    steps: list[tuple[Totals, float]] = []
    while offers := [
        (each, price)
        for each in pool
        if each.lost.value < start.lost.value and (price := break_even_price(each, start))
    ]:
        steps.append(min(offers, key=lambda offer: (offer[1], offer[0].lost.value)))
        start = steps[-1][0]
    return steps


def _named(one: Totals) -> str:
    """Return an option's name as it stands within a sentence."""
    return {TODAY: "today", REPLANNED: "a fresh plan for today"}.get(one.name, f'"{one.name}"')


def _listed(some: Sequence[Totals]) -> str:
    return formatting.listed([_named(each) for each in some])


@dataclass(frozen=True)
class _Adviser:
    """Writes the sentences of a recommendation."""

    today: Totals
    site: Site
    year: Year

    def none_meets(self, every: Sequence[Totals]) -> str:
        """Say that the choice is among options that all miss the targets."""
        if any(each.meets_targets for each in every):
            return "None of the options that can be ranked meets the targets."
        return "Neither today nor any option meets the targets."

    def verdict(self, best: Totals, close: Sequence[Totals], by_targets: bool) -> Iterator[str]:
        """Say which is best and why, or which are too close to call."""
        is_free = best is not self.today and not (best.cost - self.today.cost).sign
        why = (
            "gives the best service at the least cost" if is_free else "costs least"
        ) + " of those that meet the targets" * by_targets
        if close:
            causes = {
                "the room left for cheaper plans": any(each.slack for each in close),
                "the simulation's margin of error": any((e.cost - best.cost).error for e in close),
            }
            within = formatting.listed([cause for cause, holds in causes.items() if holds])
            most = self._yearly(max((each.cost - best.cost).value for each in close))
            reason = f"they differ by {most} a year, within {within}" if within else None
            names = capitalized(_listed([best, *close]))
            yield f"{names} are too close to call: {reason or 'they cost the same'}."
            if best is not self.today and all(each is not self.today for each in close):
                yield from self._against_today(best)
        elif best is self.today:
            yield f"Keep things as they are: today {why}."
        else:
            yield f"{capitalized(_named(best))} is best: it {why}."
            yield from self._against_today(best)

    def choice_by_price(
        self, cheapest: Totals, steps: Sequence[tuple[Totals, float]], is_open: bool
    ) -> Iterator[str]:
        """Say from which price of a lost customer each dearer option pays for itself."""
        if not steps:
            return
        words, over = self.site.words, cheapest
        question = "" if is_open else " whether better service is worth more"
        yield f"Money cannot decide{question}, as a lost {words.customer} has no price."
        if is_open:
            yield f"{capitalized(_named(cheapest))} costs least."
        for step, price in steps:
            yield (
                f"{capitalized(_named(step))} pays for itself against {_named(over)} if each "
                f"{words.customer} kept is worth more than {self._price(price)}."
            )
            over = step

    def passed_over(
        self, best: Totals, ranked: Sequence[Totals], pool: Sequence[Totals]
    ) -> Iterator[str]:
        """Name the options that cost less than the best, and say why they do not count."""
        names = {each.name for each in pool}
        cheaper = [e for e in ranked if e.name not in names and e.cost.value < best.cost.value]
        for breaks, fault in ((False, "miss the targets"), (True, "break rules of the contracts")):
            if some := [each for each in cheaper if each.breaks_rules == breaks]:
                yield f"{capitalized(_listed(some))} would cost less, but {fault}."

    def own_targets(self, best: Totals) -> Iterator[str]:
        """Say so if the best is held to other targets than today's."""
        own, todays = (each.alternative.problem.requirement.targets for each in (best, self.today))
        if not is_same(own, todays):
            yield f"{capitalized(_named(best))} is held to its own targets, and not to today's."

    def credit_for_planning(self, best: Totals, every: Sequence[Totals]) -> Iterator[str]:
        """Tell what the best option saves from what a fresh plan would save without it."""
        fresh = next((each for each in every if each.name == REPLANNED), None)
        if fresh and fresh is not best and best.is_planned and fresh.has_cost:
            yield (
                f"Against a fresh plan for today, {_named(best)} "
                f"{self._costs((best.cost - fresh.cost).value)}."
            )

    def unproved(self, best: Totals, pool: Sequence[Totals]) -> Iterator[str]:
        """Say so if a rival's plan has no bound, so that a close call cannot be recognised."""
        plans = [each for each in pool if each.is_planned and each is not best]
        if some := [each for each in plans if each.result.bound is None and each.meets_targets]:
            yield (
                f"Cheaper plans for {_listed(some)} are not ruled out, so a small difference may "
                "be chance."
            )

    def why_not_ranked(self, one: Totals) -> str | None:
        """Return the sentence on an option that cannot be ranked, or None if it can."""
        name, today, words = capitalized(_named(one)), self.today, self.site.words
        if not one.has_cost:
            cause = "its wages are unknown" if one.wages is None else "its queue grows without end"
            return f"{name} is not ranked, as {cause}."
        if one.prices != today.prices:
            return f"{name} is not ranked, as it puts other prices on service than today does."
        if has_same_customers(one, today):
            return None
        if not (one.customers and today.customers) or one.customers == today.customers:
            return f"{name} is not ranked, as it does not cover the same work as today."
        change = one.customers / today.customers - 1
        text = (
            f"{name} is not ranked, as it has {formatting.percent(abs(change))} "
            f"{'more' if change > 0 else 'fewer'} {words.customers} than today."
        )
        if not (today.has_cost and (one.cost.value or today.cost.value)):
            return text
        own, todays = one.cost.value / one.customers, today.cost.value / today.customers
        return (
            f"{text} It {self._costs((one.cost - today.cost).value)}, and comes to "
            f"{self._price(own)} for each {words.customer} against today's {self._price(todays)}."
        )

    def _against_today(self, best: Totals) -> Iterator[str]:
        if not self.today.has_cost:
            return
        text = f"Against today, {_named(best)} {self._costs((best.cost - self.today.cost).value)}"
        lost, words = best.lost - self.today.lost, self.site.words
        if lost.sign and (count := round(abs(lost.value) * self.year.scale)):
            noun = words.customer if count == 1 else words.customers
            text += f", with {count:,} {'more' if lost.sign > 0 else 'fewer'} {noun} {words.lost}"
        yield f"{text}."

    def _costs(self, change: float) -> str:
        if not round(change * self.year.scale):
            return "costs the same"
        amount = self._yearly(abs(change))
        return f"costs {amount} more a year" if change > 0 else f"saves {amount} a year"

    def _yearly(self, amount: float) -> str:
        return self.site.money(round(amount * self.year.scale))

    def _price(self, amount: float) -> str:
        return self.site.money(round(amount, 2))
