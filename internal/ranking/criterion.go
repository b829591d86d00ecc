// Package ranking computes the selection criteria and keeps the best models in
// one total order, the same for every search, worker count and merge.
package ranking

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
)

// ErrUndefined reports a criterion that has no value.
var ErrUndefined = errors.New("the criterion is undefined")

// Criterion is a selection criterion on one problem. With k the rank, it is
// slope(k)·RSS + offset(k), or n·log RSS + offset(k) if slope is nil.
type Criterion struct {
	n             float64
	floor         float64 // a perfect fit's RSS
	slope, offset func(k float64) float64
}

// ByRSS returns the criterion that is the RSS itself.
func ByRSS(d *factor.Problem) Criterion {
	return Criterion{
		n: float64(d.N), floor: d.Floor * d.TSS,
		slope: func(float64) float64 { return 1 }, offset: func(float64) float64 { return 0 },
	}
}

// Named returns a criterion of package kernel; "" is rho2.
func Named(ctx context.Context, d *factor.Problem, name string) (Criterion, error) {
	c := ByRSS(d)
	n := c.n
	likelihood := func(penalty func(parameters float64) float64) {
		c.slope, c.offset = nil, func(k float64) float64 { return n*(math.Log(2*math.Pi/n)+1) + penalty(k+1) }
	}
	switch name {
	case "rho2", "":
		c.slope = func(k float64) float64 { return n / ((n - k) * (n + 1 - k)) }
	case "sigma2":
		c.slope = func(k float64) float64 { return 1 / (n - k) }
	case "unbiased":
		c.slope = func(k float64) float64 { return (n - 2) / ((n - k) * (n - 1 - k)) * (1 + 1/n) }
	case "gcv":
		c.slope = func(k float64) float64 { return n / ((n - k) * (n - k)) }
	case "sp":
		c.slope = func(k float64) float64 { return (n - 2) / ((n - k) * (n - 1 - k)) }
	case "aic":
		likelihood(func(m float64) float64 { return 2 * m })
	case "aicc":
		likelihood(func(m float64) float64 { return 2 * m * n / (n - m - 1) })
	case "bic":
		likelihood(func(m float64) float64 { return m * math.Log(n) })
	case "cp":
		full, err := d.Full(ctx)
		if err != nil {
			return c, err
		}
		if full.Rank >= d.N || full.RSS <= d.Floor || d.TSS == 0 {
			return c, fmt.Errorf("postsel: %w: cp needs the error variance of the model with all columns, which fits perfectly", ErrUndefined)
		}
		precision := (n - float64(full.Rank)) / (full.RSS * d.TSS)
		c.slope, c.offset = func(float64) float64 { return precision }, func(k float64) float64 { return 2*k - n }
	default:
		return c, fmt.Errorf("postsel: %w: there is none named %q", ErrUndefined, name)
	}
	return c, nil
}

// Defined reports whether a model of this rank has a value and can be selected.
func (c Criterion) Defined(rank int) bool {
	return rank >= 0 && float64(rank) < c.n-1 && !math.IsInf(c.offset(float64(rank)), 1)
}

// Value returns the criterion of a model for which it is Defined.
func (c Criterion) Value(rss float64, rank int) float64 {
	k := float64(rank)
	if c.slope == nil {
		return c.n*math.Log(rss) + c.offset(k)
	}
	return c.slope(k)*rss + c.offset(k)
}

// Key is the Value by which models are ordered. The RSS is rounded to 36 bits, so
// that models which differ by rounding alone nearly always tie, and all perfect
// fits count as equal. Unlike a tolerance, this keeps the order transitive.
func (c Criterion) Key(rss float64, rank int) float64 {
	const dropped = 1 << 16
	return c.Value(math.Float64frombits((math.Float64bits(max(rss, c.floor))+dropped/2)&^(dropped-1)), rank)
}

// Limit returns an RSS above which a model of this rank has a larger key.
func (c Criterion) Limit(key float64, rank int) float64 {
	k := float64(rank)
	if !c.Defined(rank) {
		return math.Inf(-1)
	}
	if c.slope == nil {
		return math.Exp((key-c.offset(k))/c.n) * (1 + 1e-10)
	}
	return (key - c.offset(k) + 4*reduced.Eps*math.Abs(key)) / c.slope(k) * (1 + 1e-10)
}
