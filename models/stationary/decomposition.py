"""The stationary distribution, by Markov chain decomposition (the paper's Proposition 2).

Each subchain is solved on its own. With ρᵢ the product of rₖ over the stages ahead of stage i, the
probability of state s is then given by 1/π_s = h₀ + Σ ρᵢ·hᵢ, and that of each stage follows.

With balking each subchain has its own arrival rate, λ(1 - βᵢ), and the decomposition still holds.
The paper's identities through p = 1 - sμ/λ do not, so losses are counted by their cause.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..caching import cached_property
from ..queue import Floats, StagedQueue, all_equal, flatten
from .approximations import normal_log_h0, normal_sums, poisson_sums
from .subchains import Subchain, SubchainSums, exact_sums, log_idle_weight

Method = Literal["exact", "poisson", "normal"]

_SUMS = {"exact": exact_sums, "poisson": poisson_sums, "normal": normal_sums}


@dataclass(frozen=True)
class SolvedStage:
    """One stage's subchain and sums, with its share of the whole queue's probability."""

    chain: Subchain
    sums: SubchainSums
    places_ahead: Floats  # mᵢ: the places in the stages ahead
    reneging_ahead: Floats  # bᵢ - sμ: the rate of giving up from those places when full
    log_entry: Floats  # log(π_s·ρᵢ): the stages ahead are full, and this one is empty
    probability: Floats  # π_s·ρᵢ·hᵢ: the queue ends in this stage
    balk: Floats | None  # βᵢ, or None if nobody balks in any queue

    @property
    def reneging_rate(self) -> Floats:
        """The mean rate of giving up from this stage's places, while the queue ends in it."""
        theta = self.chain.theta
        return theta * np.where(theta > 0, self.sums.mean_occupied, 0)

    @property
    def joining_rate(self) -> Floats:
        """The rate at which arrivals join a stable stage, which by balance is Σ π(s + j)·dⱼ."""
        return self.probability * (self.chain.base_rate + self.reneging_rate)

    @property
    def p_balk(self) -> Floats | float:
        """The share of arrivals who find the next free place in this stage, and leave."""
        if self.balk is None:
            return 0.0
        is_next = np.where(
            self.chain.unstable, self.probability, self.joining_rate / self.chain.arrival_rate
        )
        return np.where(self.balk == 1, np.exp(self.log_entry), self.balk * is_next)


@dataclass(frozen=True)
class Decomposition:
    """The stationary distribution by subchain. Arrays are flat, with one row for each queue."""

    arrival_rate: Floats  # a positive placeholder where nobody arrives
    service_rate: Floats
    servers: Floats  # s: the places in service
    no_arrivals: NDArray[np.bool_]
    log_h0: Floats
    log_pi_s: Floats
    p_idle: Floats  # the probability that some server is free
    p_full: Floats  # the probability that every place is occupied
    stages: tuple[SolvedStage, ...]

    @property
    def capacity(self) -> Floats:
        """The rate sμ at which services end while every server is busy."""
        return self.servers * self.service_rate

    @cached_property
    def stable(self) -> NDArray[np.bool_]:
        """Whether no stage grows for ever."""
        unstable = np.zeros_like(self.no_arrivals)
        for stage in self.stages:
            unstable |= stage.chain.unstable
        return ~unstable

    @cached_property
    def p_renege(self) -> Floats:
        """The rate of giving up over the arrival rate."""
        rate = np.zeros(len(self.servers))
        for stage in self.stages:
            rate += stage.probability * (stage.reneging_ahead + stage.reneging_rate)
        return rate / self.arrival_rate

    @cached_property
    def p_balk(self) -> Floats:
        """The share of arrivals who balk at any stage."""
        share = np.zeros(len(self.servers))
        for stage in self.stages:
            share += stage.p_balk
        return share

    @property
    def p_abandon(self) -> Floats:
        """P_A as the sum of its causes, because the paper's 1 + pH cancels in light traffic."""
        no_servers = (self.servers == 0) & self.stable
        return np.where(no_servers, 1, np.minimum(self.p_renege + self.p_full + self.p_balk, 1))

    def from_stage(self, index: int) -> "Decomposition":
        """Return the stages from `index` back, with all that is ahead of them as their servers.

        The probabilities stay as they are, so a wait in the result is the time to cross the head
        of that stage.
        """
        head = self.stages[index]
        stages = tuple(
            replace(
                stage,
                places_ahead=stage.places_ahead - head.places_ahead,
                reneging_ahead=stage.reneging_ahead - head.reneging_ahead,
            )
            for stage in self.stages[index:]
        )
        servers = head.chain.base_rate / self.service_rate
        return replace(self, servers=servers, log_pi_s=head.log_entry, stages=stages)


