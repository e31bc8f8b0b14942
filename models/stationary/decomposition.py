"""The stationary distribution, by Markov chain decomposition (the paper's Proposition 2).

Each subchain is solved on its own. With ρᵢ the product of rₖ over the stages ahead of stage i, the
probability of state s is then given by 1/π_s = h₀ + Σ ρᵢ·hᵢ, and that of each stage follows.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..queue import Floats, StagedQueue, flatten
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


@dataclass(frozen=True)
class Decomposition:
    """The stationary distribution by subchain. Arrays are flat, with one row for each queue."""

    arrival_rate: Floats  # a positive placeholder where nobody arrives
    service_rate: Floats
    servers: Floats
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


def decompose(queue: StagedQueue, method: Method) -> Decomposition:
    """Solve each subchain by the given method, and normalize them into one distribution."""
    shape = queue.shape
    service_rate, servers = flatten(queue.service_rate, shape), flatten(queue.servers, shape)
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
        if method != "exact":
            theta = np.where(places == 0, service_rate, theta)
        chain = Subchain(arrival_rate, capacity + reneging_ahead, theta, places)
        sums = _SUMS[method](chain)
        unnormalized.append((chain, sums, places_ahead, reneging_ahead, log_rho))
        finite_places = np.where(np.isinf(places), 0, places)
        places_ahead = places_ahead + finite_places
        reneging_ahead = reneging_ahead + finite_places * theta
        log_rho = log_rho + sums.log_r

    # Equation (4), 1/π_s = h₀ + Σ ρᵢ·hᵢ, scaled by its largest term.
    terms = np.array(
        [log_h0, *(log_entry + sums.log_h for _, sums, _, _, log_entry in unnormalized)]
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
        )
        for (chain, sums, places_ahead, reneging_ahead, log_entry), term in zip(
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
