//go:build unix

package main

import (
	"bufio"
	"os"
	"strings"
)

// sample is one run of one contender.
type sample struct {
	seconds, megabytes, f1 float64
	estimate               float64 // kith's memory estimate in megabytes; 0 for a peer
}

// eachRow visits the first two cells of each row below a CSV file's header.
func eachRow(path string, visit func(first, second string)) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	lines := bufio.NewScanner(file)
	for lines.Scan(); lines.Scan(); {
		first, second, _ := strings.Cut(lines.Text(), ",")
		visit(first, second)
	}
	return lines.Err()
}

// membersIn returns the nodes that a file gives to a community.
func membersIn(path, wanted string) (nodes []string, err error) {
	err = eachRow(path, func(node, community string) {
		if community == wanted {
			nodes = append(nodes, node)
		}
	})
	return nodes, err
}

func f1(found, truth []string) float64 {
	isTrue, hits := make(map[string]bool, len(truth)), 0
	for _, node := range truth {
		isTrue[node] = true
	}
	for _, node := range found {
		if isTrue[node] {
			hits++
		}
	}
	return 2 * float64(hits) / float64(len(found)+len(truth))
}
