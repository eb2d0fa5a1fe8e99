package cluster

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
)

const (
	sampleSize     = 12000 // nodes that a rotation is fitted on
	sampleSalt     = 1 << 20
	rotationRounds = 8
	mostRounds     = 12    // of mean field
	firstDoubt     = 0.2   // the share of each node that starts spread over all blocks
	inertia        = 0.3   // the share of its old values that a node keeps in a round, so that neighbours do not swap for ever
	settled        = 0.005 // share of the nodes that may still change blocks in the last round
)

// Rounder turns eigenvectors into blocks. It keeps its buffers from one rank to the next.
type Rounder struct {
	net           *spectral.Network
	vectors       kernel.Block
	sample        []int
	shares, field kernel.Block
}

// NewRounder returns a Rounder, which takes over the basis's spare memory.
func NewRounder(net *spectral.Network, basis *spectral.Basis) *Rounder {
	return &Rounder{net: net, vectors: basis.Vectors, shares: basis.Spare, sample: sample(net, basis)}
}

// sample draws nodes by their leverage scores, the squared lengths of their rows, so that the smallest community is as well known as the largest.
func sample(net *spectral.Network, basis *spectral.Basis) (nodes []int) {
	mean := float32(net.Volume / float64(net.Linked))
	for v, degree := range net.Degrees {
		row := basis.Vectors.Row(v)
		var leverage float32
		for _, value := range row[:basis.Rank] {
			leverage += value * value
		}
		share := float64(leverage*(degree+mean)) / float64(basis.Rank)
		if degree > 0 && (net.Linked <= sampleSize || net.Uniform(v, sampleSalt) < share*sampleSize) {
			nodes = append(nodes, v)
		}
	}
	return nodes
}

// Round returns as many blocks as the rank. If last is set, it may overwrite the eigenvectors.
func (r *Rounder) Round(ctx context.Context, rank int, last bool) (Partition, error) {
	r.shares = r.shares.Reshape(r.net.Len(), rank)
	kernel.Mul(r.shares, r.vectors, r.directions(rank))
	if last {
		r.field = r.vectors
	}
	r.field = r.field.Reshape(r.net.Len(), rank)
	kernel.Stripes(r.net.Len(), func(from, to int) {
		for v := from; v < to; v++ {
			row := r.shares.Row(v)[:rank]
			best := largest(row)
			for j := range row {
				row[j] = firstDoubt / float32(rank)
			}
			row[best] += 1 - firstDoubt
		}
	})
	if err := r.meanField(ctx, rank); err != nil {
		return Partition{}, err
	}
	return placesOf(r.shares, rank), nil
}

func largest(row []float32) (at int) {
	top := row[0]
	for j, value := range row {
		if value > top {
			at, top = j, value
		}
	}
	return at
}

// directions returns one column for each block: a node belongs to the one that its row projects on most.
// Whitening makes the communities orthogonal, so only a rotation is left to fit. That is the discretisation of Yu and Shi (2003),
// which in turns assigns each row to its nearest axis, and rotates the axes towards their rows.
func (r *Rounder) directions(rank int) *mat.Dense {
	rows := kernel.NewBlock(len(r.sample), rank)
	for i, v := range r.sample {
		copy(rows.Row(i), r.vectors.Row(v)[:rank])
	}
	pivots := r.pivots(rows, rank)
	normalise(rows)
	whitener, _ := spectral.Whitener(kernel.Gram(rows, rows, nil).Slice(0, rank, 0, rank))
	kernel.Mul(rows, rows, whitener)
	normalise(rows)

	centres := mat.NewDense(rank, rank, nil)
	for block, i := range pivots {
		addTo(centres.RawRowView(block), rows.Row(i))
	}
	projected := kernel.NewBlock(rows.Rows, rank)
	for range rotationRounds {
		kernel.Mul(projected, rows, nearestRotation(centres).T())
		centres.Zero()
		for i := range rows.Rows {
			addTo(centres.RawRowView(largest(projected.Row(i)[:rank])), rows.Row(i))
		}
	}
	var directions mat.Dense
	directions.Mul(whitener, nearestRotation(centres).T())
	return &directions
}

