"""Writes one toy graph with the tools that people use. Needs pandas, pyarrow, openpyxl, networkx and igraph."""
import decimal

import igraph
import networkx as nx
import pandas as pd

graph = nx.Graph()
graph.add_weighted_edges_from([("Ash & Co", "Zür", 1.5), ("Zür", "007", 2.0)])
nx.write_gml(graph, "networkx.gml")
nx.write_graphml(graph, "networkx.graphml")
nx.write_gexf(graph, "networkx.gexf")
nx.write_pajek(graph, "networkx.net")
nx.write_edgelist(graph, "networkx.txt", delimiter="\t")

same = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
same.write_pajek("igraph.net")
same.vs["label"] = same.vs["name"]
same.write_gml("igraph.gml")

edges = nx.to_pandas_edgelist(graph)
edges.to_excel("pandas.xlsx")
nx.to_pandas_adjacency(graph).div(2).to_csv("pandas-matrix.csv")
edges.assign(seen=pd.Timestamp("2020-01-02"), tags=[[1], [2, 3]]).to_parquet("snappy.parquet")
edges.assign(weight=[decimal.Decimal("1.50"), decimal.Decimal("2.00")]).to_parquet("gzip.parquet", compression="gzip", row_group_size=1)
edges.to_parquet("zstd.parquet", compression="zstd", data_page_version="2.0")
edges.to_parquet("brotli.parquet", compression="brotli")
edges.to_parquet("lz4.parquet", compression="lz4")
edges.to_parquet("deltas.parquet", compression=None, use_dictionary=False,
                 column_encoding={"source": "DELTA_BYTE_ARRAY", "target": "DELTA_LENGTH_BYTE_ARRAY", "weight": "PLAIN"})
