package kernel

import (
	"errors"
	"fmt"

	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
)

// The causes of errors, for use with [errors.Is].
var (
	ErrNotFinite      = errors.New("not a finite number") // NaN or Inf; see DataError
	ErrNegativeWeight = errors.New("negative")            // see DataError
	ErrShape          = errors.New("mismatched data")     // lengths or columns disagree
	ErrNoRows         = errors.New("no rows")             // or none of positive weight
	ErrTooLarge       = errors.New("too large")           // a dimension past int32
	ErrColumn         = errors.New("column out of range") // see ModelError
	ErrOption         = errors.New("bad option")          // invalid, or not in this build or processor
	ErrRange          = errRange                          // a result overflows or underflows
	ErrUndefined      = errUndefined                      // a criterion has no value
	ErrDamaged        = errDamaged                        // stored data is damaged or truncated
	ErrNewer          = errNewer                          // stored data has a later version
)

// The internal packages define these errors, because they return them.
var errRange, errUndefined, errDamaged, errNewer = reduced.ErrRange, ranking.ErrUndefined, reduced.ErrDamaged, reduced.ErrNewer

// The values of [DataError.Column] that stand for y and for the weights.
const (
	ResponseColumn = -1
	WeightColumn   = -2
)

// DataError locates a bad value. Row and Column count from zero.
type DataError struct {
	Row, Column int
	Value       float64
	Err         error // ErrNotFinite or ErrNegativeWeight
}

func (e *DataError) Error() string {
	place := fmt.Sprintf("column %d", e.Column)
	switch e.Column {
	case ResponseColumn:
		place = "the response"
	case WeightColumn:
		place = "the weight"
	}
	return fmt.Sprintf("postsel: row %d, %s: %v is %v", e.Row, place, e.Value, e.Err)
}

func (e *DataError) Unwrap() error { return e.Err }

// ModelError names the first model with a column out of range. It wraps [ErrColumn].
type ModelError struct {
	Model  int // its place in the batch or sequence, from zero
	Column int
}

func (e *ModelError) Error() string {
	return fmt.Sprintf("postsel: model %d: %v: %d", e.Model, ErrColumn, e.Column)
}

func (e *ModelError) Unwrap() error { return ErrColumn }

// modelError turns the report of a bad column into a ModelError.
func modelError(err error) error {
	if err == nil {
		return nil
	}
	if bad := new(score.ColumnError); errors.As(err, &bad) {
		return &ModelError{bad.Model, bad.Column}
	}
	return err
}
