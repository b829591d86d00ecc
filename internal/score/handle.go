package score

import (
	"errors"
	"sync/atomic"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/ranking"
)

// Handle is the underlying type of kernel.Problem. Converting a pointer gives this
// module's other packages the Problem, and exports nothing.
type Handle struct{ problem *Problem }

// NewHandle returns a handle on p.
func NewHandle(p *factor.Problem) *Handle {
	return &Handle{&Problem{p, make([]atomic.Int64, len(routes))}}
}

// Open returns the problem, or an error for a nil or zero handle.
func (h *Handle) Open() (*Problem, error) {
	if h == nil || h.problem == nil {
		return nil, errors.New("postsel: the Problem is empty; make one with kernel.New")
	}
	return h.problem, nil
}

// Ranking is the underlying type of kernel.Ranking, in the same way.
type Ranking struct {
	problem *Problem
	list    ranking.List
}

// NewRanking returns an empty ranking of p's best n models.
func NewRanking(p *Problem, c ranking.Criterion, n int) *Ranking {
	return &Ranking{p, ranking.List{Criterion: c, N: n}}
}

// Open returns the ranking's parts.
func (r *Ranking) Open() (*Problem, *ranking.List) { return r.problem, &r.list }
