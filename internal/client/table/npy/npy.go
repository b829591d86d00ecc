// Package npy reads the layout and the numbers of a NumPy file that holds a table.
package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"regexp"

	"github.com/x448/float16"

	"github.com/postsel/postsel/internal/names"
)

// Array is the layout of a file.
type Array struct {
	Rows, Columns int
	Start         int   // the byte at which the values begin
	Size          int   // the bytes in a value
	Bits          uint8 // of a float of 16 or 32; otherwise 0
	Fortran       bool  // whether it is stored column by column
	Native        bool  // whether its bytes are this machine's float64s, row by row

	value func([]byte) float64
}

var numericType = regexp.MustCompile(`^([<>|=]?)(f[248]|[iu][1248]|b1)$`)

// Parse returns the layout from the start of a file.
func Parse(start []byte, mostColumns int64) (*Array, error) {
	h, err := parseHeader(start)
	if err != nil {
		return nil, fmt.Errorf("its NumPy header %w", err)
	}
	shape, match := h.shape, numericType.FindStringSubmatch(h.descr)
	if len(shape) == 1 {
		shape = append(shape, 1)
	}
	if match == nil || len(shape) != 2 || shape[1] < 1 || shape[1] > mostColumns || shape[0] > min(1<<39, math.MaxInt) {
		return nil, fmt.Errorf("it has type %s and shape %v, and must be a table of real numbers with at most %d columns", names.Quote(h.descr), shape, mostColumns)
	}
	var order binary.ByteOrder = binary.LittleEndian
	if match[1] == ">" {
		order = binary.BigEndian
	}
	dtype := match[2]
	a := &Array{Rows: int(shape[0]), Columns: int(shape[1]), Start: h.length, Size: int(dtype[1] - '0'), Fortran: h.fortran, value: valueReader(dtype, order)}
	a.Bits = map[string]uint8{"f2": 16, "f4": 32}[dtype]
	a.Native = dtype == "f8" && !h.fortran && order.Uint16([]byte{1, 0}) == binary.NativeEndian.Uint16([]byte{1, 0})
	return a, nil
}

// Bytes returns the length of a file that holds just this array.
func (a *Array) Bytes() int64 { return int64(a.Start) + int64(a.Rows)*int64(a.Columns)*int64(a.Size) }

// ReadRows fills raw with whole rows from the row first on, in the file's own order.
func (a *Array) ReadRows(file io.ReaderAt, raw []byte, first int) (err error) {
	if !a.Fortran {
		_, err = file.ReadAt(raw, int64(a.Start)+int64(first)*int64(a.Columns*a.Size))
		return err
	}
	length := len(raw) / a.Columns
	for j := 0; j < a.Columns && err == nil; j++ {
		_, err = file.ReadAt(raw[j*length:][:length], int64(a.Start)+(int64(j)*int64(a.Rows)+int64(first))*int64(a.Size))
	}
	return err
}

// Decode sets rows from the bytes that ReadRows gave. If the array is Native, the bytes are the rows already.
func (a *Array) Decode(rows []float64, raw []byte) {
	down, across := a.Columns, 1
	if a.Fortran {
		down = 1
		across = len(rows) / a.Columns
	}
	for i := 0; i*a.Columns < len(rows) && !a.Native; i++ {
		for j := range a.Columns {
			rows[i*a.Columns+j] = a.value(raw[(i*down+j*across)*a.Size:])
		}
	}
}

func valueReader(dtype string, order binary.ByteOrder) func([]byte) float64 {
	bits := map[byte]func([]byte) uint64{
		'1': func(b []byte) uint64 { return uint64(b[0]) },
		'2': func(b []byte) uint64 { return uint64(order.Uint16(b)) },
		'4': func(b []byte) uint64 { return uint64(order.Uint32(b)) },
		'8': order.Uint64,
	}[dtype[1]]
	switch unused := 64 - 8*(dtype[1]-'0'); {
	case dtype == "f8":
		return func(b []byte) float64 { return math.Float64frombits(bits(b)) }
	case dtype == "f4":
		return func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) }
	case dtype == "f2":
		return func(b []byte) float64 { return float64(float16.Frombits(order.Uint16(b)).Float32()) }
	case dtype[0] == 'i':
		return func(b []byte) float64 { return float64(int64(bits(b)<<unused) >> unused) }
	}
	return func(b []byte) float64 { return float64(bits(b)) }
}
