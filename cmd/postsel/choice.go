package main

import (
	"errors"
	"slices"
	"strings"
)

// choice is a flag with a fixed set of values.
type choice[T ~string] struct {
	value   *T
	allowed []T
}

// oneOf returns a flag that sets value, to the first of the allowed by default.
func oneOf[T ~string](value *T, allowed ...T) choice[T] {
	*value = allowed[0]
	return choice[T]{value, allowed}
}

func (c choice[T]) String() string { return string(*c.value) }
func (c choice[T]) Type() string   { return "name" }

func (c choice[T]) choices() (names []string) {
	for _, value := range c.allowed {
		names = append(names, string(value))
	}
	return names
}

func (c choice[T]) Set(text string) error {
	*c.value = T(strings.ToLower(text))
	if !slices.Contains(c.allowed, *c.value) {
		return errors.New("it must be one of " + strings.Join(c.choices(), ", "))
	}
	return nil
}
