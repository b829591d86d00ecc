package frame

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// A Matrix is a caller's numbers. Entry (i, j) is at Data[i*RowStride+j*ColumnStride].
type Matrix struct {
	Data                    []float64
	Rows, Columns           int
	RowStride, ColumnStride int
}

// ByRow reports whether each row lies in one piece, apart from the others. The stride of a single row does not matter.
func (m Matrix) ByRow() bool {
	return (m.Columns <= 1 || m.ColumnStride == 1) && (m.Rows <= 1 || m.RowStride >= m.Columns)
}

// ByColumn is ByRow for columns.
func (m Matrix) ByColumn() bool { return m.transposed().ByRow() }

func (m Matrix) transposed() Matrix {
	return Matrix{Data: m.Data, Rows: m.Columns, Columns: m.Rows, RowStride: m.ColumnStride, ColumnStride: m.RowStride}
}

// Gonum returns the same numbers, without a copy. The matrix must be ByRow or ByColumn.
func (m Matrix) Gonum() mat.Matrix {
	if m.Data != nil && !m.ByRow() {
		return m.transposed().Gonum().T()
	}
	var dense mat.Dense
	dense.SetRawMatrix(blas64.General{Rows: m.Rows, Cols: m.Columns, Stride: max(m.RowStride, m.Columns), Data: m.Data})
	return &dense
}
