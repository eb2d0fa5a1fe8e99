// Command consumer keeps one kith audience current in memory, and checks it against the
// checksum of each run. It uses none of kith's packages, so it can be copied as it is.
//
//	go run ./examples/consumer -broker localhost:9092 -audience sports
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
)

// run is a record of the topic kith.runs.
type run struct {
	ID         string
	Topic      string
	EndOffsets []int64
	Count      int
	SHA256     string
}

func main() {
	broker := flag.String("broker", "localhost:9092", "a Kafka broker")
	name := flag.String("audience", "sports", "the audience to follow")
	once := flag.Bool("once", false, "stop after checking the latest run")
	flag.Parse()
	client := &kafka.Client{Addr: kafka.TCP(*broker), Timeout: 30 * time.Second}
	if err := follow(context.Background(), client, *name, *once); err != nil {
		log.Fatal(err)
	}
}

func follow(ctx context.Context, client *kafka.Client, name string, once bool) error {
	runs, events := &reader{client: client, topic: "kith.runs"}, &reader{client: client}
	members := newAudience(name)
	var latest run
	for checked := ""; ; time.Sleep(time.Second) {
		err := runs.readToEnd(ctx, func(r record) error {
			if r.key != name || r.value == nil {
				return nil
			}
			return json.Unmarshal(r.value, &latest)
		})
		if err != nil {
			return err
		}
		if latest.Topic == "" {
			return fmt.Errorf("kith.runs has no run of %s; sync it first", name)
		}
		if events.topic != latest.Topic {
			events.topic, events.next = latest.Topic, nil
		}
		// The checksum holds at the run's offsets only, so stop there before going on.
		if err := events.readTo(ctx, latest.EndOffsets, members.apply); err != nil {
			return err
		}
		if checked != latest.ID && slices.Equal(events.next, latest.EndOffsets) {
			if count, sum := members.checksum(); count != latest.Count || sum != latest.SHA256 {
				return errors.New("the members differ from the run's checksum; replay the topic, and if they still do, ask for `kith resync`")
			}
			fmt.Printf("%s has %d members, which match the run's checksum\n", name, latest.Count)
			checked = latest.ID
		}
		if once {
			return nil
		}
		if err := events.readToEnd(ctx, members.apply); err != nil {
			return err
		}
	}
}