// pivots picks rows that are long and far from parallel, by a column-pivoted QR factorisation (Damle, Minden and Ying, 2019).
func (r *Rounder) pivots(rows kernel.Block, rank int) []int {
	left := make([]float32, rows.Rows) // the squared length that the axes so far do not explain
	for i := range left {
		left[i] = kernel.Dot(rows.Row(i), rows.Row(i))
	}
	mean := float32(r.net.Volume / float64(r.net.Linked))
	var pivots []int
	var axes [][]float32
	for range rank {
		pivot, top := 0, float32(0)
		for i, v := range r.sample {
			if length := left[i] * (r.net.Degrees[v] + mean); length > top {
				pivot, top = i, length
			}
		}
		axis := slices.Clone(rows.Row(pivot))
		for _, earlier := range axes {
			along := kernel.Dot(axis, earlier)
			for j := range axis {
				axis[j] -= along * earlier[j]
			}
		}
		toUnit(axis)
		for i := range left {
			along := kernel.Dot(rows.Row(i), axis)
			left[i] -= along * along
		}
		pivots, axes = append(pivots, pivot), append(axes, axis)
	}
	return pivots
}

// nearestRotation solves the orthogonal Procrustes problem (Schönemann, 1966): for m = U S Vᵀ, it is U Vᵀ.
func nearestRotation(m *mat.Dense) *mat.Dense {
	var svd mat.SVD
	if !svd.Factorize(m, mat.SVDThin) {
		return m
	}
	var u, v, rotation mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	rotation.Mul(&u, v.T())
	return &rotation
}

// meanField is variational EM for the planted partition of fitAffinity (Daudin, Picard and Robin, 2008). Each round refits it, and then sets
//
//	shares(v, b) ∝ π(b) exp(coupling Σ A(v, u) shares(u, b) - price degree(v) π(b)),
//
// where π(b) is the block's share of the volume.
func (r *Rounder) meanField(ctx context.Context, rank int) error {
	pull := kernel.Pull{Bias: slices.Repeat([]float32{-1e30}, r.shares.Stride), Price: make([]float32, r.shares.Stride), Load: r.net.Degrees}
	for round := range mostRounds {
		if err := ctx.Err(); err != nil {
			return err
		}
		kernel.Spread(r.field, r.net.Rows, r.shares, kernel.Step{Gain: 1})
		inner, volumes := r.tally(rank)
		model := fitAffinity(r.net, inner, volumes)
		pull.Gain = float32(model.coupling())
		for j, volume := range volumes {
			pull.Bias[j] = float32(math.Log(volume/r.net.Volume + 1e-12))
			pull.Price[j] = float32(model.price() * volume / r.net.Volume)
		}
		if round == mostRounds-1 || r.isSettled(pull) {
			kernel.Softmax(r.shares, r.field, pull, 0)
			break
		}
		kernel.Softmax(r.shares, r.field, pull, inertia)
	}
	return nil
}

// isSettled reports whether hardly any of the sample is pulled to another block than the one it is in.
func (r *Rounder) isSettled(pull kernel.Pull) bool {
	moving, pulls := 0, make([]float32, r.field.Stride)
	for _, v := range r.sample {
		for j, links := range r.field.Row(v) {
			pulls[j] = pull.Gain*links + pull.Bias[j] - pull.Load[v]*pull.Price[j]
		}
		if largest(pulls) != largest(r.shares.Row(v)) {
			moving++
		}
		if float64(moving)/float64(len(r.sample)) >= settled {
			return false
		}
	}
	return true
}

// tally returns the expected weight of the edges within blocks, and each block's volume.
func (r *Rounder) tally(rank int) (inner float64, volumes []float64) {
	totals := kernel.Sum(r.net.Len(), rank+1, func(from, to int, totals []float64) {
		for v := from; v < to; v++ {
			totals[rank] += float64(kernel.Dot(r.shares.Row(v), r.field.Row(v)))
			addTo(totals[:rank], r.field.Row(v))
		}
	})
	return totals[rank], totals[:rank]
}

func addTo(totals []float64, row []float32) {
	for j, value := range row[:len(totals)] {
		totals[j] += float64(value)
	}
}

func toUnit(row []float32) {
	scale := float32(1 / math.Sqrt(float64(kernel.Dot(row, row))+1e-36))
	for j := range row {
		row[j] *= scale
	}
}

func normalise(rows kernel.Block) {
	for i := range rows.Rows {
		toUnit(rows.Row(i))
	}
}
