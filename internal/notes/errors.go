package notes

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel/postsel/kernel"
)

// Error is a fault that other options would mend. Package model gives it to users as a model.Error.
type Error struct {
	Text     string
	Remedies []Remedy
	Err      error // the cause, for errors.Is; may be nil
}

func (e *Error) Error() string { return e.Text }
func (e *Error) Unwrap() error { return e.Err }

// BadOption returns the error for options that are wrong whatever the data.
func BadOption(text string, options ...string) error {
	return &Error{Text: text, Remedies: See(options...), Err: kernel.ErrOption}
}

// Refuse returns the error for options that do not suit this data.
func Refuse(text string, options ...string) error {
	return &Error{Text: text, Remedies: See(options...)}
}

// CheckChoice returns an error that lists the choices, unless the option's value is one of them, or is empty for the default.
// noun is what the error calls the value.
func CheckChoice[T ~string](option, noun string, value T, choices ...T) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	var words []string
	for _, choice := range choices {
		words = append(words, string(choice))
	}
	last := len(words) - 1
	listed := strings.Join(words[:last], ", ") + " or " + words[last]
	text := fmt.Sprintf("%s must be one of %s, and is %q", noun, listed, value)
	return &Error{Text: text, Remedies: See(option), Err: kernel.ErrOption}
}

// Rewrite returns err with some of the errors that it wraps replaced, both in its message and for errors.As. replace returns
// nil for an error that is to stay.
func Rewrite(err error, replace func(error) error) error {
	return cmp.Or(rewrite(err, replace), err)
}

// rewrite is Rewrite, but returns nil if nothing is replaced.
func rewrite(err error, replace func(error) error) error {
	if other := replace(err); other != nil {
		return other
	}
	var causes []error
	switch wrapper := err.(type) { //nolint:errorlint // errors.As would find only the first
	case interface{ Unwrap() error }:
		causes = []error{wrapper.Unwrap()}
	case interface{ Unwrap() []error }:
		causes = slices.Clone(wrapper.Unwrap())
	}
	var result *rewritten
	for i, cause := range causes {
		other := rewrite(cause, replace)
		if other == nil {
			continue
		}
		if result == nil {
			result = &rewritten{text: err.Error(), causes: causes}
		}
		result.text = strings.Replace(result.text, cause.Error(), other.Error(), 1)
		causes[i] = other
	}
	if result == nil {
		return nil
	}
	return result
}

type rewritten struct {
	text   string
	causes []error
}

func (e *rewritten) Error() string   { return e.text }
func (e *rewritten) Unwrap() []error { return e.causes }
