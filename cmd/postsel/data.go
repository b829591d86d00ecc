package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
)

// inputs are the open data files: tables, and data that is already reduced.
type inputs struct {
	*dataFlags
	tables  []*table.File
	reduced []*design.Reduction
	paths   []string // of reduced
	// final is set if the data will be searched, and not stored.
	final bool
}

func (in *inputs) close() {
	for _, f := range in.tables {
		f.Close()
	}
}

// open opens the data. The caller closes the result, also after an error.
func (a *app) open(ctx context.Context, d *dataFlags, paths ...string) (*inputs, error) {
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
		if err == nil && d.response != "" && d.response != r.Response && (slices.Contains(r.Names(), d.response) || !strings.EqualFold(d.response, r.Response)) {
			r, err = r.ForResponse(ctx, d.response, a.options()...)
		}
		if err == nil {
			err = d.agree(r.Design)
		}
		if err != nil {
			return in, fmt.Errorf("%s: %w", path, err)
		}
		in.reduced, in.paths = append(in.reduced, r), append(in.paths, path)
	}
	if len(in.tables) == 0 {
		was := in.reduced[0]
		keeps := slices.ContainsFunc(was.Predictors, func(v table.Variable) bool { return v.Gaps })
		if d.missing == table.Keep && was.Dropped > 0 && !keeps || d.missing == table.Drop && keeps || slices.ContainsFunc(d.na, func(code string) bool { return !slices.Contains(was.NA, code) }) {
			return in, fmt.Errorf("%s: its missing values were settled when it was reduced; give --missing and --na to reduce", paths[0])
		}
	}
	return in, nil
}

// agree checks that the flags ask for nothing but what was settled when data was reduced.
func (d *dataFlags) agree(was design.Design) error {
	factors, errFactors := was.Find(d.factors)
	dates, err := was.Find(d.dates)
	switch {
	case d.weights != "" && !strings.EqualFold(d.weights, was.Weights):
		return fmt.Errorf("it was not reduced with --weights %q", d.weights)
	case d.noIntercept && was.Intercept:
		return errors.New("it was not reduced with --no-intercept")
	case slices.ContainsFunc(factors, func(i int) bool { return was.Predictors[i].Levels == nil }):
		return errors.New("it was not reduced with these columns in --factor")
	case slices.ContainsFunc(dates, func(i int) bool { return was.Predictors[i].Date == "" }):
		return errors.New("it was not reduced with these columns in --date")
	}
	return cmp.Or(errFactors, err)
}

// load reduces all the data. If used is not nil, only those of the first table's columns
// are predictors; otherwise all but the excluded are.
func (a *app) load(ctx context.Context, in *inputs, used []bool) (r *design.Reduction, err error) {
	defer a.bar.Clear()
	for thorough, again := false, true; again; thorough = true {
		var d design.Design
		sampled := false
		if len(in.reduced) > 0 {
			d = in.reduced[0].Design
		} else if d, sampled, err = in.plan(ctx, used, thorough); err != nil {
			return nil, err
		}
		if r, err = a.reduce(ctx, in, d); err != nil {
			return nil, err
		}
		// The top of a file may not show that a column is mostly gaps.
		if again = sampled && r.LostMost(); again && slices.ContainsFunc(in.tables, func(f *table.File) bool { return !f.Rereadable() }) {
			if again = false; in.missing == table.Auto {
				a.say("most rows have gaps, and a pipe cannot be read again to keep them; give --missing keep")
			}
		}
	}
	if r.Dropped > 0 && r.Rows > 0 {
		a.say(r.DroppedNote())
	}
	return r, nil
}

func (a *app) reduce(ctx context.Context, in *inputs, d design.Design) (*design.Reduction, error) {
	r, err := design.NewReduction(d, a.options()...)
	if err != nil {
		return nil, err
	}
	for i, part := range in.reduced {
		if err := r.Merge(part); err != nil {
			return nil, fmt.Errorf("%s: %w", in.paths[i], err)
		}
	}
	for _, f := range in.tables {
		if f.AddNA(r.NA); in.final {
			wide, err := r.Reserve(ctx, f, in.memoryLimit())
			if err != nil {
				return nil, err
			}
			if wide {
				a.collectOften(widePercent)
			}
		}
		if err := r.Add(ctx, f, in.memoryLimit()); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// stillExcluded returns the excluded names that are predictors all the same, as they are
// in data that was reduced before.
func (in *inputs) stillExcluded() []string {
	if len(in.reduced) > 0 {
		return in.exclude
	}
	return nil
}

// widePercent is the garbage that wide data can afford.
const widePercent = 10
