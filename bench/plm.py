"""Prints the seconds that NetworKit's PLM takes on EDGES, then the cluster that holds most of the SEEDS."""
import sys
import time

import networkit
import numpy


def read(path: str) -> networkit.Graph:
    with open(path, "rb") as file:
        file.readline()
        ends = numpy.fromstring(file.read().translate(bytes.maketrans(b"u,", b"  ")), numpy.uint64, sep=" ")
    pairs = numpy.unique(numpy.minimum(ends[::2], ends[1::2]) << 32 | numpy.maximum(ends[::2], ends[1::2]))
    return networkit.GraphFromCoo((pairs >> 32, pairs & 0xFFFFFFFF), n=int(ends.max()) + 1)


def main(path: str, seeds: list[str]) -> None:
    graph = read(path)
    began = time.perf_counter()
    clustering = networkit.community.PLM(graph, refine=True).run()
    print(time.perf_counter() - began)
    cluster_of = numpy.array(clustering.getPartition().getVector())
    chosen = numpy.bincount(cluster_of[[int(seed[1:]) for seed in seeds]]).argmax()
    print(*(f"u{node}" for node in numpy.flatnonzero(cluster_of == chosen)))


main(sys.argv[1], sys.argv[2:])
