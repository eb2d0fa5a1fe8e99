//go:build unix

package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers"
)

// database is a generated graph in a Neo4j that has GDS, beside a Kafka.
type database struct {
	servers.Pair
	db *neo.DB
}

// imported is a CSV file for neo4j-admin, with the header that replaces its own.
type imported struct{ flag, path, header string }

// copyWithHeader returns the copy's path.
func (i imported) copyWithHeader(dir string) (string, error) {
	text, err := os.ReadFile(i.path)
	if err != nil {
		return "", err
	}
	_, rows, _ := bytes.Cut(text, []byte("\n"))
	path := filepath.Join(dir, strings.ReplaceAll(strings.TrimLeft(i.flag, "-"), "=", "-")+".csv")
	return path, writeFile(path, i.header, func(w io.Writer) { _, _ = w.Write(rows) })
}

func (b *bench) startDatabase(ctx context.Context, files []imported) (*database, error) {
	log.Print("importing the graph into Neo4j")
	dir, err := os.MkdirTemp(b.scratch, "database-")
	if err != nil {
		return nil, err
	}
	var arguments []string
	for _, file := range files {
		path, err := file.copyWithHeader(dir)
		if err != nil {
			return nil, err
		}
		arguments = append(arguments, file.flag+"="+path)
	}
	d := &database{}
	d.Pair, err = servers.StartPair(ctx, filepath.Join(dir, "servers"), servers.Neo4jOptions{
		Options: servers.Options{Heap: "6g", FullSpeed: true, Settings: map[string]string{"server.memory.pagecache.size": "2g"}},
		Release: servers.Neo4jGDS,
		Import:  arguments,
	}, servers.KafkaOptions{Options: servers.Options{FullSpeed: true}})
	if err != nil {
		return nil, err
	}
	d.db, err = neo.Open(ctx, config.Neo4j{URI: d.Neo4j.URI, Password: config.Secret(d.Neo4j.Password), Timeout: 10 * time.Minute})
	if err != nil {
		d.Kill()
		return nil, err
	}
	return d, nil
}

func (d *database) close() {
	d.db.Close()
	d.Kill()
}

// run makes a transaction of each statement, and returns the first value of the last row.
// Each statement has that value of the ones before it as $last.
func (d *database) run(ctx context.Context, params neo.Params, statements ...string) (last any, err error) {
	for _, statement := range statements {
		given := neo.Params{"last": last}
		maps.Copy(given, params)
		err := d.db.Write(ctx, func(tx neo.Tx) error {
			rows, err := tx.Run(statement, given)
			if len(rows) > 0 {
				last = rows[len(rows)-1].Values[0]
			}
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", statement, err)
		}
	}
	return last, nil
}

func (d *database) f1(ctx context.Context, label string, truth []string) (float64, error) {
	rows, err := d.db.Query(ctx, "MATCH (u:"+label+") RETURN u.userId", nil)
	found := make([]string, len(rows))
	for i, row := range rows {
		found[i], _ = neo.KeyText(row.Values[0])
	}
	return f1(found, truth), err
}

// addClub adds a small community, whose edges leave it as often as the others'.
func (d *database) addClub(ctx context.Context) (members []string, err error) {
	const size = 500
	random := rand.New(rand.NewPCG(2, 2))
	for i := range size {
		members = append(members, fmt.Sprintf("club%d", i))
	}
	var pairs [][]string
	for range size * 2 * edges / nodes {
		// An edge inside gives two members a link, so it is drawn half as often.
		if chance := random.Float64(); chance < mixingShare {
			pairs = append(pairs, []string{members[random.IntN(size)], fmt.Sprintf("u%d", random.IntN(nodes))})
		} else if chance < mixingShare+(1-mixingShare)/2 {
			pairs = append(pairs, []string{members[random.IntN(size)], members[random.IntN(size)]})
		}
	}
	_, err = d.run(ctx, neo.Params{"members": members, "pairs": pairs},
		"UNWIND $members AS key CREATE (:User {userId: key})",
		"UNWIND $pairs AS pair MATCH (a:User {userId: pair[0]}), (b:User {userId: pair[1]}) CREATE (a)-[:FOLLOWS]->(b)")
	return members, err
}
