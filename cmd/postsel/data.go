package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
)

// formatFlags settle what a file leaves open.
type formatFlags struct {
	delimiter, decimal string
	skip               uint
}

var (
	delimiters = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "space": ' ', "pipe": '|'}
	decimals   = map[string]byte{"point": '.', "comma": ','}
)

func (f *formatFlags) register(cmd *cobra.Command) {
	cmd.Flags().Var(oneOf(&f.delimiter, "auto", "comma", "semicolon", "tab", "space", "pipe"), "delimiter", "comma, semicolon, tab, space or pipe")
	cmd.Flags().Var(oneOf(&f.decimal, "auto", "point", "comma"), "decimal", "the decimal mark: point or comma")
	cmd.Flags().UintVar(&f.skip, "skip", 0, "lines to ignore at the top of the data")
}

func (a *app) tableOptions(f formatFlags, path string, expect []string) table.Options {
	return table.Options{
		Delimiter: delimiters[f.delimiter], Decimal: decimals[f.decimal], Skip: int(min(f.skip, math.MaxInt32)),
		Expect: expect, Workers: a.workers, Note: a.say,
		Progress: func(read, total int64) {
			share := math.NaN()
			if total > 0 {
				share = float64(read) / float64(total)
			}
			a.bar.Show(share, fmt.Sprintf("%d MB of %s", read/1e6, path))
		},
	}
}

// dataFlags say how tables become a regression.
type dataFlags struct {
	formatFlags
	response, weights string
	noIntercept       bool
	factors, exclude  []string
	maxMemory         float64
}

func (d *dataFlags) register(cmd *cobra.Command) {
	d.formatFlags.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&d.response, "response", "", "the column to predict; reduced data knows its own")
	flags.StringVar(&d.weights, "weights", "", "the column of case weights")
	flags.BoolVar(&d.noIntercept, "no-intercept", false, "fit through the origin")
	flags.StringSliceVar(&d.factors, "factor", nil, "columns to treat as text, whatever they hold")
	flags.StringSliceVar(&d.exclude, "exclude", nil, "columns to leave out")
	flags.Float64Var(&d.maxMemory, "max-memory", 16, "refuse data that needs more working memory than this, in GiB")
}

// inputs are the open data files: tables, and data that is already reduced.
type inputs struct {
	*dataFlags
	tables  []*table.File
	reduced []*design.Reduction
	paths   []string // of reduced
}

func (in *inputs) close() {
	for _, f := range in.tables {
		f.Close()
	}
}

// open opens the data. The caller closes the result, also after an error.
func (a *app) open(d *dataFlags, paths ...string) (*inputs, error) {
	in := &inputs{dataFlags: d}
	if !(d.maxMemory > 0) {
		return in, usage("--max-memory must be positive")
	}
	for _, path := range paths {
		f, stored, err := table.OpenOr(design.ReductionMagic, path, a.stdin, a.tableOptions(d.formatFlags, path, []string{d.response}))
		if err != nil {
			return in, err
		}
		if f != nil {
			if in.tables = append(in.tables, f); d.response == "" {
				return in, usage("--response is needed, to name the column to predict")
			}
			continue
		}
		r, err := design.DecodeReduction(stored, a.options()...)
		if err == nil {
			err = d.agree(r.Design)
		}
		if err != nil {
			return in, fmt.Errorf("%s: %w", path, err)
		}
		in.reduced, in.paths = append(in.reduced, r), append(in.paths, path)
	}
	return in, nil
}

// agree checks that the flags ask for nothing but what was settled when data was reduced.
func (d *dataFlags) agree(was design.Design) error {
	factors, err := was.Find(d.factors)
	switch {
	case d.response != "" && !strings.EqualFold(d.response, was.Response):
		return fmt.Errorf("it was reduced with the response %q, not %q", was.Response, d.response)
	case d.weights != "" && !strings.EqualFold(d.weights, was.Weights):
		return fmt.Errorf("it was not reduced with --weights %q", d.weights)
	case d.noIntercept && was.Intercept:
		return errors.New("it was not reduced with --no-intercept")
	case slices.ContainsFunc(factors, func(i int) bool { return was.Predictors[i].Levels == nil }):
		return errors.New("it was not reduced with these columns in --factor")
	}
	return err
}

// load reduces all the data. If used is not nil, only those of the first table's columns
// are predictors; otherwise all but the excluded are.
func (a *app) load(ctx context.Context, in *inputs, used []bool) (r *design.Reduction, err error) {
	defer a.bar.Clear()
	var d design.Design
	if len(in.reduced) > 0 {
		d = in.reduced[0].Design
	} else if d, err = in.plan(ctx, used); err != nil {
		return nil, err
	}
	if r, err = design.NewReduction(d, a.options()...); err != nil {
		return nil, err
	}
	for i, part := range in.reduced {
		if err := r.Merge(part); err != nil {
			return nil, fmt.Errorf("%s: %w", in.paths[i], err)
		}
	}
	for _, f := range in.tables {
		if err := r.Add(ctx, f, in.maxMemory*(1<<30)); err != nil {
			return nil, err
		}
		f.Close()
	}
	if r.Dropped > 0 && r.Rows > 0 {
		a.say(r.DroppedNote())
	}
	return r, nil
}

// plan works out the design of the tables.
func (in *inputs) plan(ctx context.Context, used []bool) (design.Design, error) {
	first := in.tables[0]
	d := design.Design{Intercept: !in.noIntercept}
	if err := table.SameColumns(in.tables); err != nil {
		return d, err
	}
	const response, weights, excluded, factor = "the response", "the weights", "excluded", "a factor"
	roles := make([]string, len(first.Names))
	for _, given := range []struct {
		role  string
		names []string
	}{{response, []string{in.response}}, {weights, []string{in.weights}}, {excluded, in.exclude}, {factor, in.factors}} {
		for _, name := range slices.DeleteFunc(slices.Clone(given.names), func(name string) bool { return name == "" }) {
			j, err := first.Find(name)
			if err != nil {
				return d, err
			}
			if roles[j] != "" && roles[j] != given.role {
				return d, usage(fmt.Sprintf("%q cannot be both %s and %s", name, roles[j], given.role))
			}
			if roles[j] = given.role; used != nil && used[j] && given.role != factor {
				return d, fmt.Errorf("a model names %q, which is %s", name, given.role)
			}
		}
	}
	var columns, last []table.Column
	for j, name := range first.Names {
		switch {
		case roles[j] == response:
			d.Response, last = name, append(last, table.Column{Name: name, Type: table.Numeric})
		case roles[j] == weights:
			d.Weights, last = name, append(last, table.Column{Name: name, Type: table.Numeric})
		case name == "" || roles[j] == excluded || used != nil && !used[j]:
		case roles[j] == factor:
			columns = append(columns, table.Column{Name: name, Type: table.Text})
		default:
			columns = append(columns, table.Column{Name: name})
		}
	}
	variables, err := table.Infer(ctx, in.tables, append(columns, last...))
	if err == nil {
		d.Predictors = variables[:len(variables)-len(last)]
	}
	return d, err
}

// stillExcluded returns the excluded names that are predictors all the same, as they are
// in data that was reduced before.
func (in *inputs) stillExcluded() []string {
	if len(in.reduced) > 0 {
		return in.exclude
	}
	return nil
}
