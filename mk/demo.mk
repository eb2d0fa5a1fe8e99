.PHONY: demo up down

demo: build $(SERVERS) ## show the whole job on a generated graph, on servers that end with it
	@echo "Starting Neo4j and Kafka on 127.0.0.1."
	@$(SERVERS) with -- sh internal/setup/demo/tour.sh "$(CURDIR)/kith"

up: build $(SERVERS) ## start Neo4j and Kafka, load the demo's graph, and leave them running
	@echo "Starting Neo4j and Kafka on 127.0.0.1."
	@$(SERVERS) up >/dev/null
	@sh internal/setup/demo/explore.sh

down: $(SERVERS) ## stop the servers of `make up`; their data stays in .local
	@$(SERVERS) down
