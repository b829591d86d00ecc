package model

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/postsel/postsel/internal/fit"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
)

// Error is a fault that other options would mend. Its text names no option, so that each client can put
// the remedies in its own terms.
type Error struct {
	Text    string
	Options []string // by their JSON names
	// Err is the cause, for [errors.Is], or nil. It is [kernel.ErrOption] if the options are wrong
	// whatever the data.
	Err error
	// Remedies has the same options, with what to give each where that is known.
	Remedies []Remedy
}

func (e *Error) Error() string {
	if len(e.Options) == 0 {
		return e.Text
	}
	return fmt.Sprintf("%s (options: %s)", e.Text, strings.Join(e.Options, ", "))
}

func (e *Error) Unwrap() error { return e.Err }

// publicError returns a stage's error with this package's types in place of the stages'. Every verb passes its error
// through it.
func publicError(err error) error {
	return notes.Rewrite(err, func(err error) error {
		switch fault := err.(type) { //nolint:errorlint // Rewrite unwraps
		case *notes.Error:
			public := &Error{Text: fault.Text, Err: fault.Err, Remedies: publicRemedies(fault.Remedies)}
			for _, remedy := range fault.Remedies {
				public.Options = append(public.Options, remedy.Option)
			}
			return public
		case *fit.TooLongError:
			return (*TooLongError)(fault)
		}
		return nil
	})
}

// ErrNoMeans reports a prediction from a covariance matrix that came without means.
var ErrNoMeans = errors.New("the model has no intercept, because its covariance matrix came without means")

// ErrSpent is what a [Source] returns if it cannot be read again.
var ErrSpent = errSpent

var errSpent = ingest.ErrSpent

// TooLongError reports an exact average that would take over an hour. [Options.Force] insists.
type TooLongError struct {
	LogModels float64 // the natural log of the family's number of models
	Seconds   float64 // an estimate
	// MaxSize is a size limit that would do, or −1, and QuickSeconds the estimate under that limit.
	MaxSize      int
	QuickSeconds float64
}

func (e *TooLongError) Error() string {
	return fmt.Sprintf("averaging over about 10^%.0f models would take %.3g hours", e.LogModels/math.Ln10, e.Seconds/3600)
}
