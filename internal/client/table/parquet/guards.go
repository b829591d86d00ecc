package parquet

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/thrift/lib/go/thrift"
)

// mostPageBytes is the most that one page may unpack to. Writers aim at a megabyte.
const mostPageBytes = 256 << 20

// protocol reads Thrift's compact form, in which footers and the headers of pages are written.
type protocol struct{ *thrift.TCompactProtocol }

func newProtocol(from thrift.TTransport, mostBytes int64) protocol {
	// No list or string can be longer than what holds it, whatever it claims.
	limit := &thrift.TConfiguration{MaxMessageSize: int32(min(max(1, mostBytes), math.MaxInt32))}
	return protocol{thrift.NewTCompactProtocolConf(from, limit)}
}

// eachField goes through a struct. It skips each field that read does not report to have read.
func (p protocol) eachField(read func(id int16, kind thrift.TType) (bool, error)) error {
	ctx := context.Background() // the protocol wants one, and never waits
	if _, err := p.ReadStructBegin(ctx); err != nil {
		return err
	}
	for {
		_, kind, id, err := p.ReadFieldBegin(ctx)
		if err != nil || kind == thrift.STOP {
			return cmp.Or(err, p.ReadStructEnd(ctx))
		}
		wasRead, err := read(id, kind)
		if err == nil && !wasRead {
			err = p.Skip(ctx, kind)
		}
		if err != nil {
			return err
		}
	}
}

// maskUnknownTypes changes, in a footer, each logical type that is newer than the library to the type without
// values. Such a column is then left out, and the others can be read. It also walks the whole footer, and so refuses
// a list that claims more entries than there are.
func maskUnknownTypes(footer []byte) error {
	// These are numbers of fields in the format's definition.
	const schemaField, logicalTypeField, nullType, lastKnownType = 2, 10, 11, 16
	left := &thrift.TMemoryBuffer{Buffer: bytes.NewBuffer(footer)}
	p := newProtocol(left, int64(len(footer)))
	logicalType := func(id int16, _ thrift.TType) (bool, error) { //nolint:unparam // eachField sets the signature
		if id > lastKnownType { // such a number follows the field's type, doubled, in groups of seven bits
			at := len(footer) - left.Len() - 1
			for ; footer[at-1] >= 0x80; at-- {
				footer[at] &= 0x80
			}
			footer[at] = footer[at]&0x80 | 2*nullType
		}
		return false, nil
	}
	element := func(id int16, kind thrift.TType) (bool, error) {
		if id != logicalTypeField || kind != thrift.STRUCT {
			return false, nil
		}
		return true, p.eachField(logicalType)
	}
	return p.eachField(func(id int16, kind thrift.TType) (bool, error) {
		if id != schemaField || kind != thrift.LIST {
			return false, nil
		}
		_, count, err := p.ReadListBegin(context.Background())
		for ; count > 0 && err == nil; count-- {
			err = p.eachField(element)
		}
		return true, err
	})
}

// pageHeader is what the check of a page needs.
type pageHeader struct {
	unpacked, stored, values int32
	isData, hasChecksum      bool
	checksum                 uint32
}

func (p protocol) readPageHeader() (h pageHeader, err error) {
	const unpackedField, storedField, checksumField, dataField, dictionaryField, dataV2Field = 2, 3, 4, 5, 7, 8
	number := func(into *int32) (_ bool, err error) {
		*into, err = p.ReadI32(context.Background())
		return true, err
	}
	var checksum int32
	err = p.eachField(func(id int16, _ thrift.TType) (bool, error) {
		switch id {
		case unpackedField:
			return number(&h.unpacked)
		case storedField:
			return number(&h.stored)
		case checksumField:
			h.hasChecksum = true
			return number(&checksum)
		case dataField, dictionaryField, dataV2Field: // each starts with the number of its values
			h.isData = id != dictionaryField
			return true, p.eachField(func(id int16, _ thrift.TType) (bool, error) {
				if id != 1 {
					return false, nil
				}
				return number(&h.values)
			})
		}
		return false, nil
	})
	h.checksum = uint32(checksum)
	return h, err
}

