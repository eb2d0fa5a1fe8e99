"""Prints the SIZE people whom logistic regression on their ITEMS finds most like the SEEDS, the seeds first."""
import sys

import numpy
import pandas
from scipy.sparse import csr_matrix
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import normalize


def main(items: str, seeds: str, size: int) -> None:
    purchases = pandas.read_csv(items, engine="pyarrow")
    rows, people = pandas.factorize(purchases["node"])
    columns, _ = pandas.factorize(purchases["item"])
    bought = csr_matrix((numpy.ones(len(rows), numpy.float32), (rows, columns)))
    bought.data[:] = 1
    bought = normalize(bought, copy=False)
    is_seed = people.isin(pandas.read_csv(seeds)["node"])
    scores = LogisticRegression(max_iter=200).fit(bought, is_seed).decision_function(bought)
    scores[is_seed] = numpy.inf
    print(*people[numpy.argsort(-scores)[:size]])


main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
