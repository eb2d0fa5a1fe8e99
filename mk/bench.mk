.PHONY: bench

BENCH_ENV := $(call python_env,bench)
PARTS ?= lookalike,lookalike-sync,search,sync,enforce
GRAPH ?= $(KITH_CACHE)/planted
REPEATS ?= 3

bench: build $(BENCH_ENV)/ready ## time kith beside Neo4j GDS, NetworKit and scikit-learn; PARTS=large tries 100M edges
	go run ./bench -python "$(BENCH_ENV)/bin/python" -data "$(GRAPH)" -shop "$(KITH_CACHE)/shop" -parts $(PARTS) -repeats $(REPEATS)
