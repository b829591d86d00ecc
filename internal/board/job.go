// Package board is what the searches share: the job that they are given, the board to
// which they nominate models, and the outcome.
package board

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
)

// ErrSaturated reports a model with too few rows for its columns.
var ErrSaturated = errors.New("too few rows")

// Job is a search's arguments, checked.
type Job struct {
	Ctx       context.Context
	D         *score.Problem // the data
	Family    *family.Family
	Criterion ranking.Criterion
	Keep      int  // models to keep, at least 1
	Overall   bool // whether to keep the best models by the criterion, and not the best of each size
	Spread    bool // whether an average needs its standard errors
	// Progress may be nil. It is called from the goroutine that started the search.
	Progress func(Progress)
}

// Progress is the state of a search, as search.Progress documents it.
type Progress struct {
	Done  float64
	Best  ranking.Entry
	Left  time.Duration
	Bound float64
}

// Outcome is what a search found, as search.Result documents it.
type Outcome struct {
	Method               string
	Listing              string // what Models are
	Selected             ranking.Entry
	Models               []ranking.Entry
	Optimal, Interrupted bool
	Bound                float64
}

// The values of Outcome.Listing.
const Path, BestOfEachSize, BestOverall = "path", "each_size", "overall"

// Fits reports whether the rows suffice for a model of this rank: the paper's |m| < n − 1.
func (j Job) Fits(rank int) bool { return rank < j.D.N-1 }

// Stopped reports whether err is the end of the context.
func (j Job) Stopped(err error) bool { return j.Ctx.Err() != nil && errors.Is(err, j.Ctx.Err()) }

// Selected returns the best model of a list, or an ErrSaturated if the list is empty.
func (j Job) Selected(best *ranking.List) (ranking.Entry, error) {
	if len(best.Entries()) == 0 {
		return ranking.Entry{}, fmt.Errorf("postsel: %w: with %d rows the criterion is undefined for every model found", ErrSaturated, j.D.N)
	}
	return best.Entries()[0], nil
}
