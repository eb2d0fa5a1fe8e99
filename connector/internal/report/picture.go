package report

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/kith/kith/internal/graph"
)

const (
	pictureWidth, pictureHeight, pictureMargin = 480.0, 440.0, 8.0
	drawnEdges                                 = 3000
)

// Picture is a sample of the graph, laid out.
type Picture struct {
	Edges string // an SVG path
	Dots  []Dot
}

// Dot is one node of a Picture.
type Dot struct {
	X, Y         string
	Key          string
	Score        float64
	Member, Seed bool
}

// Picture lays out the audience within a sample of the graph.
func (a Audience) Picture() Picture {
	ranked := make([]int32, len(a.Members))
	for i, m := range a.Members {
		ranked[i] = m.Node
	}
	s := sample(graph.Adjacency(a.Graph), ranked)
	edges := s.edges()
	places := fit(layOut(len(s.nodes), edges))
	var path strings.Builder
	for i := 0; i < len(edges); i += len(edges)/drawnEdges + 1 {
		from, to := places[edges[i][0]], places[edges[i][1]]
		fmt.Fprintf(&path, "M%.0f %.0fL%.0f %.0f", real(from), imag(from), real(to), imag(to))
	}
	picture, seeds := Picture{Edges: path.String()}, slices.Sorted(slices.Values(a.Seeds))
	// Backwards, so that the seeds and members are drawn on top.
	for i, node := range slices.Backward(s.nodes) {
		key := a.Graph.Key(node)
		_, isSeed := slices.BinarySearch(seeds, key)
		picture.Dots = append(picture.Dots, Dot{
			fmt.Sprintf("%.0f", real(places[i])), fmt.Sprintf("%.0f", imag(places[i])), key, a.Result.Score(node), s.member[node], isSeed,
		})
	}
	return picture
}

// layOut lets nodes repel and edges pull, from a fixed spiral, so that one graph gives one picture.
func layOut(n int, edges [][2]int) []complex128 {
	const rounds, goldenAngle, gravity = 160, 2.399963, 0.6
	places, forces, degrees := make([]complex128, n), make([]complex128, n), make([]float64, n)
	for i := range places {
		places[i] = cmplx.Rect(math.Sqrt(float64(i)), goldenAngle*float64(i))
	}
	for _, e := range edges {
		degrees[e[0]]++
		degrees[e[1]]++
	}
	for round := range rounds {
		for i, p := range places {
			forces[i] = -gravity * p
			for j, q := range places[:i] {
				d := p - q
				push := d * complex(1/(real(d)*real(d)+imag(d)*imag(d)+0.01), 0)
				forces[i], forces[j] = forces[i]+push, forces[j]-push
			}
		}
		for _, e := range edges {
			d := places[e[0]] - places[e[1]]
			pull := d * complex(cmplx.Abs(d)/math.Sqrt(degrees[e[0]]*degrees[e[1]]), 0)
			forces[e[0]], forces[e[1]] = forces[e[0]]-pull, forces[e[1]]+pull
		}
		stride := 4 * float64(rounds-round) / rounds
		for i, force := range forces {
			places[i] += force * complex(stride/max(cmplx.Abs(force), stride), 0)
		}
	}
	return places
}

// fit stretches the places over the picture.
func fit(places []complex128) []complex128 {
	left, right, top, bottom := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, p := range places {
		left, right, top, bottom = min(left, real(p)), max(right, real(p)), min(top, imag(p)), max(bottom, imag(p))
	}
	stretch := func(x, low, high, length float64) float64 {
		return pictureMargin + (length-2*pictureMargin)*(x-low)/max(high-low, 1)
	}
	for i, p := range places {
		places[i] = complex(stretch(real(p), left, right, pictureWidth), stretch(imag(p), top, bottom, pictureHeight))
	}
	return places
}