// checkPages goes through the pages of one column in one row group. It refuses sizes that cannot be, and
// verifies the checksums that there are.
func checkPages(raw *io.SectionReader, chunk *metadata.ColumnChunkMetaData) error {
	at := chunk.DataPageOffset()
	if dictionary := chunk.DictionaryPageOffset(); chunk.HasDictionaryPage() && dictionary > 0 {
		at = min(at, dictionary)
	}
	buffer := bufio.NewReaderSize(nil, 256)
	for values := int64(0); values < chunk.NumValues(); {
		rest := io.NewSectionReader(raw, at, raw.Size()-at)
		buffer.Reset(rest)
		h, err := newProtocol(&thrift.StreamTransport{Reader: buffer}, rest.Size()).readPageHeader()
		if err != nil {
			return fmt.Errorf("the header of a page cannot be read: %w", err)
		}
		fetched, _ := rest.Seek(0, io.SeekCurrent) // which cannot fail
		at += fetched - int64(buffer.Buffered())
		tooManyEntries := !h.isData && int64(h.values) > 8*int64(h.unpacked)
		if h.stored < 0 || int64(h.stored) > raw.Size()-at || h.unpacked < 0 || h.values < 0 || tooManyEntries {
			return errors.New("a page has a size that cannot be")
		}
		if h.unpacked > mostPageBytes {
			return fmt.Errorf("a page claims to unpack to more than %d MiB", mostPageBytes>>20)
		}
		if h.hasChecksum {
			sum := crc32.NewIEEE()
			if _, err := io.Copy(sum, io.NewSectionReader(raw, at, int64(h.stored))); err != nil || sum.Sum32() != h.checksum {
				return cmp.Or(err, errors.New("a page has a bad checksum"))
			}
		}
		at += int64(h.stored)
		if h.isData {
			values += int64(h.values)
		}
	}
	return nil
}

// checkEncodings refuses a column that is sound, but that the library cannot decode, and would call damaged.
func checkEncodings(chunk *metadata.ColumnChunkMetaData) error {
	const advice = "which postsel cannot read; write the file with the default encodings of pyarrow, or leave the column out"
	for _, encoding := range chunk.Encodings() {
		if encoding == parquet.Encodings.DeltaByteArray && chunk.Type() == parquet.Types.FixedLenByteArray {
			return errors.New("has decimals, or other values of a fixed length, in the encoding DELTA_BYTE_ARRAY, " + advice)
		}
		if encoding > parquet.Encodings.ByteStreamSplit {
			return fmt.Errorf("has the new encoding number %d, %s", int(encoding), advice)
		}
	}
	return nil
}

// hadoopLZ4 is the older of Parquet's two LZ4 codecs, which the library lacks. Hadoop puts the two sizes of each
// block before it. Some other writers use the same name for one bare block.
type hadoopLZ4 struct{ compress.Codec }

func init() {
	bare, _ := compress.GetCodec(compress.Codecs.Lz4Raw) // the library has that one
	compress.RegisterCodec(compress.Codecs.Lz4, hadoopLZ4{bare})
	c := compress.Codecs
	for _, name := range []compress.Compression{c.Snappy, c.Gzip, c.Brotli, c.Zstd, c.Lz4Raw, c.Lz4} {
		codec, _ := compress.GetCodec(name) // it has them all by now
		compress.RegisterCodec(name, orEmpty{codec})
	}
}

// orEmpty is a codec that also takes no bytes at all, which is how Spark writes the values of a page of nulls.
type orEmpty struct{ compress.Codec }

func (c orEmpty) Decode(dst, src []byte) []byte {
	if len(src) == 0 && len(dst) == 0 {
		return dst
	}
	return c.Codec.Decode(dst, src)
}

// Decode is given a dst of the right length, and panics on damage, as the library's own codecs do.
func (c hadoopLZ4) Decode(dst, src []byte) []byte {
	type block struct{ dst, src []byte }
	var blocks []block
	room, rest := dst, src
	for len(rest) >= 8 {
		unpacked, stored := uint64(binary.BigEndian.Uint32(rest)), uint64(binary.BigEndian.Uint32(rest[4:]))
		if unpacked > uint64(len(room)) || stored > uint64(len(rest)-8) {
			break
		}
		blocks = append(blocks, block{room[:unpacked], rest[8:][:stored]})
		room, rest = room[unpacked:], rest[8+stored:]
	}
	if len(room) > 0 || len(rest) > 0 {
		return c.Codec.Decode(dst, src)
	}
	for _, b := range blocks {
		if len(c.Codec.Decode(b.dst, b.src)) != len(b.dst) {
			return nil
		}
	}
	return dst
}
