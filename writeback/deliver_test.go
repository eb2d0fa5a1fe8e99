package writeback

import "testing"

func TestAHalvedBatchGrowsAgain(t *testing.T) {
	b := batchSize{most: 5000}
	for b.size() > 1 {
		b.failed(b.size())
	}
	batches := 0
	for written := 0; written < 100_000; batches++ {
		written += b.size()
		b.passed()
	}
	if b.size() != 5000 || batches > 120 {
		t.Errorf("after %d batches the size is %d", batches, b.size())
	}
}
