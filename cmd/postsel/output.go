package main

import (
	"encoding/json"
)

// printJSON prints a value on one line.
func printJSON[T any](a *app, value T) error {
	line, err := json.Marshal(value)
	if err == nil {
		a.print(string(line))
	}
	return err
}
