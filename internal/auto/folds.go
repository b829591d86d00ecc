package auto

import "context"

// Lessons say which of its costly stages helped the search of all the rows. The folds of a cross-validation repeat
// only those stages. They learn nothing of the model that was selected.
//
// A context carries the lessons through search.Auto, whose options are public and have no place for lessons.
type Lessons struct {
	Proved bool // whether an attempt at a proof succeeded
	Paired bool // whether the path of pairs led to a better model than swapping alone
	// Walked is whether stepwise search and swapping both missed the best model. Where a job runs the search that
	// swaps, its folds take the whole forward and backward paths only if Walked is set.
	Walked bool
}

// Learning returns the context for the search of all the rows, which fills in the lessons.
func Learning(ctx context.Context, lessons *Lessons) context.Context {
	return context.WithValue(ctx, roleKey{}, role{lessons: lessons})
}

// InFold returns the context for the search of one fold, which lists only the selected model.
func InFold(ctx context.Context, lessons Lessons) context.Context {
	return context.WithValue(ctx, roleKey{}, role{lessons: &lessons, isFold: true})
}

// A role is the part that a search has in a cross-validation. A fold reads the lessons, and any other search writes them.
type role struct {
	lessons *Lessons
	isFold  bool
}

type roleKey struct{}

func roleIn(ctx context.Context) role {
	if r, ok := ctx.Value(roleKey{}).(role); ok {
		return r
	}
	return role{lessons: new(Lessons)}
}
