package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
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
	strict         bool
}

var errCentred = errors.New("the model has no intercept, because its covariance matrix came without means; give --means to reduce, with zeros if the rows are centred")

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
	cmd.Flags().Var(oneOf(&f.interval, "plugin", "certified", "holdout"), "interval", "plugin, the paper's; certified, guaranteed for Gaussian rows; or holdout, for any")
	cmd.Flags().BoolVar(&f.strict, "strict", false, "refuse an unseen level, or a row that an aliased model cannot estimate")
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
		if a.warn(v, ""); m.Averaged {
			a.say("this is an average of models, which the Gaussian guarantees do not cover; --interval holdout has a guarantee, if rows were held out")
		}
		return infer.Interval{Side: sides[f.side], HalfWidth: v.Plugin}, nil
	case f.interval == "holdout" && v.Holdout == nil:
		return infer.Interval{}, v.unheld
	case f.interval == "holdout":
		return infer.Interval{Side: sides[f.side], HalfWidth: *v.Holdout}, nil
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
	if m.Centred {
		return errCentred
	}
	p := predictor{app: a, predictFlags: f, model: m, variables: m.Variables(), header: "fit,lower,upper", far: make([]bool, len(m.Terms)), unseen: map[int]error{}}
	if p.interval, err = a.chooseInterval(m, f); err != nil {
		return err
	}
	if a.warnOfModel(m); f.test {
		p.header += ",p_above"
	}
	p.empty = strings.Repeat(",", strings.Count(p.header, ","))
	expect := []string{m.Response}
	for _, v := range p.variables {
		expect = append(expect, v.Name)
	}
	if p.file, err = table.Open(dataPath, a.stdin, a.tableOptions(f.formatFlags, dataPath, expect)); err != nil {
		return err
	}
	defer p.file.Close()
	if p.file.AddNA(m.NA); m.Weights != "" {
		if _, err := p.file.Find(m.Weights); err == nil {
			p.variables = append(p.variables, table.Variable{Name: m.Weights, Unit: m.WeightsUnit})
		} else {
			a.say(fmt.Sprintf("%s has no column %q, so the intervals are for rows of weight 1", p.file.Name, m.Weights))
		}
	}
	if err := p.file.Read(ctx, p.variables, p.block); err != nil {
		return err
	}
	return p.summarise()
}
