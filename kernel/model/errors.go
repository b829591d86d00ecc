package model

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/postsel/postsel/kernel"
)

// Error is a fault that other options would mend. Its text names no option, so that each client can name
// them in its own terms.
type Error struct {
	Text    string
	Options []string // by their JSON names
	// Err is the cause, for [errors.Is], or nil. It is [kernel.ErrOption] if the options are wrong
	// whatever the data.
	Err error
}

func (e *Error) Error() string {
	if len(e.Options) == 0 {
		return e.Text
	}
	return fmt.Sprintf("%s (options: %s)", e.Text, strings.Join(e.Options, ", "))
}

func (e *Error) Unwrap() error { return e.Err }

func optionError(text string, options ...string) error {
	return &Error{Text: text, Options: options, Err: kernel.ErrOption}
}

// jobError is a fault of the options on this data.
func jobError(text string, options ...string) error { return &Error{Text: text, Options: options} }

// ErrNoMeans reports a prediction from a covariance matrix that came without means.
var ErrNoMeans = errors.New("the model has no intercept, because its covariance matrix came without means")

// ErrSpent is what a [Source] returns if it cannot be read again.
var ErrSpent = errors.New("it cannot be read twice")

// TooLongError reports an exact average that would take over an hour. [Options.Force] insists.
type TooLongError struct {
	LogModels float64 // the natural log of the family's number of models
	Seconds   float64 // an estimate
	// MaxSize is a size limit that would do, or −1, and QuickSeconds the estimate with it.
	MaxSize      int
	QuickSeconds float64
}

func (e *TooLongError) Error() string {
	return fmt.Sprintf("averaging over about 10^%.0f models would take %.3g hours", e.LogModels/math.Ln10, e.Seconds/3600)
}
