package kernel

import (
	"errors"
	"fmt"

	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/reduced"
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
	ErrRange          = reduced.ErrRange                  // a result overflows or underflows
	ErrUndefined      = ranking.ErrUndefined              // a criterion has no value
	ErrDamaged        = reduced.ErrDamaged                // stored data is damaged or truncated
	ErrNewer          = reduced.ErrNewer                  // stored data has a later version
)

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

// checkModel returns a ModelError if model number i has a column outside [0, p).
func checkModel(i int, model Model, p int) error {
	for _, j := range model {
		if uint(j) >= uint(p) {
			return &ModelError{i, j}
		}
	}
	return nil
}
