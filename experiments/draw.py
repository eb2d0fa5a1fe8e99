"""Redraws the paper's experiments. Usage: draw.py KITH FOLDER"""

import sys
from collections.abc import Callable, Sequence
from math import ceil
from pathlib import Path
from statistics import mean, median

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from methods import search
from model import Nodes, Planted, Query, Setting, error, plant, seeded, weighted

SETTINGS = (Setting(5, 0.10, 0.09), Setting(8, 0.08, 0.09), Setting(5, 0.2, 0.1, n=4000))
NODES = 6000  # in all the graphs behind one point, at least
STYLES = {"paper": ("#d55e00", "s", "-"), "auto": ("#0072b2", "o", "-"), "spectral": ("#555555", "x", "--")}
USUAL_GAP = 3

Curves = dict[str, list[float]]  # by method
Experiment = Callable[[str, Setting], tuple[Sequence[float], Curves]]


def graphs(setting: Setting) -> list[Planted]:
    return [plant(setting, np.random.default_rng([setting.k, i])) for i in range(ceil(NODES / setting.n))]


def errors(kith: str, method: str, graph: Planted, queries: list[Query], k: int | None) -> list[float]:
    return [error(query, found) for query, found in zip(queries, search(kith, method, graph, queries, k).found)]


def against_evidence(kith: str, setting: Setting, levels: Sequence[float], ask: Callable[[Nodes, float], Query]) -> Curves:
    """Searches for every community at every level. auto is told nothing, and the others the true k."""
    table: dict[str, list[list[float]]] = {method: [] for method in STYLES}
    for graph in graphs(setting):
        queries = [ask(members, level) for members in graph.communities for level in levels]
        for method, rows in table.items():
            rows.append(errors(kith, method, graph, queries, None if method == "auto" else setting.k))
    return {method: np.reshape(rows, (-1, len(levels))).mean(axis=0).tolist() for method, rows in table.items()}


def against_seeds(kith: str, setting: Setting) -> tuple[Sequence[float], Curves]:
    counts, rng = (2, 4, 6, 8, 10, 15, 20), np.random.default_rng(1)
    return counts, against_evidence(kith, setting, counts, lambda members, count: seeded(members, int(count), rng))


def against_gap(kith: str, setting: Setting) -> tuple[Sequence[float], Curves]:
    gaps, rng = (0.5, 1, 2, 3, 4, 5), np.random.default_rng(2)
    return gaps, against_evidence(kith, setting, gaps, lambda members, gap: weighted(members, setting.n, gap, rng))


def against_k(kith: str, setting: Setting) -> tuple[Sequence[float], Curves]:
    ks, rng = range(setting.k - 3, setting.k + 4), np.random.default_rng(3)
    cases = [(graph, [weighted(members, setting.n, USUAL_GAP, rng) for members in graph.communities]) for graph in graphs(setting)]
    return ks, {method: [mean(mean(errors(kith, method, *case, k)) for case in cases) for k in ks] for method in STYLES}


def plot(axes: Axes, xs: Sequence[float], curves: Curves) -> None:
    for method, (colour, marker, line) in STYLES.items():
        axes.plot(xs, curves[method], color=colour, marker=marker, linestyle=line, label=method, clip_on=False)
        print(f"  {method:9}" + "".join(f"{y:9.3g}" for y in curves[method]))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)


def draw_errors(kith: str, experiment: Experiment, label: str, path: Path) -> None:
    figure = Figure(figsize=(10, 3.5), layout="constrained")
    for axes, setting in zip(figure.subplots(1, len(SETTINGS), sharey=True), SETTINGS):
        xs, curves = experiment(kith, setting)
        print(f"{setting!r}; {label}: {list(xs)}")
        plot(axes, xs, curves)
        axes.set(title=str(setting), xlabel=label, xticks=xs, xticklabels=[f"{x:g}" for x in xs])
    figure.axes[0].set_yscale("symlog", linthresh=1, linscale=0.5)
    figure.axes[0].set(ylabel="nodes wrong, % of the community", ylim=(0, None))
    figure.axes[0].yaxis.set_major_formatter("{x:g}")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)


def draw_times(kith: str, path: Path) -> None:
    sizes, rng = (1000, 3000, 10000, 30000), np.random.default_rng(4)
    curves: Curves = {method: [] for method in STYLES}
    for n in sizes:
        graph = plant(Setting(8, 0.08, 250 / n, 10 / n, n), rng)
        queries = [seeded(graph.communities[-1], 10, rng)]
        for method, seconds in curves.items():
            seconds.append(median(search(kith, method, graph, queries, None if method == "auto" else 8).seconds for _ in range(3)))
    figure = Figure(figsize=(5.5, 3.2), layout="constrained")
    axes = figure.subplots()
    print(f"seconds; nodes: {list(sizes)}")
    plot(axes, sizes, curves)
    axes.set(xscale="log", yscale="log", xlabel="nodes", ylabel="seconds for one search", title="k = 8, p = 250/n, q = 10/n")
    axes.set_xticks(sizes, [f"{n:,}" for n in sizes])
    axes.set_xticks([], minor=True)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)


def main(kith: str, folder: str) -> None:
    out = Path(folder)
    out.mkdir(parents=True, exist_ok=True)
    draw_errors(kith, against_seeds, "seeds", out / "seeds.png")
    draw_errors(kith, against_gap, "gap between the mean weights", out / "gap.png")
    draw_errors(kith, against_k, "k that the search is told", out / "wrong-k.png")
    draw_times(kith, out / "time.png")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
