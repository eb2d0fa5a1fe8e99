"""The searches that are compared: kith's two, and plain spectral clustering."""

import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from model import Nodes, Planted, Query
from scipy import sparse
from scipy.cluster.vq import kmeans, vq
from scipy.sparse.linalg import eigsh

HELD = 4  # kith's exit code when an audience has no community


@dataclass(frozen=True)
class Answer:
    found: list[Nodes]  # for each query
    seconds: float  # without reading the files and building the graph


def search(kith: str, method: str, graph: Planted, queries: list[Query], k: int | None) -> Answer:
    if method == "spectral":
        return spectral(graph, queries, k or len(graph.communities))
    with TemporaryDirectory() as folder:
        flags = ["--method", method, "--communities", str(k or 0), "--json"]
        done = subprocess.run([kith, "search", *write(Path(folder), graph, queries), *flags], capture_output=True, text=True)
    if done.returncode not in (0, HELD):
        raise SystemExit(done.stderr)
    result = json.loads(done.stdout)
    members = {a["name"]: [int(member["node"]) for member in a["members"]] for a in result["audiences"]}
    seconds = sum(spent for phase, spent in result["seconds"].items() if not phase.startswith(("read", "build")))
    return Answer([np.array(members[str(i)], dtype=np.int64) for i in range(len(queries))], seconds)


def write(folder: Path, graph: Planted, queries: list[Query]) -> list[str]:
    """Writes the input, and returns the arguments that name it."""

    def table(name: str, header: str, rows: list[str]) -> str:
        (folder / name).write_text("\n".join([header, *rows, ""]))
        return str(folder / name)

    arguments = [table("edges.csv", "source,target", graph.edge_rows)]
    seeds = [f"{v},{i}" for i, q in enumerate(queries) if q.seeds is not None for v in q.seeds]
    weights = [f"{v},{w},{i}" for i, q in enumerate(queries) if q.weights is not None for v, w in enumerate(q.weights.tolist())]
    if seeds:
        arguments += ["--seeds", table("seeds.csv", "node,audience", seeds)]
    if weights:
        arguments += ["--weights", table("weights.csv", "node,weight,audience", weights)]
    return arguments


def spectral(graph: Planted, queries: list[Query], k: int) -> Answer:
    """Clusters as Ng, Jordan and Weiss do, and gives each query the cluster of highest mean weight."""
    start, n = time.perf_counter(), graph.adjacency.shape[0]
    scale = sparse.diags_array(np.maximum(graph.adjacency.sum(axis=1), 1) ** -0.5)
    _, rows = eigsh(scale @ graph.adjacency @ scale, k, which="LA", tol=1e-3, v0=np.random.default_rng(0).random(n))
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)
    cluster, _ = vq(rows, kmeans(rows, k, iter=10, seed=0)[0])
    found = []
    for query in queries:
        weights = query.weights if query.seeds is None else np.isin(np.arange(n), query.seeds)
        means = np.bincount(cluster, weights) / np.maximum(np.bincount(cluster), 1)
        found.append(np.flatnonzero(cluster == means.argmax()))
    return Answer(found, time.perf_counter() - start)
