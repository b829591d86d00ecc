package covariance

import (
	"bytes"
	"math"
	"strconv"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
)

// An entry is in error by at most half its last digit. That bound can be far too wide, because 0.5 may be 0.500000 that
// has lost its zeros, and a wide bound would take columns for dependent that are not. So entries that were printed
// alike are judged together, by the most digits that any of those entries has.

// precision is what the digits of some entries show of their rounding.
type precision struct {
	decimals, digits int  // the most that any entry has, after the point and in all
	single           bool // whether every entry is a float32, as far as its digits show
}

// noEntries is the precision of no entries at all, which the first entry replaces. An entry of zero shows no more.
var noEntries = precision{decimals: math.MinInt, single: true}

// mostDigits is the significant digits that any float64 needs.
const mostDigits = 17

func precisionOf(x float64) precision {
	if x == 0 {
		return noEntries
	}
	var room [32]byte
	mantissa, power, _ := bytes.Cut(strconv.AppendFloat(room[:0], math.Abs(x), 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(power)) // it has just been printed
	digits := max(1, len(mantissa)-1)
	decimals := digits - 1 - exponent
	halfLastDigit := math.Pow10(-decimals)/2 + reduced.Eps*math.Abs(x)
	return precision{decimals, digits, math.Abs(float64(float32(x))-x) <= halfLastDigit}
}

// rounding bounds the error of the entry x, in units of scale, the product of its two deviations.
// The entry may have been printed to a fixed number of decimals, or of significant digits.
func (p precision) rounding(x, scale float64) float64 {
	bound := 0.0
	if p.digits > 0 && p.digits < fullDigits {
		magnitude := math.Abs(x)
		if magnitude == 1 && scale == 1 { // a correlation of 1.00 can only have been rounded up
			magnitude = 0.9
		}
		lastSignificant := math.Pow(10, math.Floor(math.Log10(magnitude))+float64(1-p.digits))
		bound = max(math.Pow10(-p.decimals), lastSignificant) / 2 / scale
	}
	if p.single {
		bound = max(bound, singleError)
	}
	return min(bound, coarsest)
}

// A reading says how a matrix was rounded. The entries of up to shortDigits significant digits were printed alike, and
// each longer entry is judged by its own digits. The fewer shortDigits, the wider the bounds.
type reading struct {
	shortDigits int
	short       precision // of the entries that were printed alike
}

func newReading(a blas64.General, shortDigits int) reading {
	short := noEntries
	for i := 0; i < a.Rows && (short.digits < fullDigits || short.single); i++ {
		for _, x := range dense.Row(a, i) {
			if own := precisionOf(x); own.digits <= shortDigits {
				short = precision{max(short.decimals, own.decimals), max(short.digits, own.digits), short.single && own.single}
			}
		}
	}
	return reading{shortDigits, short}
}

// isMixed reports whether some entries may have been printed otherwise than the rest.
func (r reading) isMixed() bool { return r.shortDigits < mostDigits }

// rounding bounds the error of the entry x under this reading, as precision.rounding does.
func (r reading) rounding(x, scale float64) float64 {
	if r.isMixed() {
		if own := precisionOf(x); own.digits > r.shortDigits {
			return own.rounding(x, scale)
		}
	}
	return r.short.rounding(x, scale)
}
