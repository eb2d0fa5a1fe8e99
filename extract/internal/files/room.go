package files

import (
	"fmt"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/internal/memory"
)

// repeats tells when most of the rows that are held are repeats. It counts the distinct ones whose hash starts with some zeros.
type repeats struct {
	held    int
	sampled map[uint64]bool
}

const (
	sampleBits = 10
	freeRows   = 1 << 22
)

// sampleOf appends a row's hash if it is in the sample.
func sampleOf(sample []uint64, row uint64) []uint64 {
	if hash := (row ^ row>>29 + 1) * 0x9e3779b97f4a7c15; hash>>(64-sampleBits) == 0 {
		return append(sample, hash)
	}
	return sample
}

// add reports whether the rows are now over so many times the distinct ones.
func (r *repeats) add(rows int, sample []uint64, times int) bool {
	if r.sampled == nil {
		r.sampled = map[uint64]bool{}
	}
	for _, hash := range sample {
		r.sampled[hash] = true
	}
	r.held += rows
	return r.held > freeRows+times*len(r.sampled)<<sampleBits
}

// The least that a search takes at its peak, in bytes.
const (
	bytesPerID       = 200
	bytesPerIDByte   = 3
	bytesPerPair     = 18
	bytesPerWeight   = 12
	bytesPerPurchase = 30
)

// room refuses files whose search would not fit, while their rows still do.
type room struct {
	available int64 // 0 if unknown
	earlier   int64 // taken by the files before this one, but for their nodes
}

// need returns what the rows take with the keys of some tables.
func need(rowBytes int64, tables ...*ids.Table) int64 {
	for i, table := range tables {
		if keys, text := table.Size(); i == 0 || table != tables[0] {
			rowBytes += int64(keys)*bytesPerID + int64(text)*bytesPerIDByte
		}
	}
	return rowBytes
}

func (r *room) require(bytes int64) error {
	if bytes += r.earlier; r.available == 0 || bytes <= r.available {
		return nil
	}
	return fmt.Errorf("a search of the rows up to here needs more than the %s of memory that kith may use; search a part of them, raise the limit, or give --spark",
		memory.Format(r.available))
}
