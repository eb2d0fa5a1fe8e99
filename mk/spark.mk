.PHONY: test-spark test-spark-one demo-spark

SPARK_PACKAGES ?= ./internal/spark/... ./compute/internal/learner ./extract/internal/database ./extract/internal/files ./internal/testing/e2e/spark
SPARK_TESTS ?= .
BROADEST := TestEveryKindOfMappingReadsAsInMemory

# One package at a time, since a cluster keeps two cores busy.
test-spark: build $(SERVERS) $(GOTESTSUM) ## run the tests that need a Spark cluster, which takes pip to download; SPARK_TESTS=... picks some
	KITH_SPARK=1 KITH_BINARY="$(CURDIR)/kith" $(SERVERS) with -- "$(GOTESTSUM)" --format testname -- -vet=off -count=1 -p 1 -timeout=45m \
		-run '$(SPARK_TESTS)' $(SPARK_PACKAGES)

test-spark-one: ## run the one of them that goes all the way from Neo4j through Spark to tags and events
	@grep -rq '^func $(BROADEST)(' internal/testing/e2e/spark || { echo "there is no $(BROADEST); name another in mk/spark.mk" >&2; exit 1; }
	@$(MAKE) --no-print-directory test-spark SPARK_PACKAGES=./internal/testing/e2e/spark SPARK_TESTS=$(BROADEST)

demo-spark: build $(SERVERS) ## show a sync on a Spark cluster, on servers that end with it
	@echo "Starting Neo4j, Kafka and Spark on 127.0.0.1."
	@$(SERVERS) with -spark -- sh internal/setup/demo/tour.sh "$(CURDIR)/kith"
