package parquet

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/schema"
)

// The buffers of all the columns that are read take about bufferBytes, and each from leastBuffer to mostBuffer.
const bufferBytes, leastBuffer, mostBuffer = 8 << 20, 1 << 10, 64 << 10

var (
	errNotParquet = errors.New("it is not a Parquet file, and only those can be the parts of a folder")
	errEncrypted  = errors.New("it is an encrypted Parquet file; write it without encryption")
)

// openFile is a part that is open.
type openFile struct {
	*file.Reader
	raw     *io.SectionReader
	release func()
	counts  timeCounts
}

// openFile opens the part, for reading so many columns at once.
func (p part) openFile(columns int) (_ *openFile, err error) {
	raw, release, err := p.open()
	if err != nil {
		return nil, err
	}
	f := &openFile{raw: raw, release: release}
	defer func() {
		if f.Reader == nil {
			release()
		}
	}()
	footer, err := readFooter(raw)
	if err != nil {
		return nil, err
	}
	if err := maskUnknownTypes(footer); err != nil {
		return nil, damaged(err)
	}
	meta, err := metadata.NewFileMetaData(footer, nil)
	if err != nil {
		return nil, damaged(err)
	}
	if meta.IsSetEncryptionAlgorithm() {
		return nil, errEncrypted
	}
	meta.SetSourceFileSize(raw.Size())
	properties := parquet.NewReaderProperties(nil)
	properties.BufferedStreamEnabled = true
	properties.BufferSize = int64(min(mostBuffer, max(leastBuffer, bufferBytes/max(1, columns))))
	f.counts, err = readTimeCounts(meta.KeyValueMetadata())
	if err != nil {
		return nil, err
	}
	f.Reader, err = file.NewParquetReader(raw, file.WithMetadata(meta), file.WithReadProps(properties))
	return f, err
}

// readFooter returns the description at the end of a file, which its length and a mark follow.
func readFooter(raw *io.SectionReader) ([]byte, error) {
	var head [4]byte
	var tail [8]byte
	_, errHead := raw.ReadAt(head[:], 0)
	_, errTail := raw.ReadAt(tail[:], raw.Size()-8)
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	switch {
	case string(head[:]) == "PARE":
		return nil, errEncrypted
	case errHead != nil || string(head[:]) != "PAR1":
		return nil, errNotParquet
	case errTail != nil || string(tail[4:]) != "PAR1" || length > raw.Size()-12:
		return nil, damaged(errors.New("it is cut short"))
	}
	footer := make([]byte, length)
	_, err := raw.ReadAt(footer, raw.Size()-8-length)
	return footer, err
}

func isFlat(column schema.Node) bool {
	return column.Type() == schema.Primitive && column.RepetitionType() != parquet.Repetitions.Repeated
}

// leaves returns, for each name, the numbers of the flat columns that have it and a type.
func (f *openFile) leaves() map[string][]int {
	all, leaves := f.MetaData().Schema, map[string][]int{}
	for i := range all.NumColumns() {
		if root := all.ColumnRoot(i); isFlat(root) && !root.LogicalType().Equals(schema.NullLogicalType{}) {
			leaves[root.Name()] = append(leaves[root.Name()], i)
		}
	}
	return leaves
}
