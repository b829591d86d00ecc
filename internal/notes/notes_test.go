package notes_test

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel"
)

func TestANoteIsSaidOnce(t *testing.T) {
	told := 0
	book := notes.Book{Notify: func(notes.Note) { told++ }}
	book.Add(notes.Note{Text: "a"}, notes.Note{Text: "b"}, notes.Note{Text: "a"})
	if told != 2 || len(book.Notes) != 2 {
		t.Errorf("told %d of %v", told, book.Notes)
	}
}

func TestAWrongChoiceListsTheRightOnes(t *testing.T) {
	err := notes.CheckChoice("side", "the side", "left", "two", "lower", "upper")
	if fmt.Sprint(err) != `the side must be one of two, lower or upper, and is "left"` || !errors.Is(err, kernel.ErrOption) {
		t.Errorf("got %v", err)
	}
	if err := errors.Join(notes.CheckChoice("side", "the side", "", "a", "b"), notes.CheckChoice("side", "the side", "b", "a", "b")); err != nil {
		t.Error(err)
	}
}

func TestRewritingReachesEveryWrappedError(t *testing.T) {
	errNew := errors.New("new")
	replace := func(err error) error {
		if fault, ok := err.(*notes.Error); ok { //nolint:errorlint // Rewrite unwraps
			return fmt.Errorf("%w %s", errNew, fault.Text)
		}
		return nil
	}
	got := notes.Rewrite(errors.Join(fmt.Errorf("in folds, %w", notes.Refuse("first")), io.EOF, notes.Refuse("second")), replace)
	if got.Error() != "in folds, new first\nEOF\nnew second" || !errors.Is(got, errNew) || !errors.Is(got, io.EOF) || errors.As(got, new(*notes.Error)) {
		t.Errorf("got %q", got)
	}
	for _, plain := range []error{nil, io.EOF, fmt.Errorf("reading: %w", io.EOF)} {
		if got := notes.Rewrite(plain, replace); got != plain { //nolint:errorlint // it must be the very same
			t.Errorf("%v became %v", plain, got)
		}
	}
}
