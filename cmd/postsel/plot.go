package main

import (
	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/internal/client/figure"
)

func checkPlot(path string) error {
	if _, err := figure.Format(path); err != nil && path != "" {
		return usageError{err}
	}
	return nil
}

// writePlot draws a plot in the format that path asks for, if it is not empty.
func writePlot(path string, draw func(format string) ([]byte, error)) error {
	if path == "" {
		return nil
	}
	format, err := figure.Format(path)
	if err != nil {
		return err
	}
	image, err := draw(format)
	if err != nil {
		return err
	}
	return output.WriteFile(path, image)
}
