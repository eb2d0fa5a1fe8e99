package graph

import (
	"math/bits"
	"slices"
)

// maxDigitBits keeps one pass's counters within the first-level cache.
const maxDigitBits = 12

type word interface{ uint32 | uint64 }

// sorter is a radix sort of words, each with an optional value. It keeps its
// buffers from one sort to the next.
type sorter[W word] struct {
	words, spareWords   []W
	values, spareValues []uint32 // empty if the words have none
	counts              [1 << maxDigitBits]int
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// reset makes room for n words, which the caller then fills in.
func (s *sorter[W]) reset(n int, withValues bool) {
	s.words, s.spareWords = resized(s.words, n), resized(s.spareWords, n)
	if !withValues {
		n = 0
	}
	s.values, s.spareValues = resized(s.values, n), resized(s.spareValues, n)
}

// sortBits sorts stably by the bits from low up to high, which is left out.
func (s *sorter[W]) sortBits(low, high int) {
	for passes := (high - low + maxDigitBits - 1) / maxDigitBits; passes > 0; passes-- {
		width := (high - low + passes - 1) / passes
		s.sortDigit(uint(low), uint(width))
		low += width
	}
}

func (s *sorter[W]) sortDigit(shift, width uint) {
	// The masks repeat what is known already, which lets the compiler drop its checks.
	shift &= uint(bits.Len64(uint64(^W(0))) - 1)
	mask := (W(1)<<width - 1) & (1<<maxDigitBits - 1)
	words, sorted, counts := s.words, s.spareWords, &s.counts
	clear(counts[:mask+1])
	for _, word := range words {
		counts[word>>shift&mask]++
	}
	at := 0
	for digit, count := range counts[:mask+1] {
		if count == len(words) {
			return
		}
		counts[digit], at = at, at+count
	}
	if len(s.values) == 0 {
		for _, word := range words {
			next := counts[word>>shift&mask]
			counts[word>>shift&mask], sorted[next] = next+1, word
		}
	} else {
		for i, word := range words {
			next := &counts[word>>shift&mask]
			sorted[*next], s.spareValues[*next] = word, s.values[i]
			*next++
		}
	}
	s.words, s.spareWords, s.values, s.spareValues = sorted, words, s.spareValues, s.values
}

// runEnd returns the end of the run of equal words that begins at start.
func runEnd[W word](words []W, start int) int {
	end := start + 1
	for end < len(words) && words[end] == words[start] {
		end++
	}
	return end
}
