package kernel

import (
	"context"
	"fmt"
	"unsafe"

	"github.com/postsel/postsel/internal/score"
)

// Model is a set of zero-based columns, in any order. The intercept is implied.
type Model []int

// Score is how well a model fits.
type Score struct {
	// RSS is the residual sum of squares.
	RSS float64
	// Rank counts the intercept and the independent columns. It is the paper's |m|, reduced for dependent columns as in
	// the paper's Remark 6.2.
	Rank int
}

// Score sets dst[i] to the score of models[i]; the lengths must agree. It allocates
// nothing for each model. After an error dst is unspecified.
//
// Large batches are fastest. Large models that lack few columns, are nested, or
// follow each other with most columns in common share their work, so the last
// bits of their RSS can depend on the rest of the batch.
func (p *Problem) Score(ctx context.Context, dst []Score, models []Model) error {
	d, err := p.data()
	if err != nil {
		return err
	}
	if len(dst) != len(models) {
		return fmt.Errorf("postsel: %w: dst has room for %d scores, and there are %d models", ErrShape, len(dst), len(models))
	}
	return scoreOn(ctx, d, dst, models)
}

func scoreOn(ctx context.Context, d *score.Problem, dst []Score, models []Model) error {
	// The conversions of the pointers prove that the elements are alike.
	scores := unsafe.Slice((*score.Score)(unsafe.SliceData(dst)), len(dst))
	return modelError(d.Score(ctx, scores, unsafe.Slice((*[]int)(unsafe.SliceData(models)), len(models))))
}
