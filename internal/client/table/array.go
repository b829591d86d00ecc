package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"unsafe"

	"github.com/postsel/postsel/internal/client/table/npy"
	"github.com/postsel/postsel/internal/simd"
)

func (f *File) readArrayHeader() (err error) {
	f.array, err = npy.Parse(f.sample, MaxColumns)
	if err != nil {
		return f.problem(0, err.Error())
	}
	f.Names = numbered(f.array.Columns)
	f.start = f.array.Start
	f.firstLine = 1
	if f.regular && !f.packed && f.size < f.array.Bytes() {
		return f.wrap(io.ErrUnexpectedEOF)
	}
	return nil
}

// eachRows is inOrder for an array. Its work is given whole rows, from the row first.
func (f *File) eachRows(ctx context.Context, newWorker func() (work func(first int, rows []float64), finish func() error)) (err error) {
	a, width := f.array, len(f.Names)
	step, next := min(a.Rows, max(arrayRows, arrayBytes/(8*width))), 0
	var from io.Reader // or nil, if the workers read the file where they please
	if a.Fortran || f.regular && !f.packed || f.spooled {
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
			count = min(step, a.Rows-next)
			rows = simd.Grow(rows, count*width)
			next += count
			if a.Native {
				raw = unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(rows))), 8*len(rows))
			} else {
				raw = slices.Grow(raw[:0], len(rows)*a.Size)[:len(rows)*a.Size]
			}
			if from != nil {
				_, err = io.ReadFull(from, raw)
			}
			return next < a.Rows, f.cutShort(err)
		}
		return stage{take, func() error {
			if from == nil {
				f.read.Add(int64(len(raw)))
				if err := f.cutShort(a.ReadRows(f.file, raw, first)); err != nil {
					return err
				}
			}
			a.Decode(rows, raw)
			work(first, rows)
			return nil
		}, finish}
	})
	// A checksum is at the very end.
	extra := f.size - a.Bytes()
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
