package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/kernel/infer"
)

type predictFlags struct {
	formatFlags
	levelFlags
	interval, side string
	above          float64
	test           bool // whether above was given
}

var sides = map[string]infer.Side{"two": infer.TwoSided, "lower": infer.Lower, "upper": infer.Upper}

func (a *app) predictCommand() *cobra.Command {
	var f predictFlags
	cmd := &cobra.Command{
		Use:     "predict MODEL DATA",
		Short:   "Predict new rows with a saved model, as CSV",
		Example: "  postsel predict model.json new.csv --interval certified",
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.test = cmd.Flags().Changed("above"); design.Finite(f.above) == nil {
				return usage("--above must be a finite number")
			}
			if err := f.check(); err != nil {
				return err
			}
			return a.predict(cmd.Context(), args[0], args[1], &f)
		},
	}
	f.formatFlags.register(cmd)
	f.levelFlags.register(cmd)
	cmd.Flags().Var(oneOf(&f.interval, "plugin", "certified"), "interval", "plugin, the paper's, or certified, which is wider and guaranteed")
	cmd.Flags().Var(oneOf(&f.side, "two", "lower", "upper"), "side", "two, lower for a lower limit only, or upper")
	cmd.Flags().Float64Var(&f.above, "above", 0, "add p_above, the estimated chance that the response exceeds this value")
	return cmd
}

func readModel(path string) (design.Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return design.Model{}, err
	}
	defer func() { _ = file.Close() }() // it was only read
	data, err := io.ReadAll(io.LimitReader(file, design.MaxModelBytes))
	if err != nil {
		return design.Model{}, err
	}
	m, err := design.DecodeModel(data)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return m, err
}

// chooseInterval returns the interval asked for, and says what the user should know of it.
func (a *app) chooseInterval(m design.Model, f *predictFlags) (infer.Interval, error) {
	v, err := f.intervals(m, sides[f.side])
	switch {
	case err != nil:
		return infer.Interval{}, err
	case f.interval == "plugin":
		a.warn(v)
		return infer.Interval{Side: sides[f.side], HalfWidth: v.Plugin}, nil
	case v.Certified == nil:
		return infer.Interval{}, v.uncertified
	}
	a.say(v.assumptions())
	return infer.Interval{Side: sides[f.side], HalfWidth: *v.Certified}, nil
}

func (a *app) predict(ctx context.Context, modelPath, dataPath string, f *predictFlags) error {
	m, err := readModel(modelPath)
	if err != nil {
		return err
	}
	interval, err := a.chooseInterval(m, f)
	if err != nil {
		return err
	}
	variables, expect := m.Variables(), []string{m.Response}
	for _, v := range variables {
		expect = append(expect, v.Name)
	}
	file, err := table.Open(dataPath, a.stdin, a.tableOptions(f.formatFlags, dataPath, expect))
	if err != nil {
		return err
	}
	defer file.Close()
	if m.Weights != "" {
		if _, err := file.Find(m.Weights); err == nil {
			variables = append(variables, table.Variable{Name: m.Weights})
		} else {
			a.say(fmt.Sprintf("%s has no column %q, so the intervals are for rows of weight 1", file.Name, m.Weights))
		}
	}
	header, empty, missing := "fit,lower,upper", ",,", 0
	if f.test {
		header, empty = header+",p_above", ",,,"
	}
	var gaps []int
	err = file.Read(ctx, variables, func(b table.Block) error {
		if header != "" {
			a.print(header)
			header = ""
		}
		gaps = append(gaps, b.Empty...)
		for i, line := range b.Lines {
			// A row of empty cells keeps its place too, unless no row follows it.
			for ; len(gaps) > 0 && gaps[0] < line; gaps, missing = gaps[1:], missing+1 {
				a.print(empty)
			}
			row, err := f.results(m, interval, b.Values[i*len(variables):][:len(variables)])
			if err != nil {
				return &table.Error{File: file.Name, Line: line, Cause: err.Error()}
			}
			if row == "" {
				row, missing = empty, missing+1
			}
			a.print(row)
		}
		return a.out.Flush()
	})
	if err == nil && header != "" {
		a.print(header)
	}
	if err == nil && missing > 0 {
		a.say(fmt.Sprintf("%s with a missing value got empty results", plural(missing, "row")))
	}
	return err
}

// results returns one row of output, or "" if a value is missing. A weight may follow the
// terms' values.
func (f *predictFlags) results(m design.Model, interval infer.Interval, values []float64) (string, error) {
	if slices.ContainsFunc(values, math.IsNaN) {
		return "", nil
	}
	fit, root := m.Predict(values), 1.0
	if design.Finite(fit) == nil {
		return "", errors.New("the prediction is out of the range of float64")
	}
	if len(values) > len(m.Terms) {
		if root = math.Sqrt(values[len(m.Terms)]); !(root >= 0) {
			return "", errors.New("the weight is negative")
		}
	}
	if interval.HalfWidth != 0 {
		interval.HalfWidth /= root
	}
	lower, upper := interval.Limits(fit)
	results := []float64{fit, lower, upper}
	if f.test {
		_, above, err := m.Estimate().Test(0, (f.above-fit)*root)
		if results = append(results, above); err != nil {
			return "", err
		}
	}
	var row []byte
	for _, v := range results {
		row = append(strconv.AppendFloat(row, v, 'g', -1, 64), ',')
	}
	// R, pandas and Go all read Inf. A leading + would start a formula in a spreadsheet.
	return strings.ReplaceAll(string(row[:len(row)-1]), "+Inf", "Inf"), nil
}
