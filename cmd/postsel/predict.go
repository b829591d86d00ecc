package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/model"
)

type predictFlags struct {
	formatFlags
	options model.PredictOptions
	side    string
	above   float64
	verbose bool
}

var sides = map[string]infer.Side{"two": infer.TwoSided, "lower": infer.Lower, "upper": infer.Upper}

func (a *app) predictCommand() *cobra.Command {
	var f predictFlags
	o := &f.options
	cmd := &cobra.Command{
		Use:     "predict MODEL DATA",
		Short:   "Predict new rows with a saved model, as CSV",
		Example: "  postsel predict model.json new.csv --interval certified",
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Interval.Side, o.NA = sides[f.side], f.na
			if !cmd.Flags().Changed("interval") {
				o.Interval.Kind = "" // the model's own default
			}
			if cmd.Flags().Changed("above") {
				o.Above = &f.above
			}
			if err := cmp.Or(refuseZero(cmd, "level", "risk"), o.Check()); err != nil {
				return err
			}
			return a.predict(cmd.Context(), args[0], args[1], &f)
		},
	}
	f.register(cmd)
	registerLevel(cmd, &o.Interval.Level, &o.Interval.Risk)
	flags := cmd.Flags()
	flags.Var(oneOf(&o.Interval.Kind, model.Plugin, model.Certified, model.HeldOut, model.CrossValidated), "interval", "plugin, which takes the estimated error as known; certified, guaranteed for Gaussian rows; holdout, guaranteed for any rows; or cv, measured by folds; without the flag, the one in the model's report")
	flags.BoolVar(&o.Strict, "strict", false, "refuse an unseen level, a value outside a function's domain, or a row that an aliased model cannot estimate")
	flags.Var(oneOf(&f.side, "two", "lower", "upper"), "side", "two, lower for a lower limit only, or upper")
	flags.Float64Var(&f.above, "above", 0, "add p_above, the estimated chance that the response exceeds this value")
	flags.BoolVar(&f.verbose, "verbose", false, "also give the notes on the interval that only repeat the model's report")
	return cmd
}

func loadModel(path string) (*model.Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	m, err := model.Load(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

func (a *app) predict(ctx context.Context, modelPath, dataPath string, f *predictFlags) error {
	m, err := loadModel(modelPath)
	if err != nil {
		return err
	}
	// A model without the interval says so before the data is opened, which may wait for a pipe.
	if _, err := m.Interval(f.options.Interval); err != nil {
		return err
	}
	rows, err := a.openTable(f.formatFlags, dataPath, append(m.Predictors(), m.Response()), m.Dialect())
	if err != nil {
		return err
	}
	f.options.Notify = func(n model.Note) {
		if f.verbose || !wording.IsRepeat(n, f.options.Interval.Kind) {
			a.note(n)
		}
	}
	columns := []string{"fit", "lower", "upper", "p_above"}
	if f.options.Above == nil {
		columns = columns[:3]
	}
	printHeader := sync.OnceFunc(func() { a.print(strings.Join(columns, ",")) })
	_, err = m.PredictEach(ctx, rows, f.options, func(predictions []model.Prediction) error {
		printHeader()
		for _, p := range predictions {
			a.print(csvRow([]float64{p.Fit, p.Lower, p.Upper, p.PAbove}[:len(columns)]))
		}
		return a.out.Flush()
	})
	return err
}

// csvRow leaves the cell of a NaN empty.
func csvRow(values []float64) string {
	var row []byte
	for i, v := range values {
		if i > 0 {
			row = append(row, ',')
		}
		if math.IsInf(v, 1) { // R, pandas and Go all read Inf. A leading + would start a formula in a spreadsheet.
			row = append(row, "Inf"...)
		} else if !math.IsNaN(v) {
			row = strconv.AppendFloat(row, v, 'g', -1, 64)
		}
	}
	return string(row)
}
