package formula

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/postsel/postsel/internal/names"
)

// An Error is a fault at one place of a formula.
type Error struct {
	Text   string
	Offset int // in bytes
	Cause  error
}

func (e *Error) Error() string {
	rest := e.Text[e.Offset:]
	if rest == "" {
		return fmt.Sprintf("at the end of the formula, %v", e.Cause)
	}
	const shown = 24
	if runes := []rune(rest); len(runes) > shown {
		rest = string(runes[:shown]) + "..."
	}
	return fmt.Sprintf("at character %d of the formula, where it has %s, %v", 1+utf8.RuneCountInString(e.Text[:e.Offset]), names.Quote(rest), e.Cause)
}

func (e *Error) Unwrap() error { return e.Cause }

type tokenKind int

const (
	endToken tokenKind = iota
	nameToken
	numberToken
	symbolToken
)

type token struct {
	kind   tokenKind
	text   string // without any backticks
	offset int
}

func (t token) is(symbol string) bool { return t.kind == symbolToken && t.text == symbol }

var number = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)

func startsNumber(text string) bool { return number.MatchString(text) }

// scan returns the tokens of a formula, and then a token for the formula's end.
func scan(text string) (tokens []token, err error) {
	for at := 0; at < len(text); {
		rest := text[at:]
		first, length := utf8.DecodeRuneInString(rest)
		t := token{kind: symbolToken, text: rest[:length], offset: at}
		switch {
		case unicode.IsSpace(first):
			at += length
			continue
		case startsNumber(rest):
			t.kind, t.text = numberToken, number.FindString(rest)
			length = len(t.text)
		case first == '`':
			t.kind = nameToken
			t.text, length = unquote(rest)
			if t.text == "" {
				return nil, &Error{text, at, errors.New("a name and a closing backtick must follow")}
			}
		case first == '|':
			return nil, &Error{text, at, errors.New("random effects are not supported; name the subjects' column as the cluster, or make it a factor")}
		case startsName(first):
			length = len(rest) - len(strings.TrimLeftFunc(rest, continuesName))
			t.text = rest[:length]
			if t.text != "." {
				t.kind = nameToken
			}
		}
		tokens = append(tokens, t)
		at += length
	}
	return append(tokens, token{kind: endToken, offset: len(text)}), nil
}

// unquote returns the name between the backticks that start a text, and its length with the backticks; or "" if there
// is no closing backtick.
func unquote(text string) (name string, length int) {
	var inside []byte
	for at := 1; at < len(text); at++ {
		if text[at] == '`' {
			return string(inside), at + 1
		}
		if text[at] == '\\' && at+1 < len(text) {
			at++
		}
		inside = append(inside, text[at])
	}
	return "", 0
}
