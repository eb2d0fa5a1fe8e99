package columnar

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/kith/kith/extract/internal/input"
)

const (
	maxPage       = 256 << 20 // bytes once decoded
	maxPageHeader = 16 << 20
	bytesPerValue = 4 // of an index into a dictionary
)

var (
	errLargePage = fmt.Errorf("a Parquet page declares more than %d MiB; export the file again with smaller pages", maxPage>>20)
	errPageSize  = errors.New("a page is not of the size that it declares")
)

// pageChecker reads each page just before the library does.
type pageChecker struct {
	file           *input.File
	held           int64 // bytes of the current pages and dictionaries of all columns
	stored, opened []byte
	zstd           *zstd.Decoder
}

// chunkState is how far one column of a row group has been checked.
type chunkState struct {
	at, end  int64
	codec    format.CompressionCodec
	nullable bool
	held     int64 // by its current page
}

func newChunkState(m *format.ColumnMetaData, nullable bool) *chunkState {
	start := cmp.Or(m.DictionaryPageOffset, m.DataPageOffset)
	return &chunkState{at: start, end: start + m.TotalCompressedSize, codec: m.Codec, nullable: nullable}
}

// checkNext checks up to and including the next page of data.
func (p *pageChecker) checkNext(c *chunkState) error {
	for {
		header, err := p.readHeader(c)
		if err != nil {
			return damaged(err)
		}
		values := max(header.DataPageHeader.V.NumValues, header.DataPageHeaderV2.V.NumValues, header.DictionaryPageHeader.V.NumValues)
		cost := int64(max(header.UncompressedPageSize, header.CompressedPageSize)) + bytesPerValue*int64(values)
		p.held += cost - c.held
		if cost > maxPage {
			return errLargePage
		}
		if p.held > input.Room(p.file.Data.Size()) {
			return input.ErrTooLarge
		}
		if err := p.checkBody(c, header); err != nil {
			return damaged(err)
		}
		if header.Type != format.DictionaryPage {
			c.held = cost
			return nil
		}
		c.held = 0
	}
}

func (p *pageChecker) readHeader(c *chunkState) (header *format.PageHeader, err error) {
	// A header does not say how long it is, and is seldom long.
	for size := int64(1 << 10); size <= maxPageHeader; size *= 4 {
		if err := p.read(c, min(size, c.end-c.at)); err != nil {
			return nil, err
		}
		var length int
		header = &format.PageHeader{}
		length, err = decodeThrift(p.stored, header)
		if err == nil {
			c.at += int64(length)
			p.file.Pass(length)
			return header, nil
		}
	}
	return nil, err
}

func (p *pageChecker) read(c *chunkState, size int64) error {
	if size < 0 || c.at+size > min(c.end, p.file.Data.Size()) {
		return io.ErrUnexpectedEOF
	}
	p.stored = slices.Grow(p.stored[:0], int(size))[:size]
	_, err := p.file.Data.ReadAt(p.stored, c.at)
	return err
}

func (p *pageChecker) checkBody(c *chunkState, header *format.PageHeader) error {
	if err := p.read(c, int64(header.CompressedPageSize)); err != nil {
		return err
	}
	c.at += int64(len(p.stored))
	p.file.Pass(len(p.stored))
	if header.Type == format.DataPageV2 {
		return p.checkVersion2(c, header)
	}
	body, err := p.decompress(c.codec, p.stored, int(header.UncompressedPageSize))
	if err != nil || header.Type == format.DictionaryPage {
		return err
	}
	page := header.DataPageHeader.V
	if c.nullable && page.DefinitionLevelEncoding == format.RLE {
		body, err = checkPrefixedRuns(body, int(page.NumValues))
		if err != nil {
			return err
		}
	}
	return checkValues(body, page.Encoding, int(page.NumValues))
}

// checkVersion2 checks a page whose levels, which mark the nulls, come uncompressed before its values.
func (p *pageChecker) checkVersion2(c *chunkState, header *format.PageHeader) (err error) {
	page := header.DataPageHeaderV2.V
	from, to := int(page.RepetitionLevelsByteLength), int(page.RepetitionLevelsByteLength)+int(page.DefinitionLevelsByteLength)
	if from < 0 || to < from || to > len(p.stored) {
		return errPageSize
	}
	if err := checkRuns(p.stored[from:to], 1, int(page.NumValues)); err != nil {
		return err
	}
	body := p.stored[to:]
	if len(body) > 0 && (!page.IsCompressed.Valid || page.IsCompressed.V) {
		body, err = p.decompress(c.codec, body, int(header.UncompressedPageSize)-to)
		if err != nil {
			return err
		}
	}
	return checkValues(body, page.Encoding, int(page.NumValues))
}

// decompress never yields more than size bytes.
func (p *pageChecker) decompress(codec format.CompressionCodec, stored []byte, size int) (body []byte, err error) {
	if size < 0 {
		return nil, errPageSize
	}
	p.opened = slices.Grow(p.opened[:0], size+1)[:size+1]
	var stream io.Reader
	switch codec {
	case format.Uncompressed:
		return stored, nil
	case format.Snappy:
		if declared, err := snappy.DecodedLen(stored); err != nil || declared != size {
			return nil, errPageSize
		}
		return snappy.Decode(p.opened, stored)
	case format.Lz4Raw:
		n, err := lz4.UncompressBlock(stored, p.opened[:size])
		return p.opened[:max(n, 0)], err
	case format.Zstd:
		if p.zstd == nil {
			p.zstd, _ = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)) // these options are valid
		}
		return p.zstd.DecodeAll(stored, p.opened[:0])
	case format.Gzip:
		stream, err = gzip.NewReader(bytes.NewReader(stored))
		if err != nil {
			return nil, err
		}
	case format.Brotli:
		stream = brotli.NewReader(bytes.NewReader(stored))
	default:
		return nil, fmt.Errorf("kith does not read the compression %v", codec)
	}
	if n, _ := io.ReadFull(stream, p.opened); n != size {
		return nil, errPageSize
	}
	return p.opened[:size], nil
}

func (p *pageChecker) close() {
	if p.zstd != nil {
		p.zstd.Close()
	}
}
