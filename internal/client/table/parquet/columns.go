package parquet

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"
	"github.com/x448/float16"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// newColumnReader returns the reader of a column chunk. Its logical type, and what the metadata adds to that, say what
// the stored values mean.
func newColumnReader(chunk file.ColumnChunkReader, count timeCount) columnReader {
	logical := chunk.Descriptor().LogicalType()
	switch c := chunk.(type) {
	case *file.Float64ColumnChunkReader:
		return floats(newValues(c, c.ReadBatch), 0)
	case *file.Float32ColumnChunkReader:
		return floats(newValues(c, c.ReadBatch), 32)
	case *file.BooleanColumnChunkReader:
		return cells(newValues(c, c.ReadBatch), typed.Truth)
	case *file.Int32ColumnChunkReader:
		return cells(newValues(c, c.ReadBatch), integerCell[int32](logical, count, math.MaxUint32))
	case *file.Int64ColumnChunkReader:
		return cells(newValues(c, c.ReadBatch), integerCell[int64](logical, count, math.MaxUint64))
	case *file.Int96ColumnChunkReader:
		return cells(newValues(c, c.ReadBatch), oldInstant)
	case *file.ByteArrayColumnChunkReader:
		return cells(newValues(c, c.ReadBatchInPage), bytesCell[parquet.ByteArray](logical))
	case *file.FixedLenByteArrayColumnChunkReader:
		return cells(newValues(c, c.ReadBatchInPage), bytesCell[parquet.FixedLenByteArray](logical))
	}
	return func(*typed.Column, int) error { return errors.New("its physical type is not known") }
}

// values is a column chunk's stored values. They hold only until the next read, since they may point into a page.
type values[T any] struct {
	chunk file.ColumnChunkReader
	read  func(rows int64, values []T, definitions, repetitions []int16) (int64, int, error)

	present     []T
	definitions []int16 // by row: 0 for a null
}

func newValues[T any](chunk file.ColumnChunkReader, read func(int64, []T, []int16, []int16) (int64, int, error)) *values[T] {
	return &values[T]{chunk: chunk, read: read}
}

// next reads up to so many rows, and at least one. It returns how many.
func (v *values[T]) next(most int) (rows int, err error) {
	v.present = slices.Grow(v.present[:0], most)[:most]
	v.definitions = slices.Grow(v.definitions[:0], most)[:most]
	if !v.chunk.HasNext() {
		return 0, cmp.Or(v.chunk.Err(), errCutShort)
	}
	levels, count, err := v.read(int64(most), v.present, v.definitions, nil)
	v.present = v.present[:count]
	if levels == 0 || v.chunk.Descriptor().MaxDefinitionLevel() == 0 && int(levels) != count {
		err = cmp.Or(err, errCutShort)
	}
	return int(levels), cmp.Or(err, v.chunk.Err())
}

var errCutShort = errors.New("it has fewer values than rows")

// appendRows appends the next so many rows, each as convert gives it, or as null.
func appendRows[T, Out any](dst []Out, v *values[T], rows int, null Out, convert func(dst []Out, present []T) []Out) ([]Out, error) {
	for rows > 0 {
		count, err := v.next(rows)
		if err != nil {
			return dst, err
		}
		rows -= count
		first := len(dst)
		dst = convert(dst, v.present)
		if len(v.present) == count {
			continue
		}
		// Spread the values over their rows, from the back.
		from := len(dst)
		dst = slices.Grow(dst, count-len(v.present))[:first+count]
		for row := count - 1; row >= 0; row-- {
			switch {
			case v.definitions[row] == 0:
				dst[first+row] = null
			case from == first:
				return dst, errCutShort
			default:
				from--
				dst[first+row] = dst[from]
			}
		}
	}
	return dst, nil
}

func floats[T float32 | float64](v *values[T], bits uint8) columnReader {
	convert := func(dst []float64, present []T) []float64 {
		first := len(dst)
		dst = slices.Grow(dst, len(present))[:first+len(present)]
		for i, x := range present {
			dst[first+i] = float64(x)
		}
		return dst
	}
	return func(into *typed.Column, rows int) (err error) {
		into.Bits = bits
		into.Numbers, err = appendRows(into.Numbers, v, rows, math.NaN(), convert)
		return err
	}
}

func cells[T any](v *values[T], cell func(T) typed.Cell) columnReader {
	convert := func(dst []typed.Cell, present []T) []typed.Cell {
		for _, x := range present {
			dst = append(dst, cell(x))
		}
		return dst
	}
	return func(into *typed.Column, rows int) (err error) {
		into.Cells, err = appendRows(into.Cells, v, rows, typed.Cell{}, convert)
		return err
	}
}

// exactIntegers is the least whole number past which a float64 may lose digits.
const exactIntegers = 1 << 53

