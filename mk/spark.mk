.PHONY: test-spark demo-spark

SPARK_PACKAGES ?= ./internal/spark/... ./compute/internal/learner ./internal/testing/e2e/spark

# One package at a time, since a cluster keeps two cores busy.
test-spark: build $(SERVERS) $(GOTESTSUM) ## run the tests that need a Spark cluster, which takes pip to download
	KITH_SPARK=1 KITH_BINARY="$(CURDIR)/kith" $(SERVERS) with -- "$(GOTESTSUM)" --format testname -- -count=1 -p 1 -timeout=45m $(SPARK_PACKAGES)

demo-spark: build $(SERVERS) ## show a sync on a Spark cluster, on servers that end with it
	@echo "Starting Neo4j, Kafka and Spark on 127.0.0.1."
	@$(SERVERS) with -spark -- sh internal/setup/demo/tour.sh "$(CURDIR)/kith"
