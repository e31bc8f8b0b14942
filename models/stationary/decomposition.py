"""Proposition 2: the subchains put together into the whole queue."""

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
    chain: Subchain
    sums: SubchainSums
    places_ahead: Floats  # mᵢ
    reneging_ahead: Floats  # bᵢ - sμ
    log_entry: Floats  # log(π_s·ρᵢ): the stages ahead are just full
    probability: Floats  # π_s·ρᵢ·hᵢ: the queue ends in this stage


@dataclass(frozen=True)
class Decomposition:
    """Where the probability lies. Arrays are flat, one row a queue."""

    arrival_rate: Floats  # a stand-in where `empty`
    service_rate: Floats
    servers: Floats
    empty: NDArray[np.bool_]  # nobody arrives
    log_h0: Floats
    log_pi_s: Floats
    p_idle: Floats  # some server is free
    p_full: Floats  # every place is taken
    stages: tuple[SolvedStage, ...]

    @property
    def capacity(self) -> Floats:
        return self.servers * self.service_rate


def decompose(queue: StagedQueue, method: Method) -> Decomposition:
    shape = queue.shape
    service_rate, servers = flatten(queue.service_rate, shape), flatten(queue.servers, shape)
    empty = flatten(queue.arrival_rate, shape) == 0
    arrival_rate = np.where(empty, service_rate / 2, flatten(queue.arrival_rate, shape))
    log_h0, log_idle = _subchain_zero(arrival_rate / service_rate, servers, method)
    # With no servers b₁ is 0; the floor gives the same limit without a division by zero.
    capacity = np.maximum(servers * service_rate, arrival_rate * 1e-40)

    ahead, reneging, log_rho = np.zeros((3, len(servers)))
    parts = []
    for stage in queue.stages:
        theta = flatten(stage.theta, shape)
        places = np.where(log_rho == -np.inf, 0, flatten(stage.places, shape))
        if method != "exact":
            theta = np.where(places == 0, service_rate, theta)
        chain = Subchain(arrival_rate, capacity + reneging, theta, places)
        sums = _SUMS[method](chain)
        parts.append((chain, sums, ahead, reneging, log_rho))
        finite = np.where(np.isinf(places), 0, places)
        ahead, reneging, log_rho = ahead + finite, reneging + finite * theta, log_rho + sums.log_r

    # Equation (4), 1/π_s = h₀ + Σ ρᵢ·hᵢ, scaled by its largest term.
    terms = np.array([log_h0, *(entry + sums.log_h for _, sums, _, _, entry in parts)])
    largest = terms.max(axis=0)
    log_total = np.log(np.exp(terms - largest).sum(axis=0))

    def log_share(log_weight: Floats) -> Floats:
        share: Floats = (log_weight - largest) - log_total
        return share

    stages = tuple(
        SolvedStage(chain, sums, ahead, reneging, log_share(entry), np.exp(log_share(term)))
        for (chain, sums, ahead, reneging, entry), term in zip(parts, terms[1:], strict=True)
    )
    return Decomposition(
        arrival_rate,
        service_rate,
        servers,
        empty,
        log_h0,
        log_pi_s=-largest - log_total,
        p_idle=np.exp(log_share(log_idle)),
        p_full=np.exp(log_share(log_rho)),
        stages=stages,
    )


def _subchain_zero(load: Floats, servers: Floats, method: Method) -> tuple[Floats, Floats]:
    """log h₀ and log(h₀ - 1). Only the exact method has measures that need the second."""
    if method == "normal":
        return normal_log_h0(load, servers), np.full(len(load), -np.inf)
    log_idle = log_idle_weight(load, servers)
    return np.maximum(log_idle, 0) + np.log1p(np.exp(-np.abs(log_idle))), log_idle
