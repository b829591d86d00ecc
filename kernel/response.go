package kernel

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/postsel/postsel/internal/score"
)

// ForResponse returns the regression of column response on the candidates, which become columns 0, 1, ... in their
// order. [ResponseColumn] stands for p's own response; as a candidate it is named "(response)". The rows are not
// reduced again.
//
// Consecutive calls with the same candidates also share their factorisations. A forward search with a size limit of up
// to 48, and a fit of up to 48 columns, then copy nothing. Any other use of the problem first copies the candidates'
// part of the reduction.
func (p *Problem) ForResponse(ctx context.Context, response int, candidates []int) (*Problem, error) {
	d, err := p.data()
	err = cmp.Or(err, ctx.Err())
	if err != nil {
		return nil, err
	}
	index, used := append(slices.Clone(candidates), response), make([]bool, d.P+1)
	for i, j := range index {
		if j < ResponseColumn || j >= d.P {
			return nil, fmt.Errorf("postsel: %w: column %d, in a problem of %d columns", ErrColumn, j, d.P)
		} else if j == ResponseColumn {
			index[i] = d.P
		}
		if used[index[i]] {
			return nil, fmt.Errorf("postsel: %w: column %d is given twice, among the candidates and the response", ErrShape, j)
		}
		used[index[i]] = true
	}
	var names []string
	if d.Names != nil {
		names = slices.Repeat([]string{"(response)"}, len(candidates))
		for i, j := range candidates {
			if j != ResponseColumn {
				names[i] = d.Names[j]
			}
		}
	}
	light, whole, err := d.ForResponse(ctx, index, names)
	if err != nil {
		return nil, err
	}
	return (*Problem)(score.NewLightHandle(light, whole)), nil
}
