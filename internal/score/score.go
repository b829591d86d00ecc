// Package score computes the RSS and the rank of models, each by the fastest route that
// keeps the promise of accuracy. Every number that postsel reports comes from here.
package score

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/simd"
)

// Score is a model's RSS, in the caller's units, and its rank.
type Score struct {
	RSS  float64
	Rank int
}

// A route is one way to score models.
type route interface {
	// claim takes the models that suit the route out of pending, which lists places in
	// the batch, and returns the rest. It scores them at once, or queues tasks that will.
	claim(p *plan, pending []int) (rest []int, err error)
}

// routes are offered a batch in this order. A chain's longest models lack few columns too, but cost nothing in the
// chain. The last route takes all the models that are left, and also redoes what another route cannot vouch for.
var routes = [...]struct {
	name string
	route
}{
	{"lanes", lanes{}},
	{"chain", chains{}},
	{"complement", complements{}},
	{"base", bases{}},
	{"large", large{}},
	{"qr", pivoted{}},
}

// Routes lists the routes' names.
func Routes() (names []string) {
	for _, r := range routes {
		names = append(names, r.name)
	}
	return names
}

// Problem is a problem that can be scored. It is safe for concurrent use.
type Problem struct {
	*factor.Problem
	scored []atomic.Int64 // models, by route
}

// Scored returns how many models the named route has scored, for the tests.
func (p *Problem) Scored(route string) int64 { return p.scored[slices.Index(Routes(), route)].Load() }

// ColumnError names the first model of a batch with a column out of range.
type ColumnError struct{ Model, Column int }

func (e *ColumnError) Error() string { return fmt.Sprintf("model %d has column %d", e.Model, e.Column) }

// Check returns a ColumnError if model number i has a column outside [0, p).
func Check(i int, model []int, p int) error {
	for _, j := range model {
		if uint(j) >= uint(p) {
			return &ColumnError{i, j}
		}
	}
	return nil
}

var places = sync.OnceValue(func() []int { return dense.Sequence(windowModels) })

// Score sets dst[i] to the score of models[i]. It looks for work to share within windows
// whose edges do not depend on the number of workers.
func (p *Problem) Score(ctx context.Context, dst []Score, models [][]int) error {
	return p.score(ctx, dst, models, nil)
}

// score is Score. It adds to refits, unless refits is nil, the number of models that took pivoted QR.
func (p *Problem) score(ctx context.Context, dst []Score, models [][]int, refits *atomic.Int64) error {
	if len(models) == 0 {
		return ctx.Err()
	}
	for from := 0; from < len(models); from += windowModels {
		to := from + min(windowModels, len(models)-from)
		window := plan{batch: batch{ctx: ctx, problem: p, d: p.Problem, dst: dst[from:to], models: models[from:to], refits: refits}}
		err := window.score(places()[:to-from])
		if err == nil && p.Corrected() {
			err = window.correctAll()
		}
		if err != nil {
			if bad := new(ColumnError); errors.As(err, &bad) {
				bad.Model += from
			}
			return err
		}
	}
	return nil
}

// One scores a model alone, so that the result depends on nothing else. It also returns the work, for a search that has
// a budget. The work depends on the route that the model took, and never on the clock.
func (p *Problem) One(ctx context.Context, model []int) (s Score, work float64, err error) {
	var dst [1]Score
	var refits atomic.Int64
	err = p.score(ctx, dst[:], [][]int{model}, &refits)
	size := len(model)
	perCube := choleskyWork
	if size <= largestInLanes(simd.AVX512) { // the same on every machine
		perCube = loneLaneWork
	}
	work = callWork + perCube*dense.Work(size, size, size) + float64(refits.Load())*p.RefitWork(size)
	return dst[0], work, err
}

// RefitWork returns the work of fitting one model by pivoted QR, in about nanoseconds.
func (p *Problem) RefitWork(size int) float64 {
	height := min(p.N, p.P)
	return refitWork + reflectionWork*dense.Work(size, size, 1)/2 + pivotedWork*dense.Work(size, size, height)
}
