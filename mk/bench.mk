.PHONY: bench

BENCH_ENV := $(call python_env,bench)
PARTS ?= lookalike,sweep,lookalike-sync,forecast,forecast-sync,search,sync,dense,planted,planted-sync,enforce,arms,forward
GRAPHS ?= $(KITH_CACHE)/graphs
REPEATS ?= 3

bench: build $(BENCH_ENV)/ready ## time kith beside Neo4j GDS, NetworKit, scikit-learn and LightGBM; PARTS=large tries 100M edges, and PARTS=spark a cluster
	go run ./bench -python "$(BENCH_ENV)/bin/python" -graphs "$(GRAPHS)" -shop "$(KITH_CACHE)/shop" -parts $(PARTS) -repeats $(REPEATS)
