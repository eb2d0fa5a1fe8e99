package config_test

import (
	"fmt"
	"log"

	"github.com/kith/kith/config"
)

func ExampleParse() {
	c, err := config.Parse([]byte(`
neo4j: {uri: "neo4j://localhost:7687"}
kafka: {brokers: [localhost]}
graph: {label: Customer, key: customerId, items: {via: BOUGHT}}
audiences:
  - {name: runners, seeds: {label: Runner}}`))
	if err != nil {
		log.Fatal(err)
	}
	runners := c.Audiences[0]
	fmt.Println(runners.Tag, c.Kafka.TopicOf(runners.Name), c.Kafka.Brokers)
	// Output: Community_runners communities.runners [localhost:9092]
}
