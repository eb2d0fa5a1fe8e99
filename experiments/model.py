"""The paper's planted graphs, and its two kinds of side information."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Nodes = NDArray[np.int64]


@dataclass(frozen=True)
class Setting:
    """A stochastic block model whose community sizes rise evenly from the smallest share."""

    k: int
    smallest: float
    p: float
    q: float = 0.01
    n: int = 1000

    def __str__(self) -> str:
        return f"n = {self.n}, k = {self.k}\np = {self.p}, q = {self.q}"


@dataclass(frozen=True)
class Planted:
    adjacency: sparse.csr_array
    communities: list[Nodes]

    @cached_property
    def edge_rows(self) -> list[str]:
        return [f"{a},{b}" for a, b in zip(*(ends.tolist() for ends in sparse.triu(self.adjacency).nonzero()))]


@dataclass(frozen=True)
class Query:
    """One audience: the right answer, and either seeds or a weight for every node."""

    members: Nodes
    seeds: Nodes | None = None
    weights: Nodes | None = None


def plant(setting: Setting, rng: np.random.Generator) -> Planted:
    shares = np.linspace(setting.smallest, 2 / setting.k - setting.smallest, setting.k)
    communities = np.split(rng.permutation(setting.n), np.round(np.cumsum(shares)[:-1] * setting.n).astype(int))
    sources, targets = [], []
    for i, rows in enumerate(communities):
        for j, columns in enumerate(communities[: i + 1]):
            pairs = len(rows) * len(columns)
            linked = rng.choice(pairs, rng.binomial(pairs, setting.p if i == j else setting.q), replace=False)
            row, column = np.divmod(linked, len(columns))
            once = (row > column) | (i != j)
            sources.append(rows[row[once]])
            targets.append(columns[column[once]])
    ends = np.concatenate(sources), np.concatenate(targets)
    half = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(setting.n, setting.n))
    return Planted(half + half.T, communities)


def seeded(members: Nodes, count: int, rng: np.random.Generator) -> Query:
    return Query(members, seeds=rng.choice(members, count, replace=False))


def weighted(members: Nodes, n: int, gap: float, rng: np.random.Generator) -> Query:
    """Weights of 5 and 10, whose mean is higher by gap among the members. The paper's usual gap is 3."""
    chance = np.full(n, 0.5 - gap / 10)
    chance[members] = 0.5 + gap / 10
    return Query(members, weights=np.where(rng.random(n) < chance, 10, 5))


def error(query: Query, found: Nodes) -> float:
    """Nodes wrongly in or out, as a percentage of the community's size."""
    return 100 * len(np.setxor1d(query.members, found)) / len(query.members)
