"""Prints the SIZE people of SALES whom LightGBM finds likeliest to start on the GOAL within HORIZON days.

It has kith's views, cuts and sample of each cut, and like kith it runs a backtest first.
"""
import sys
from dataclasses import dataclass

import lightgbm
import numpy
import pandas
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

Floats = NDArray[numpy.floating]
Flags = NDArray[numpy.bool_]

CUTS, SAMPLE, TREES = 6, 24_000, 100


@dataclass
class Shop:
    """Days count from the day after the last, so all are negative. Each table is in the order of its days."""
    names: pandas.Index
    horizon: int
    lines: pandas.DataFrame  # without the goal's items, and with the number of each pair of person and item
    pairs: csr_matrix
    visits: pandas.DataFrame
    goal_visits: pandas.DataFrame

    def total(self, rows: pandas.DataFrame, weights: Floats | None = None) -> Floats:
        return numpy.bincount(rows["person"], weights, len(self.names))

    def fading(self, rows: pandas.DataFrame, cut: int, horizons: float) -> Floats:
        return numpy.exp2((rows["day"].to_numpy(numpy.float32) - cut) / (horizons * self.horizon))


@dataclass
class Lesson:
    views: Floats
    started: Flags
    weights: Floats


def between(rows: pandas.DataFrame, first: float, end: int) -> pandas.DataFrame:
    return rows.iloc[slice(*rows["day"].searchsorted([first, end]))]


def visits_of(lines: pandas.DataFrame) -> pandas.DataFrame:
    return lines.groupby(["day", "person"], as_index=False, sort=False).agg(paid=("amount", "sum"), lines=("amount", "size"))


def read(sales: str, goal: str, horizon: int) -> Shop:
    table = pandas.read_csv(sales, engine="pyarrow", dtype_backend="pyarrow")
    people, names = pandas.factorize(table["node"])
    items, titles = pandas.factorize(table["item"])
    days = table["time"].astype("int32[pyarrow]").to_numpy()
    lines = pandas.DataFrame({"person": people.astype(numpy.int32), "item": items.astype(numpy.int32),
                              "amount": table["weight"].to_numpy(numpy.float32), "day": days - days.max() - 1})
    del table, people, items, days
    lines = lines.sort_values("day", kind="stable", ignore_index=True)
    is_goal = titles.isin(pandas.read_csv(goal)["item"])[lines["item"]]
    visits, goal_visits, lines = visits_of(lines), visits_of(lines[is_goal]), lines[~is_goal]
    # The pairs are found once, so that a cut changes only their weights.
    keys, pair = numpy.unique(lines["person"].to_numpy(numpy.int64) * len(titles) + lines["item"].to_numpy(), return_inverse=True)
    pairs = csr_matrix((numpy.ones(len(keys), numpy.float32), numpy.divmod(keys, len(titles))), (len(names), len(titles)))
    return Shop(names, horizon, pandas.DataFrame({"pair": pair, "day": lines["day"].to_numpy()}), pairs, visits, goal_visits)


def habits(shop: Shop, cut: int) -> tuple[Flags, list[Floats]]:
    """Who had come before the cut, and how lately, how often and for how much. Trees need no logarithms."""
    past = between(shop.visits, -numpy.inf, cut)
    ages = (cut - past["day"]).groupby(past["person"], sort=False).agg(["min", "max"]).reindex(range(len(shop.names)), fill_value=0)
    youngest, oldest, count = ages["min"].to_numpy(), ages["max"].to_numpy(), shop.total(past)
    usual_gap = (oldest - youngest) / numpy.maximum(count - 1, 1)
    views = [youngest, oldest, oldest - youngest, count > 1, (youngest + 1) / (usual_gap + 1) * (count > 1)]
    for horizons in (0.125, 0.5, 2, 8):
        fading = shop.fading(past, cut, horizons)
        views.append(shop.total(past, fading))
        if horizons >= 2:
            views += [shop.total(past, fading * past[column].to_numpy(numpy.float32)) for column in ("paid", "lines")]
    return count > 0, views


