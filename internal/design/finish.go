package design

import (
	"context"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
)

// Finish does the work of Problem ahead of that call, and ends early if the context does. With thousands of columns
// that work takes seconds. A reduction without rows is left for Problem to refuse.
func (r *Reduction) Finish(ctx context.Context) error {
	if r.Rows == 0 || r.problem != nil {
		return nil
	}
	data, err := r.stream().Data(ctx)
	if err != nil || data == nil {
		return err
	}
	problem, err := factor.New(ctx, r.stream().Machine, data)
	if err != nil {
		return err
	}
	r.problem = (*kernel.Problem)(score.NewHandle(problem))
	return nil
}
