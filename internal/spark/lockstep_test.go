package spark

import (
	"slices"
	"testing"
)

func TestLockstepServesAllWhoStillWorkAtOnce(t *testing.T) {
	var sizes []int
	steps := Lockstep[int]{Serve: func(requests []*int) {
		sizes = append(sizes, len(requests))
		for _, r := range requests {
			*r *= 2
		}
	}}
	values := []int{1, 1, 1}
	steps.Together(len(values), len(values), func(i int) {
		for range i + 1 {
			steps.Do(&values[i])
		}
	})
	steps.Do(&values[0])
	if !slices.Equal(sizes, []int{3, 2, 1, 1}) || !slices.Equal(values, []int{4, 4, 8}) {
		t.Errorf("served %v at a time, and got %v", sizes, values)
	}
	sizes = nil
	steps.Together(5, 2, func(int) { steps.Do(new(int)) })
	if !slices.Equal(sizes, []int{2, 2, 1}) {
		t.Errorf("two goroutines were served %v at a time", sizes)
	}
}