// integerCell returns what a stored integer means. mask has as many ones as the integer has bits.
func integerCell[T int32 | int64](logical schema.LogicalType, count timeCount, mask uint64) func(T) typed.Cell {
	perSecond := map[schema.TimeUnitType]int64{schema.TimeUnitMillis: 1e3, schema.TimeUnitMicros: 1e6, schema.TimeUnitNanos: 1e9}
	inDays := func(kind typed.Kind, perSecond int64) func(T) typed.Cell {
		return func(v T) typed.Cell { return typed.Cell{Kind: kind, Number: typed.Days(int64(v), perSecond)} }
	}
	switch t := logical.(type) {
	case schema.DecimalLogicalType:
		return func(v T) typed.Cell { return smallDecimal(int64(v), t.Scale()) }
	case schema.DateLogicalType:
		return func(v T) typed.Cell { return typed.Cell{Kind: typed.Date, Number: float64(v)} }
	case schema.TimestampLogicalType:
		return inDays(typed.Date, perSecond[t.TimeUnit()])
	case schema.TimeLogicalType:
		if count.kind == typed.Span { // as fastparquet stores one
			return inDays(typed.Span, perSecond[t.TimeUnit()])
		}
		return inDays(typed.Duration, perSecond[t.TimeUnit()])
	case schema.IntLogicalType:
		if !t.IsSigned() {
			return func(v T) typed.Cell { return unsignedCell(uint64(v) & mask) }
		}
	}
	if count.kind != typed.Empty {
		return inDays(count.kind, count.perSecond)
	}
	return func(v T) typed.Cell {
		cell := typed.Cell{Kind: typed.Number, Number: float64(v)}
		if math.Abs(cell.Number) >= exactIntegers {
			cell.Text = strconv.FormatInt(int64(v), 10)
		}
		return cell
	}
}

func unsignedCell(v uint64) typed.Cell {
	cell := typed.Cell{Kind: typed.Number, Number: float64(v)}
	if v >= exactIntegers {
		cell.Text = strconv.FormatUint(v, 10)
	}
	return cell
}

// smallDecimal returns digits·10^−scale, rounded once.
func smallDecimal(digits int64, scale int32) typed.Cell {
	if digits > -exactIntegers && digits < exactIntegers && scale >= 0 && scale <= 22 { // both are exact
		return typed.Cell{Kind: typed.Number, Number: float64(digits) / math.Pow10(int(scale))}
	}
	return largeDecimal(big.NewInt(digits), scale)
}

func largeDecimal(digits *big.Int, scale int32) typed.Cell {
	value, _ := strconv.ParseFloat(fmt.Sprintf("%ve%d", digits, -scale), 64) // one that is too large is infinite
	cell := typed.Cell{Kind: typed.Number, Number: value}
	if scale == 0 {
		cell.Text = digits.String()
	}
	return cell
}

// bytesCell returns what stored bytes mean.
func bytesCell[T ~[]byte](logical schema.LogicalType) func(T) typed.Cell {
	switch t := logical.(type) {
	case schema.DecimalLogicalType: // big-endian, in two's complement
		return func(v T) typed.Cell {
			digits := new(big.Int).SetBytes(v)
			if len(v) > 0 && v[0] >= 0x80 {
				digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
			}
			if digits.IsInt64() {
				return smallDecimal(digits.Int64(), t.Scale())
			}
			return largeDecimal(digits, t.Scale())
		}
	case schema.IntervalLogicalType:
		return func(v T) typed.Cell { return intervalCell(v) }
	case schema.Float16LogicalType:
		return func(v T) typed.Cell {
			return typed.Cell{Kind: typed.Number, Bits: 16, Number: float64(float16.Frombits(binary.LittleEndian.Uint16(v)).Float32())}
		}
	}
	_, isUUID := logical.(schema.UUIDLogicalType)
	return func(v T) typed.Cell {
		if isUUID || !utf8.Valid(v) || bytes.IndexByte(v, 0) >= 0 {
			return typed.Cell{Kind: typed.Text, Text: fmt.Sprintf("x%x", []byte(v))}
		}
		return typed.Cell{Kind: typed.Text, Text: string(v)}
	}
}

// intervalCell reads the durations of DuckDB: months, days and milliseconds. Months have no fixed number of days, so a
// duration that has any is text.
func intervalCell(v []byte) typed.Cell {
	months, days, milliseconds := binary.LittleEndian.Uint32(v), binary.LittleEndian.Uint32(v[4:]), binary.LittleEndian.Uint32(v[8:])
	span := typed.Cell{Kind: typed.Span, Number: float64(int32(days)) + typed.Days(int64(milliseconds), 1e3)}
	if months != 0 {
		return typed.Cell{Kind: typed.Text, Text: fmt.Sprintf("%d months and %v days", int32(months), span)}
	}
	return span
}

// oldInstant reads the timestamps of Spark and Hive: nanoseconds, and then a Julian day.
func oldInstant(v parquet.Int96) typed.Cell {
	const unixEpoch = 2440588
	day := int64(int32(binary.LittleEndian.Uint32(v[8:]))) - unixEpoch
	return typed.Cell{Kind: typed.Date, Number: float64(day) + typed.Days(int64(binary.LittleEndian.Uint64(v[:])), 1e9)}
}