def decompose(queue: StagedQueue, method: Method) -> Decomposition:
    """Solve each subchain by the given method, and normalize them into one distribution.

    The queue's arrival rate is taken as that of all attempts: `redials` finds it.
    """
    shape = queue.shape
    service_rate, servers = flatten(queue.service_rate, shape), flatten(queue.service_places, shape)
    no_arrivals = flatten(queue.arrival_rate, shape) == 0
    arrival_rate = np.where(no_arrivals, service_rate / 2, flatten(queue.arrival_rate, shape))
    log_h0, log_idle = _subchain_zero(arrival_rate / service_rate, servers, method)
    # With no servers b₁ is 0; the floor gives the same limit without a division by zero.
    capacity = np.maximum(servers * service_rate, arrival_rate * 1e-40)

    places_ahead, reneging_ahead, log_rho = np.zeros((3, len(servers)))
    unnormalized = []
    for stage in queue.stages:
        theta = flatten(stage.theta, shape)
        places = np.where(log_rho == -np.inf, 0, flatten(stage.places, shape))
        balk, joining = None, arrival_rate
        if not all_equal(stage.balk, 0):
            # Where everybody balks, the stage has no places in use, and none behind it is reached.
            balk = np.where(places > 0, flatten(stage.balk, shape), 0)
            joining = arrival_rate * np.where(balk == 1, 1, 1 - balk)
            places = np.where(balk == 1, 0, places)
        if method != "exact":
            theta = np.where(places == 0, service_rate, theta)
        chain = Subchain(joining, capacity + reneging_ahead, theta, places)
        sums = _SUMS[method](chain)
        if balk is not None:
            sums = replace(sums, log_r=np.where(balk == 1, -np.inf, sums.log_r))
        unnormalized.append((chain, sums, places_ahead, reneging_ahead, log_rho, balk))
        finite_places = np.where(np.isinf(places), 0, places)
        places_ahead = places_ahead + finite_places
        reneging_ahead = reneging_ahead + finite_places * theta
        log_rho = log_rho + sums.log_r

    # Equation (4), 1/π_s = h₀ + Σ ρᵢ·hᵢ, scaled by its largest term.
    terms = np.array(
        [log_h0, *(log_entry + sums.log_h for _, sums, _, _, log_entry, _ in unnormalized)]
    )
    largest = terms.max(axis=0)
    log_total = np.log(np.exp(terms - largest).sum(axis=0))

    def log_probability(log_weight: Floats) -> Floats:
        normalized: Floats = (log_weight - largest) - log_total
        return normalized

    stages = tuple(
        SolvedStage(
            chain,
            sums,
            places_ahead,
            reneging_ahead,
            log_probability(log_entry),
            np.exp(log_probability(term)),
            balk,
        )
        for (chain, sums, places_ahead, reneging_ahead, log_entry, balk), term in zip(
            unnormalized, terms[1:], strict=True
        )
    )
    return Decomposition(
        arrival_rate,
        service_rate,
        servers,
        no_arrivals,
        log_h0,
        log_pi_s=-largest - log_total,
        p_idle=np.exp(log_probability(log_idle)),
        p_full=np.exp(log_probability(log_rho)),
        stages=stages,
    )


def _subchain_zero(load: Floats, servers: Floats, method: Method) -> tuple[Floats, Floats]:
    """Return log h₀ and log(h₀ - 1). Only measures of the exact method need the second."""
    if method == "normal":
        return normal_log_h0(load, servers), np.full(len(load), -np.inf)
    log_idle = log_idle_weight(load, servers)
    return np.maximum(log_idle, 0) + np.log1p(np.exp(-np.abs(log_idle))), log_idle
