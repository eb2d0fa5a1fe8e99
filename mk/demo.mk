.PHONY: up down

up: $(SERVERS) ## start Neo4j and Kafka, and leave them running
	@$(SERVERS) up

down: $(SERVERS) ## stop the servers of `make up`; their data stays in .local
	@$(SERVERS) down