def tastes(shop: Shop, cut: int, known: Flags, target: Floats) -> list[Floats]:
    """Two steps of conjugate gradients on a ridge regression of the target on faded holdings, and the size of those."""
    past, held = between(shop.lines, -numpy.inf, cut), shop.pairs
    held.data = numpy.log2(1 + numpy.bincount(past["pair"], shop.fading(past, cut, 12), held.nnz).astype(numpy.float32))
    holders = numpy.bincount(held.indices[held.data > 0], minlength=held.shape[1])
    held.data *= (numpy.log1p(known.sum() / numpy.maximum(holders, 1)) * (holders > 1)).astype(numpy.float32)[held.indices]
    norms = numpy.sqrt(csr_matrix((held.data ** 2, held.indices, held.indptr), held.shape) @ numpy.ones(held.shape[1], numpy.float32))
    scale = numpy.divide(1, norms, out=numpy.zeros_like(norms), where=norms > 0)

    def centred(values: Floats) -> Floats:
        return ((values - values[known].mean()) * known).astype(numpy.float32)

    target, fitted, views = centred(target), numpy.zeros_like(norms), [norms]
    weights, direction, before = numpy.zeros(held.shape[1], numpy.float32), numpy.zeros(held.shape[1], numpy.float32), numpy.inf
    for _ in range(2):
        gradient = held.T @ ((target - fitted) * scale) - weights
        squares = gradient @ gradient
        direction, before = gradient + squares / before * direction, squares
        moved = centred(held @ direction * scale)
        step = squares / (moved @ moved + direction @ direction)
        weights, fitted = weights + step * direction, fitted + step * moved
        views.append(fitted / fitted[known].std())
    return views


def look(shop: Shop, cut: int) -> tuple[Flags, Floats]:
    """The candidates at a cut, and their views."""
    known, views = habits(shop, cut)
    reached = between(shop.goal_visits, -numpy.inf, cut)
    target = numpy.log1p(shop.total(reached, shop.fading(reached, cut, 8)))
    candidates = known & (target == 0)
    return candidates, numpy.stack([view[candidates] for view in views + tastes(shop, cut, known, target)], axis=1, dtype=numpy.float32)


def draw(views: Floats, started: Flags, random: numpy.random.Generator) -> Lesson:
    chance = numpy.minimum(SAMPLE / 2 / numpy.where(started, started.sum(), (~started).sum()), 1)
    drawn = random.random(len(chance)) < chance
    return Lesson(views[drawn], started[drawn], 1 / chance[drawn])


def best(lessons: list[Lesson], views: Floats, size: int) -> NDArray[numpy.intp]:
    examples = lightgbm.Dataset(numpy.concatenate([lesson.views for lesson in lessons]), numpy.concatenate([lesson.started for lesson in lessons]),
                                weight=numpy.concatenate([lesson.weights for lesson in lessons]))
    settings = {"objective": "binary", "num_leaves": 8, "learning_rate": 0.05, "min_data_in_leaf": 100, "verbose": -1}
    return numpy.argsort(-lightgbm.train(settings, examples, TREES).predict(views))[:size]


def main(sales: str, goal: str, horizon: int, size: int) -> None:
    shop, random = read(sales, goal, horizon), numpy.random.default_rng(0)
    lessons: list[Lesson] = []
    for cut in range(-CUTS * horizon, 0, horizon):
        candidates, views = look(shop, cut)
        started = shop.total(between(shop.goal_visits, cut, cut + horizon))[candidates] > 0
        if cut == -horizon:
            print(f"lift in the backtest: {started[best(lessons, views, size)].mean() / started.mean():.2f}", file=sys.stderr)
        lessons.append(draw(views, started, random))
    candidates, views = look(shop, 0)
    print(*shop.names[numpy.flatnonzero(candidates)[best(lessons, views, size)]])


main(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))
