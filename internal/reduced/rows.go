package reduced

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
)

// Rows is a caller's data. W is nil if all weights are 1.
type Rows struct {
	Y, W []float64
	P    int

	dense blas64.General // X, if it is stored row by row
	other mat.Matrix     // X otherwise
	// transposed has the transpose of other, if that is stored row by row. Reading it needs no lock.
	transposed blas64.General
	first      int         // the row of other that is row 0 here
	lock       *sync.Mutex // guards other, whose At need not be safe for concurrent use
}

// NewRows wraps data whose lengths agree.
func NewRows(x mat.Matrix, y, w []float64) Rows {
	r := Rows{Y: y, W: w}
	_, r.P = x.Dims()
	if raw, ok := x.(mat.RawMatrixer); ok {
		r.dense = raw.RawMatrix()
		if r.P == 0 {
			r.dense.Stride = 0
		}
	} else {
		r.other = x
		r.lock = new(sync.Mutex)
	}
	if t, ok := x.(mat.Transpose); ok {
		if raw, ok := t.Matrix.(mat.RawMatrixer); ok {
			r.transposed = raw.RawMatrix()
		}
	}
	return r
}

// X returns row i of X, which it may first copy to scratch.
func (r *Rows) X(i int, scratch []float64) []float64 {
	if r.other == nil {
		return r.dense.Data[i*r.dense.Stride:][:r.P]
	}
	return r.copyOther(i, scratch[:r.P])
}

func (r *Rows) copyOther(i int, row []float64) []float64 {
	if t := r.transposed; t.Data != nil {
		for j := range row {
			row[j] = t.Data[j*t.Stride+r.first+i]
		}
		return row
	}
	r.lock.Lock()
	defer r.lock.Unlock()
	for j := range row {
		row[j] = r.other.At(r.first+i, j)
	}
	return row
}

// slice returns rows [from, to).
func (r Rows) slice(from, to int) Rows {
	r.Y = r.Y[from:to]
	if r.W != nil {
		r.W = r.W[from:to]
	}
	r.first += from
	if r.other == nil {
		r.dense.Data = r.dense.Data[min(len(r.dense.Data), from*r.dense.Stride):]
	}
	return r
}

// transpose sets t to the transpose of the part of X that starts at (i, j).
func (r Rows) transpose(t blas64.General, i, j int) {
	if r.other == nil {
		dense.SetTransposed(t, dense.Slice(r.dense, i, i+t.Cols, j, j+t.Rows))
		return
	}
	if r.transposed.Data != nil {
		for column := range t.Rows {
			copy(dense.Row(t, column), dense.Row(r.transposed, j+column)[r.first+i:])
		}
		return
	}
	r.lock.Lock()
	defer r.lock.Unlock()
	for column := range t.Rows {
		for row := range t.Cols {
			t.Data[column*t.Stride+row] = r.other.At(r.first+i+row, j+column)
		}
	}
}

func (r *Rows) weight(i int) float64 {
	if r.W == nil {
		return 1
	}
	return r.W[i]
}

// weights describes the weights of rows [from, to): how many are positive, the row with the largest weight, and an even
// power of two that brings the largest weight near 1.
func (r Rows) weights(from, to int) (positive, heaviest, exp int) {
	if r.W == nil {
		return to - from, from, 0
	}
	heaviest = from
	for i := from; i < to; i++ {
		if r.W[i] > 0 {
			positive++
		}
		if r.W[i] > r.W[heaviest] {
			heaviest = i
		}
	}
	return positive, heaviest, exponent(r.W[heaviest]) &^ 1
}

// appendRows adds a copy of rows [from, to) of src to r. r owns its storage, and will never hold more than most rows.
func (r *Rows) appendRows(src Rows, from, to, most int) {
	r.P, r.dense.Cols, r.dense.Stride = src.P, src.P, src.P
	if rows := len(r.Y) + to - from; rows*src.P > cap(r.dense.Data) {
		// Room that is never touched costs nothing, and copying again and again does.
		if dense.Fits(4*rows, src.P) {
			rows = max(rows, min(4*rows, most))
		}
		r.dense.Data = append(make([]float64, 0, rows*src.P), r.dense.Data...)
	}
	for i := from; i < to; i++ {
		r.dense.Data = append(r.dense.Data, src.X(i, r.dense.Data[len(r.dense.Data):])...)
		r.W = append(r.W, src.weight(i))
	}
	r.Y = append(r.Y, src.Y[from:to]...)
}

// minExponent keeps 2^-exponent finite.
const minExponent = -1000

// exponent returns the e for which |x|·2⁻ᵉ is near 1.
func exponent(x float64) int {
	if x == 0 {
		return minExponent
	}
	_, e := math.Frexp(x)
	return max(e, minExponent)
}
