package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/postsel/postsel/bindings/c/internal/calls"
	"github.com/postsel/postsel/bindings/c/internal/frame"
)

var errArgument = errors.New("bad argument")

// mostElements is beyond any memory, and keeps products of sizes from overflowing.
const mostElements = 1 << 44

// arguments checks a call's arguments, and keeps the first fault. After a fault, its methods return empty values.
type arguments struct{ err error }

func (a *arguments) require(holds bool, name, fault string) bool {
	if !holds && a.err == nil {
		a.err = fmt.Errorf("%w: %s %s", errArgument, name, fault)
	}
	return a.err == nil
}

// output checks a pointer that is to be written to.
func output[T any](a *arguments, name string, pointer *T) { a.require(pointer != nil, name, "is NULL") }

func (a *arguments) size(name string, value C.int64_t) int {
	if !a.require(value >= 0 && value <= min(mostElements, math.MaxInt), name, fmt.Sprint("cannot be ", value)) {
		return 0
	}
	return int(value)
}

// view returns the caller's array as a slice, without a copy.
func view[T float64 | int32 | int64 | byte | *C.char](a *arguments, name string, data unsafe.Pointer, length int) []T {
	var element T
	aligned := uintptr(data)%unsafe.Alignof(element) == 0
	if !a.require(data != nil || length == 0, name, "is NULL") || !a.require(aligned, name, "is not aligned") || length == 0 {
		return nil
	}
	return unsafe.Slice((*T)(data), length)
}

// numbers is view for doubles.
func (a *arguments) numbers(name string, data *C.const_double, length int) []float64 {
	return view[float64](a, name, unsafe.Pointer(data), length)
}

// optionalNumbers returns nil for NULL.
func (a *arguments) optionalNumbers(name string, data *C.const_double, length int) []float64 {
	if data == nil {
		return nil
	}
	return a.numbers(name, data, length)
}

func optionalText(text *C.const_char) string { return C.GoString(text) }

func (a *arguments) text(name string, text *C.const_char) string {
	a.require(text != nil, name, "is NULL")
	return optionalText(text)
}

func (a *arguments) texts(name string, list *C.const_string, length int) []string {
	var texts []string
	for _, text := range view[*C.char](a, name, unsafe.Pointer(list), length) {
		a.require(text != nil, name, "has a NULL")
		texts = append(texts, C.GoString(text))
	}
	return texts
}

func (a *arguments) matrix(name string, x *C.const_matrix) frame.Matrix {
	if !a.require(x != nil, name, "is NULL") {
		return frame.Matrix{}
	}
	m := frame.Matrix{Rows: a.size(name+".rows", x.rows), Columns: a.size(name+".columns", x.columns)}
	if m.Rows == 0 || m.Columns == 0 {
		return m
	}
	m.RowStride, m.ColumnStride = a.size(name+".row_stride", x.row_stride), a.size(name+".column_stride", x.column_stride)
	span := float64(m.Rows-1)*float64(m.RowStride) + float64(m.Columns-1)*float64(m.ColumnStride) + 1
	a.require(m.ByRow() || m.ByColumn(), name, "must have one stride of 1, and one that spans a row or a column")
	if a.require(span <= min(mostElements, math.MaxInt), name, "is larger than any memory") {
		m.Data = a.numbers(name+".data", x.data, int(span))
	}
	return m
}

// give copies bytes to C's memory, with a zero after them.
func give(to *C.postsel_bytes, bytes []byte) {
	to.data = (*C.char)(C.CBytes(append(bytes, 0)))
	to.length = C.int64_t(len(bytes))
}

// returning completes a call that has bytes to give, unless an argument is bad.
func (a *arguments) returning(result *C.postsel_bytes, do func() ([]byte, error)) error {
	output(a, "the result", result)
	if a.err != nil {
		return a.err
	}
	bytes, err := do()
	if err == nil {
		give(result, bytes)
	}
	return err
}

// making is returning for a call that also makes a handle.
func (a *arguments) making(handle *C.postsel_handle, result *C.postsel_bytes, do func() (calls.Handle, []byte, error)) error {
	output(a, "the handle", handle)
	return a.returning(result, func() ([]byte, error) {
		made, bytes, err := do()
		*handle = C.postsel_handle(made)
		return bytes, err
	})
}

// makingOnly is making without a result.
func (a *arguments) makingOnly(handle *C.postsel_handle, do func() (calls.Handle, error)) error {
	output(a, "the handle", handle)
	if a.err != nil {
		return a.err
	}
	made, err := do()
	*handle = C.postsel_handle(made)
	return err
}
