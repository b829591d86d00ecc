package reduced

const (
	// Eps is the spacing of float64 at 1.
	Eps = 0x1p-52
	// Promise is the relative error allowed in a residual sum of squares.
	Promise = 1e-9
	// EntryError bounds the error of one entry of the Gram matrix, including the error of a Cholesky factorisation. A
	// model with standardised coefficients b then has an error of at most EntryError·(1 + ‖b‖₁)².
	EntryError = 16 * Eps
	// mostGrowth is the largest 1/λmin at which a first-order error bound is believed.
	mostGrowth = 1e9
)

// Shift bounds the 2-norm of the error in a Gram matrix of the given order. Taken
// off the diagonal, it turns every RSS into a lower bound.
func Shift(order int) float64 { return EntryError * float64(max(order, 32)) }

// moderate reports whether a sum of squares needs no scaling to stay far inside float64.
func moderate(square float64) bool { return square > 1e-200 && square < 1e200 }
