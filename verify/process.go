package verify

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/kernel"
)

// Spec describes the process y = Intercept + Σ Beta[j]·x[j] + u, where the regressors
// and the error, (x, u), are jointly Gaussian.
type Spec struct {
	Intercept float64
	Beta      []float64
	// Mean and Covariance belong to the vector (x, u), with u last. A nil Mean is zero. The covariance may be singular,
	// and u may be correlated with x.
	Mean       []float64
	Covariance mat.Symmetric
	// Omitted is how many regressors, the last ones, are left out of the samples.
	Omitted int
}

// AR1 returns the covariance of p regressors with Cov(x[j], x[k]) = rho^|j−k|, and of an independent error of variance
// 1. With rho = 0 all the variables are independent.
func AR1(p int, rho float64) *mat.SymDense {
	c := mat.NewSymDense(p+1, nil)
	for j := range p {
		for k, v := j, 1.0; k < p && math.Abs(v) > 1e-100; k, v = k+1, v*rho {
			c.SetSym(j, k, v)
		}
	}
	c.SetSym(p, p, 1)
	return c
}

// Dense returns a random covariance of p regressors and an error, all correlated.
func Dense(p int, rng *rand.Rand) *mat.SymDense {
	a := mat.NewDense(p+1, 2*p+4, draw(rng.NormFloat64, (p+1)*(2*p+4)))
	var c mat.SymDense
	c.SymOuterK(1/float64(2*p+4), a)
	return &c
}

func draw(next func() float64, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = next()
	}
	return x
}

// Process draws samples, and knows the truth about any fit. It is safe for concurrent use.
type Process struct {
	// Each observed variable, with y last, is its mean plus its loadings times a vector
	// of independent standard normals. Leading loadings of zero are left off.
	variables []variable
	normals   int
}

type variable struct {
	mean     float64
	first    int
	loadings []float64
}

// addTo adds weight times the variable's loadings to sum.
func (v variable) addTo(sum []float64, weight float64) {
	floats.AddScaled(sum[v.first:][:len(v.loadings)], weight, v.loadings)
}

// NewProcess checks a Spec and returns its process.
func NewProcess(s Spec) (*Process, error) {
	p := len(s.Beta)
	if s.Mean == nil {
		s.Mean = make([]float64, p+1)
	}
	if s.Covariance == nil || s.Covariance.SymmetricDim() != p+1 || len(s.Mean) != p+1 || s.Omitted < 0 || s.Omitted >= p {
		return nil, fmt.Errorf("postsel: %w: %d coefficients need a mean and a covariance of order %d, and fewer omitted regressors", kernel.ErrShape, p, p+1)
	}
	variables, err := loadings(s.Covariance)
	if err != nil {
		return nil, err
	}
	y := variable{mean: s.Intercept, loadings: make([]float64, p+1)}
	for j, weight := range append(slices.Clone(s.Beta), 1) {
		variables[j].mean = s.Mean[j]
		y.mean += weight * s.Mean[j]
		variables[j].addTo(y.loadings, weight)
	}
	if !(math.Abs(y.mean)+floats.Norm(y.loadings, 1) <= math.MaxFloat64) {
		return nil, fmt.Errorf("postsel: a coefficient or a mean is %w", kernel.ErrNotFinite)
	}
	return &Process{append(variables[:p-s.Omitted], y), p + 1}, nil
}

// loadings returns the rows of the Cholesky factor of a semidefinite matrix.
func loadings(c mat.Symmetric) ([]variable, error) {
	rows := make([]variable, c.SymmetricDim())
	for i := range rows {
		row, scale := make([]float64, i+1), math.Sqrt(c.At(i, i))
		first := i
		for j, above := range rows[:i] {
			left := c.At(i, j)
			if from := max(first, above.first); from < j {
				left -= floats.Dot(row[from:j], above.loadings[from-above.first:j-above.first])
			}
			// An entry below rounding level becomes zero, which makes a banded covariance quick.
			if pivot := above.loadings[j-above.first]; pivot > 0 && !(math.Abs(left) <= 1e-18*scale*pivot) {
				row[j] = left / pivot
				first = min(first, j)
			} else if !(math.Abs(left) <= 1e-6*scale*math.Sqrt(c.At(j, j))) {
				return nil, errCovariance
			}
		}
		left := c.At(i, i) - floats.Dot(row, row)
		if !(left >= -1e-9*scale*scale) {
			return nil, errCovariance
		}
		if left > 1e-12*scale*scale {
			row[i] = math.Sqrt(left)
		}
		rows[i] = variable{first: first, loadings: row[first:]}
	}
	return rows, nil
}

var errCovariance = errors.New("postsel: the covariance is not finite and positive semidefinite")

// Sample draws n ≥ 1 independent rows.
func (p *Process) Sample(rng *rand.Rand, n int) (x *mat.Dense, y []float64) {
	return p.sample(rng.NormFloat64, n)
}

// sample is Sample with any innovations of mean 0 and variance 1.
func (p *Process) sample(next func() float64, n int) (x *mat.Dense, y []float64) {
	columns := len(p.variables) - 1
	x = mat.NewDense(n, columns, nil)
	y = make([]float64, n)
	z, row := make([]float64, p.normals), make([]float64, columns+1)
	for i := range n {
		for j := range z {
			z[j] = next()
		}
		for j, v := range p.variables {
			row[j] = v.mean + floats.Dot(v.loadings, z[v.first:][:len(v.loadings)])
		}
		copy(x.RawRowView(i), row)
		y[i] = row[columns]
	}
	return x, y
}
