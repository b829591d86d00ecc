package score

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/ranking"
)

// Handle is the underlying type of kernel.Problem. Converting a pointer gives this
// module's other packages the Problem, and exports nothing.
type Handle struct {
	problem *Problem
	whole   *func() (*Problem, error) // if set, problem is the light form; a pointer keeps a Handle comparable
}

func newProblem(p *factor.Problem) *Problem { return &Problem{p, make([]atomic.Int64, len(routes))} }

// NewHandle returns a handle on p.
func NewHandle(p *factor.Problem) *Handle { return &Handle{problem: newProblem(p)} }

// NewLightHandle returns a handle on what [factor.Problem.ForResponse] gives.
func NewLightHandle(light *factor.Problem, whole func(context.Context) (*factor.Problem, error)) *Handle {
	once := sync.OnceValues(func() (*Problem, error) {
		p, err := whole(context.Background())
		return newProblem(p), err
	})
	return &Handle{newProblem(light), &once}
}

// Open returns the problem, or an error for a nil or zero handle.
func (h *Handle) Open() (*Problem, error) { return h.OpenFor(math.MaxInt) }

// OpenFor is Open for a forward search, or for fits, whose models have up to size columns. For a small size it may
// return a light problem.
func (h *Handle) OpenFor(size int) (*Problem, error) {
	switch {
	case h == nil || h.problem == nil:
		return nil, errors.New("postsel: the Problem is empty; make one with kernel.New")
	case h.whole != nil && size > largestLight:
		return (*h.whole)()
	}
	return h.problem, nil
}

// Ranking is the underlying type of kernel.Ranking, in the same way.
type Ranking struct {
	problem *Problem
	list    ranking.List
	added   int   // calls of Add
	err     error // the first error of those calls
}

// NewRanking returns an empty ranking of p's best n models.
func NewRanking(p *Problem, c ranking.Criterion, n int) *Ranking {
	return &Ranking{problem: p, list: ranking.List{Criterion: c, N: n}}
}

// Open returns the ranking's problem and its list.
func (r *Ranking) Open() (*Problem, *ranking.List) { return r.problem, &r.list }

// Add offers a model from outside, whose columns and score may be anything.
func (r *Ranking) Add(model []int, s Score) {
	err := Check(r.added, model, r.problem.P)
	r.added++
	r.err = cmp.Or(r.err, err)
	if err == nil && s.RSS >= 0 {
		r.list.Add(model, s.RSS, s.Rank)
	}
}

// Err returns the ColumnError of the first model that Add refused, or nil.
func (r *Ranking) Err() error { return r.err }
