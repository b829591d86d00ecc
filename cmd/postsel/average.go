package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/figure"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

type averageFlags struct {
	jobFlags
	resultFlags
	best  int
	force bool
}

// longestAverage is the most seconds that an average may be expected to take, without --force.
const longestAverage = 3600

func (a *app) averageCommand() *cobra.Command {
	var f averageFlags
	cmd := &cobra.Command{
		Use:     "average DATA --response NAME",
		Short:   "Average over all models, and say how sure each column is",
		Example: "  postsel average diabetes.csv --response y --save average.json --plot inclusion.svg",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.best < 1 || f.timeout < 0 {
				return usage("--nbest and --timeout must be positive")
			}
			if err := cmp.Or(f.jobFlags.check(cmd), f.resultFlags.check(a, cmd, args[0], f.models.path)); err != nil {
				return err
			}
			return a.average(cmd.Context(), args[0], &f)
		},
	}
	f.jobFlags.register(cmd)
	f.registerModels(cmd, kernel.BIC, kernel.EBIC, kernel.AIC, kernel.AICc)
	f.resultFlags.register(cmd)
	flags := cmd.Flags()
	flags.IntVar(&f.best, "nbest", 10, "how many of the best models to list")
	flags.BoolVar(&f.force, "force", false, "go ahead, even if it will take hours")
	flags.DurationVar(&f.timeout, "timeout", 0, "fail after this long, such as 10m")
	return cmd
}

func (a *app) average(ctx context.Context, path string, f *averageFlags) error {
	d, err := a.read(ctx, path, &f.jobFlags, f.holdout)
	if err == nil {
		err = d.finish()
	}
	if err != nil {
		return err
	}
	m := mean{dataset: d}
	if m.family, m.pool, err = f.family(ctx, d); err != nil {
		return err
	}
	o := search.Options{Criterion: f.criterion, Keep: f.best, Progress: func(p search.Progress) {
		if p.Left > 0 && p.Done > 0 {
			a.bar.Show(p.Done, roughly(p.Left.Seconds())+" left in this pass")
		}
	}}
	err = design.CheckKept(m.family, f.best, true, f.memoryLimit())
	if err == nil && !f.force {
		err = f.refuseLong(ctx, d, m.family, o)
	}
	if err == nil {
		m.average, err = search.Average(a.within(ctx, f.timeout), d.problem, m.family, o)
	}
	if a.bar.Clear(); errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("--timeout passed, and part of a family gives no average; %s", shrinking)
	} else if err != nil {
		return f.explain(err, d, m.family)
	}
	model, err := d.Average(ctx, d.problem, m.average, m.pool)
	if err != nil {
		return err
	}
	m.conclusion, err = a.conclude(ctx, &f.resultFlags, d, model, func(format string) ([]byte, error) {
		return figure.Average(format, m.average, m.candidates(), d.problem.Names())
	})
	if err != nil {
		return err
	}
	if f.json {
		err = printJSON(a, m.report())
	} else {
		a.describeMean(m)
	}
	if rows, _ := d.problem.Dims(); len(m.candidates()) >= rows && f.criterion != kernel.EBIC {
		a.say(fmt.Sprintf("warning: with as many candidates as rows, %s gives weight to columns that fit by chance; --criterion ebic pays for their number", f.criterion))
	}
	a.warnOfModel(model)
	return errors.Join(err, m.late)
}

const shrinking = "shrink the family with --max-size, --exclude, --include, --group or --block-size"

// refuseLong returns an error for a family that would take hours, with a size limit that would not.
func (f *averageFlags) refuseLong(ctx context.Context, d dataset, family *search.Family, o search.Options) error {
	seconds, err := search.AverageSeconds(ctx, d.problem, family, o)
	if err != nil || seconds <= longestAverage {
		return err
	}
	hint, smaller := "", f.jobFlags
	for _, smaller.rules.MaxSize = range family.Sizes() {
		part, _, err := smaller.family(ctx, d)
		if err != nil || d.models != nil {
			break
		}
		quick, err := search.AverageSeconds(ctx, d.problem, part, o)
		if err != nil || quick > longestAverage/10 {
			break
		}
		hint = fmt.Sprintf(" (--max-size %d takes %s)", smaller.rules.MaxSize, roughly(quick))
	}
	return fmt.Errorf("averaging over %s would take %s; %s%s, or insist with --force", countModels(family.LogTotal()), roughly(seconds), shrinking, hint)
}
