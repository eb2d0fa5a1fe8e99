package inmemory

import (
	"slices"
	"testing"
)

func TestANodeSeenTwiceIsNotAmbiguous(t *testing.T) {
	ids, keys, ambiguous := dropAmbiguous([]int64{1, 2, 1, 3, 4}, []string{"a", "b", "a", "b", "c"})
	if !slices.Equal(keys, []string{"a", "c"}) || !slices.Equal(ids, []int64{1, 4}) || ambiguous.Count != 2 {
		t.Errorf("got %v and %v, with %v ambiguous", ids, keys, ambiguous)
	}
}
