package table

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

const npyMagic = "\x93NUMPY"

// array is the layout of a NumPy file. npyio reads its header; the values are read here,
// because npyio would hold them all.
type array struct {
	rows, size int // size is the bytes in a value
	fortran    bool
	value      func([]byte) float64
}

var numericType = regexp.MustCompile(`^([<>|=]?)(f[48]|[iu][1248]|b1)$`)

func parseArrayHeader(r io.Reader) (h npy.Header, err error) {
	defer func() {
		if recover() != nil { // npyio slices a damaged header without checking it
			err = npy.ErrInvalidNumPyFormat
		}
	}()
	reader, err := npy.NewReader(r)
	if err != nil {
		return h, err
	}
	return reader.Header, nil
}

func (f *File) readArrayHeader() error {
	// From version 2 the header's length has 32 bits, and npyio allocates it.
	if len(f.sample) < 12 || f.sample[6] > 1 && int64(binary.LittleEndian.Uint32(f.sample[8:])) > int64(len(f.sample)) {
		return f.problem(0, "its NumPy header is cut short")
	}
	r := bytes.NewReader(f.sample)
	h, err := parseArrayHeader(r)
	if err != nil {
		return f.problem(0, "its NumPy header is damaged: "+quote(err.Error()))
	}
	shape, match := h.Descr.Shape, numericType.FindStringSubmatch(strings.Trim(h.Descr.Type, "'"))
	if len(shape) == 1 {
		shape = append(shape, 1)
	}
	if match == nil || len(shape) != 2 || shape[0] < 0 || shape[1] < 1 || shape[1] > MaxColumns || int64(shape[0]) > 1<<39 {
		return f.problem(0, fmt.Sprintf("it has type %s and shape %v, and must be a table of real numbers with at most %d columns", quote(h.Descr.Type), shape, MaxColumns))
	}
	f.start = len(f.sample) - r.Len()
	f.array = &array{rows: shape[0], size: int(match[2][1] - '0'), fortran: h.Descr.Fortran, value: valueReader(match[2], match[1] == ">")}
	for j := range shape[1] {
		f.Names = append(f.Names, "x"+strconv.Itoa(j+1))
	}
	return nil
}

func valueReader(dtype string, bigEndian bool) func([]byte) float64 {
	bits := func(b []byte) (v uint64) {
		for i, c := range b {
			if bigEndian {
				i = len(b) - 1 - i
			}
			v |= uint64(c) << (8 * i)
		}
		return v
	}
	switch {
	case dtype == "f8":
		return func(b []byte) float64 { return math.Float64frombits(bits(b)) }
	case dtype == "f4":
		return func(b []byte) float64 { return float64(math.Float32frombits(uint32(bits(b)))) }
	case dtype[0] == 'i':
		return func(b []byte) float64 { return float64(int64(bits(b)<<(64-8*len(b))) >> (64 - 8*len(b))) }
	}
	return func(b []byte) float64 { return float64(bits(b)) }
}

// readArray is Read for a NumPy file. Its lines are its rows, from 1.
func (f *File) readArray(ctx context.Context, variables []Variable, places []int, emit func(Block) error) error {
	for _, v := range variables {
		if v.Levels != nil {
			return f.problem(0, fmt.Sprintf("column %s must be text, and a NumPy array has none", quote(v.Name)))
		}
	}
	a, width := f.array, len(f.Names)
	step := max(1, 4<<20/(8*width))
	fill, err := f.arrayFiller()
	raw := make([]byte, min(step, a.rows)*width*a.size)
	var block Block
	for first := 0; first < a.rows && err == nil; first += step {
		count := min(step, a.rows-first)
		if err := fill(raw[:count*width*a.size], first, count); errors.Is(err, io.EOF) {
			return f.wrap(io.ErrUnexpectedEOF)
		} else if err != nil {
			return f.wrap(err)
		}
		down, across := width, 1
		if a.fortran {
			down, across = 1, count
		}
		block.Values, block.Lines = block.Values[:0], block.Lines[:0]
		for i := range count {
			for _, j := range places {
				v := a.value(raw[(i*down+j*across)*a.size:][:a.size])
				if block.Values = append(block.Values, v); math.IsInf(v, 0) {
					return f.problem(first+i+1, fmt.Sprintf("column %s: %v is not a finite number", quote(f.Names[j]), v))
				}
			}
			block.Lines = append(block.Lines, first+i+1)
		}
		err = cmp.Or(ctx.Err(), emit(block))
	}
	return err
}

// arrayFiller returns a function that reads the next count rows, in the file's own order.
func (f *File) arrayFiller() (func(raw []byte, first, count int) error, error) {
	a := f.array
	if !a.fortran {
		pieces, err := f.pieces()
		return func(raw []byte, _, _ int) error {
			_, err := io.ReadFull(pieces.from, raw)
			return err
		}, err
	}
	var err error
	if start := make([]byte, len(npyMagic)); !f.regular {
		err = f.spool()
	} else if _, err = f.file.ReadAt(start, 0); err == nil && string(start) != npyMagic { // it is compressed
		err = f.spool()
	}
	return func(raw []byte, first, count int) (err error) {
		for j := 0; j < len(f.Names) && err == nil; j++ {
			_, err = f.file.ReadAt(raw[j*count*a.size:][:count*a.size], int64(f.start)+(int64(j)*int64(a.rows)+int64(first))*int64(a.size))
		}
		return err
	}, err
}
