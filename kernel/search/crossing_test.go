package search_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// crossing is one seeded meeting of features: a source of data, awkward columns, weights and an
// intercept, a family, and a machine.
type crossing struct {
	Setting   // the rows, and the family's rules
	rng       *rand.Rand
	source    string
	awkward   []string
	weights   []float64 // whole numbers, or nil
	intercept bool
}

var sources = []string{"rows", "accumulator", "covariance", "rounded covariance", "another response"}

// firstHierarchy is the seed from which families have a hierarchy.
const firstHierarchy = 1 << 20

// crossingSeeds returns so many without a hierarchy, and then half as many with one.
func crossingSeeds(count int) []int {
	seeds := dense.Sequence(Seeds(count))
	for _, seed := range seeds[:len(seeds)/2] {
		seeds = append(seeds, firstHierarchy+seed)
	}
	return seeds
}

func newCrossing(t *testing.T, seed int) *crossing {
	rng := Rand(seed)
	c := &crossing{rng: rng, source: sources[seed%len(sources)], intercept: true}
	p := 4 + rng.IntN(6)
	n := []int{p - 1 + rng.IntN(5), 30 + rng.IntN(30), 30 + rng.IntN(30)}[rng.IntN(3)] + 1
	c.Data = Gaussian(rng, n, p, 0.4, 0, 1)
	for j := range p { // so that sums are exact
		c.SetColumn(j, func(row []float64) float64 { return math.Round(row[j]*1024) / 1024 })
	}
	for range rng.IntN(4) {
		c.spoil(rng.Perm(p))
	}
	noise, active := []float64{1, 1, 1, 1e-4, 1e-8, 0}[rng.IntN(6)], rng.Perm(p)[:rng.IntN(4)]
	for i := range c.Y {
		c.Y[i] *= noise
		for _, j := range active {
			c.Y[i] += c.X.At(i, j)
		}
	}
	c.awkward = append(c.awkward, fmt.Sprint("noise ", noise))
	if !c.fromCovariance() {
		c.intercept = rng.IntN(3) > 0
		for most := []int{0, 0, 1, 3}[rng.IntN(4)]; most > 0 && len(c.weights) < n; {
			c.weights = append(c.weights, float64(min(most, rng.IntN(6)+max(0, 4-len(c.weights)))))
		}
	}
	c.chooseFamily(t, p, seed >= firstHierarchy)
	return c
}

func (c *crossing) fromCovariance() bool { return strings.HasSuffix(c.source, "covariance") }

// spoil makes one of the columns awkward.
func (c *crossing) spoil(columns []int) {
	a, b, d := columns[0], columns[1], columns[2]
	kinds := []string{"twin", "scaled twin", "sum", "constant", "near twin", "indicators"}
	kind := kinds[c.rng.IntN(len(kinds))]
	c.awkward = append(c.awkward, kind)
	switch kind {
	case "twin":
		c.SetColumn(a, func(row []float64) float64 { return row[b] })
	case "scaled twin":
		c.SetColumn(a, func(row []float64) float64 { return 8 - 3*row[b] })
	case "sum":
		c.SetColumn(a, func(row []float64) float64 { return row[b] + row[d] })
	case "constant":
		c.SetColumn(a, func([]float64) float64 { return 2 })
	case "near twin":
		c.SetColumn(a, func(row []float64) float64 { return row[b] + float64(c.rng.IntN(99))/(1<<20) })
	case "indicators":
		for i := range c.Y {
			for level, j := range columns[:3] {
				c.X.Set(i, j, float64(1-min(1, (i+level)%3)))
			}
		}
	}
}

func (c *crossing) chooseFamily(t *testing.T, p int, hierarchy bool) {
	rng, columns := c.rng, c.rng.Perm(p)
	var rules []search.Rule
	if rng.IntN(3) == 0 {
		c.Forced = columns[:1]
		rules = append(rules, search.Include(columns[0]), search.Exclude(columns[1]))
		columns = columns[2:]
	}
	for widest := 1 + rng.IntN(2); len(columns) > 0; {
		group := columns[:min(len(columns), 1+rng.IntN(widest))]
		c.Groups, columns = append(c.Groups, group), columns[len(group):]
		rules = append(rules, search.Group(group...))
	}
	c.MinSize, c.MaxSize = []int{0, 0, 2}[rng.IntN(3)], []int{p, p, 3, 5}[rng.IntN(4)]
	if hierarchy {
		c.Requirements = RandomHierarchy(rng, c.Groups)
		rules = append(rules, Requiring(c.Requirements)...)
	}
	c.Family = Unions(t, p, append(rules, search.MinSize(c.MinSize), search.MaxSize(c.MaxSize))...)
	if rng.IntN(4) == 0 {
		c.Family = Must(c.Family.Screened(128, len(c.Y)))(t)
	}
}

// problem reduces the rows by way of the source.
func (c *crossing) problem(t *testing.T, opts ...kernel.Option) *kernel.Problem {
	n, p := c.X.Dims()
	if !c.intercept {
		opts = append(opts, kernel.WithoutIntercept())
	}
	switch c.source {
	case "accumulator":
		first, second := Accumulate(t, c.Data, 0, n/3, c.weights, opts...), Accumulate(t, c.Data, n/3, n, c.weights, opts...)
		Check(t, first.Merge(second))
		return Must(first.Problem())(t)
	case "covariance", "rounded covariance":
		matrix, means := c.Covariance()
		if c.source != "covariance" {
			matrix.Apply(func(_, _ int, x float64) float64 {
				return Must(strconv.ParseFloat(fmt.Sprintf("%.*g", 4+n%4, x), 64))(t)
			}, matrix)
		}
		return Must(kernel.FromCovariance(t.Context(), matrix, n, means, opts...))(t)
	case "another response":
		var x mat.Dense
		x.Augment(mat.NewVecDense(n, c.Y), c.X)
		whole := Data{X: &x, Y: Gaussian(Rand(n), n, 1, 0, 0, 1).Y}.Problem(t, append(opts, kernel.WithWeights(c.weights))...)
		return Must(whole.ForResponse(t.Context(), 0, dense.Sequence(p + 1)[1:]))(t)
	}
	return c.Data.Problem(t, append(opts, kernel.WithWeights(c.weights))...)
}

// truth returns the right score of any model. The oracle knows only an intercept and no weights, so a
// row is repeated for its weight, and mirrored for a fit through the origin.
func (c *crossing) truth() func(kernel.Model) Truth {
	var x, y []float64
	signs := []float64{1, -1}
	if c.intercept {
		signs = signs[:1]
	}
	for i := range c.Y {
		for copies := 0; c.weights == nil && copies < 1 || c.weights != nil && copies < int(c.weights[i]); copies++ {
			for _, sign := range signs {
				x = append(x, floats.ScaleTo(slices.Clone(c.X.RawRowView(i)), sign, c.X.RawRowView(i))...)
				y = append(y, sign*c.Y[i])
			}
		}
	}
	oracle := Data{X: mat.NewDense(len(y), len(x)/len(y), x), Y: y}.Oracle()
	return func(m kernel.Model) Truth {
		truth := oracle.Score(m)
		truth.RSS /= float64(len(signs))
		truth.Rank -= len(signs) - 1
		return truth
	}
}
