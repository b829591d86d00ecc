package table

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"unsafe"

	"github.com/x448/float16"

	"github.com/postsel/postsel/internal/simd"
)

// array is the layout of a NumPy file.
type array struct {
	rows, size int // size is the bytes in a value
	fortran    bool
	native     bool // whether its bytes are this machine's float64s, row by row
	value      func([]byte) float64
}

var numericType = regexp.MustCompile(`^([<>|=]?)(f[248]|[iu][1248]|b1)$`)

func (f *File) readArrayHeader() error {
	h, err := parseArrayHeader(f.sample)
	if err != nil {
		return f.problem(0, "its NumPy header "+err.Error())
	}
	shape, match := h.shape, numericType.FindStringSubmatch(h.descr)
	if len(shape) == 1 {
		shape = append(shape, 1)
	}
	if match == nil || len(shape) != 2 || shape[1] < 1 || shape[1] > MaxColumns || shape[0] > min(1<<39, math.MaxInt) {
		return f.problem(0, fmt.Sprintf("it has type %s and shape %v, and must be a table of real numbers with at most %d columns", quote(h.descr), shape, MaxColumns))
	}
	var order binary.ByteOrder = binary.LittleEndian
	if match[1] == ">" {
		order = binary.BigEndian
	}
	f.array = &array{rows: int(shape[0]), size: int(match[2][1] - '0'), fortran: h.fortran, value: valueReader(match[2], order)}
	f.array.native = match[2] == "f8" && !h.fortran && order.Uint16([]byte{1, 0}) == binary.NativeEndian.Uint16([]byte{1, 0})
	f.Names = numbered(int(shape[1]))
	f.start = h.length
	f.firstLine = 1
	if f.regular && !f.packed && f.size < int64(h.length)+shape[0]*shape[1]*int64(f.array.size) {
		return f.wrap(io.ErrUnexpectedEOF)
	}
	return nil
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

// eachRows is inOrder for an array. Its work is given whole rows, from the row first.
func (f *File) eachRows(ctx context.Context, newWorker func() (work func(first int, rows []float64), finish func() error)) (err error) {
	a, width := f.array, len(f.Names)
	step, next := min(a.rows, max(arrayRows, arrayBytes/(8*width))), 0
	var from io.Reader // or nil, if the workers read the file where they please
	if a.fortran || f.regular && !f.packed || f.spooled {
		err = f.seekable()
	} else if pieces, failed := f.pieces(); failed != nil {
		return failed
	} else {
		from = pieces.from
	}
	if err != nil {
		return err
	}
	err = f.inOrder(ctx, func(int) stage {
		work, finish := newWorker()
		var first, count int
		var rows []float64
		var raw []byte
		take := func() (more bool, err error) {
			first = next
			count = min(step, a.rows-next)
			rows = simd.Grow(rows, count*width)
			next += count
			if a.native {
				raw = unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(rows))), 8*len(rows))
			} else {
				raw = slices.Grow(raw[:0], len(rows)*a.size)[:len(rows)*a.size]
			}
			if from != nil {
				_, err = io.ReadFull(from, raw)
			}
			return next < a.rows, f.cutShort(err)
		}
		return stage{take, func() error {
			if from == nil {
				if err := f.cutShort(f.readRows(raw, first, count)); err != nil {
					return err
				}
			}
			a.decode(rows, raw, width)
			work(first, rows)
			return nil
		}, finish}
	})
	// A checksum is at the very end.
	extra := f.size - int64(f.start) - int64(a.rows)*int64(width*a.size)
	if from != nil && err == nil {
		extra, err = io.Copy(io.Discard, from)
	}
	if err == nil && extra > 0 {
		f.note(fmt.Sprintf("the %d bytes after its first array are not read", extra))
	}
	return f.wrap(err)
}

func (f *File) cutShort(err error) error {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return f.wrap(err)
}

// readRows reads count rows from the file, in its own order.
func (f *File) readRows(raw []byte, first, count int) (err error) {
	a, width := f.array, int64(len(f.Names))
	f.read.Add(int64(len(raw)))
	if !a.fortran {
		_, err = f.file.ReadAt(raw, int64(f.start)+int64(first)*width*int64(a.size))
		return err
	}
	for j := int64(0); j < width && err == nil; j++ {
		_, err = f.file.ReadAt(raw[j*int64(count*a.size):][:count*a.size], int64(f.start)+(j*int64(a.rows)+int64(first))*int64(a.size))
	}
	return err
}

func (a *array) decode(rows []float64, raw []byte, width int) {
	down, across := width, 1
	if a.fortran {
		down = 1
		across = len(rows) / width
	}
	for i := 0; i*width < len(rows) && !a.native; i++ {
		for j := range width {
			rows[i*width+j] = a.value(raw[(i*down+j*across)*a.size:])
		}
	}
}
