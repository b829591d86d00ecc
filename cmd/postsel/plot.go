package main

import (
	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/figure"
)

func checkPlot(path string, inputs ...string) error {
	if path == "" {
		return nil
	}
	if _, err := figure.Format(path); err != nil {
		return usageError{err}
	}
	return design.CheckDestination(path, inputs...)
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
	return design.WriteFile(path, image)
}
