package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/figure"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

type selectFlags struct {
	dataFlags
	levelFlags
	models        modelsFlags
	rules         design.Rules
	options       search.Options
	method        string
	groups, start []string
	timeout       time.Duration
	save, plot    string
	json          bool
}

var searches = map[string]func(context.Context, *kernel.Problem, *search.Family, search.Options) (search.Result, error){
	"auto": search.Auto, "backward": search.Backward, "forward": search.Forward, "stepwise": search.Stepwise, "exact": search.Exact,
}

func (a *app) selectCommand() *cobra.Command {
	var f selectFlags
	cmd := &cobra.Command{
		Use:     "select DATA --response NAME",
		Short:   "Select a model, and say how well it will predict",
		Example: "  postsel select diabetes.csv --response y --save model.json --plot path.svg",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := cmp.Or(checkMaxSize(cmd, f.rules.MaxSize), f.check(args[0])); err != nil {
				return err
			}
			return a.selectModel(cmd.Context(), args[0], &f)
		},
	}
	f.dataFlags.register(cmd)
	f.levelFlags.register(cmd)
	f.models.register(cmd)
	registerCriterion(cmd, &f.options.Criterion)
	flags := cmd.Flags()
	flags.Var(oneOf(&f.method, "auto", "backward", "forward", "stepwise", "exact"), "search", "auto, backward, forward, stepwise or exact")
	flags.IntVar(&f.rules.BlockSize, "block-size", 1, "group the columns in blocks of N")
	flags.StringArrayVar(&f.groups, "group", nil, "columns that enter and leave together; may be repeated")
	flags.StringSliceVar(&f.rules.Include, "include", nil, "columns that every model has")
	flags.IntVar(&f.rules.MaxSize, "max-size", -1, "the most columns in a model, without the intercept")
	flags.Lookup("max-size").DefValue = "none"
	flags.IntVar(&f.options.Keep, "nbest", 1, "how many models exact search keeps of each size")
	flags.BoolVar(&f.options.Overall, "overall", false, "keep the best overall, not of each size: much faster")
	flags.StringSliceVar(&f.start, "start", nil, "the columns that stepwise search starts from")
	flags.DurationVar(&f.timeout, "timeout", 0, "stop the search after this long, such as 30s, with the best so far")
	flags.StringVar(&f.save, "save", "", "write the model to this file, for predict")
	flags.StringVar(&f.plot, "plot", "", "draw the search to this .svg or .png file")
	flags.BoolVar(&f.json, "json", false, "print one JSON object")
	for _, rule := range []string{"block-size", "group", "include", "max-size"} {
		cmd.MarkFlagsMutuallyExclusive("models", rule)
	}
	return cmd
}

// check finds what is wrong with the flags, before any long work.
func (f *selectFlags) check(data string) error {
	greedy := f.method != "auto" && f.method != "exact"
	switch {
	case f.rules.BlockSize < 1 || f.options.Keep < 1 || f.timeout < 0:
		return usage("--block-size, --nbest and --timeout must be positive")
	case greedy && (f.models.path != "" || f.options.Keep > 1 || f.options.Overall):
		return usage("--models, --nbest and --overall need --search exact or auto")
	case f.start != nil && f.method != "stepwise":
		return usage("--start needs --search stepwise")
	case f.save != "" && f.save == f.plot:
		return usage("--save and --plot name the same file")
	}
	if i := slices.IndexFunc(f.rules.Include, f.excludes); i >= 0 {
		return usage(fmt.Sprintf("%q is both included and excluded", f.rules.Include[i]))
	}
	for _, group := range f.groups {
		names, err := csv.NewReader(strings.NewReader(group)).Read()
		if err != nil {
			return usage(fmt.Sprintf("--group %q is not a list of names", group))
		}
		f.rules.Groups = append(f.rules.Groups, slices.DeleteFunc(names, f.excludes))
	}
	err := cmp.Or(f.levelFlags.check(), checkPlot(f.plot, data, f.models.path))
	if err == nil && f.save != "" {
		err = design.CheckDestination(f.save, data, f.models.path)
	}
	return err
}

func (f *selectFlags) excludes(name string) bool { return slices.Contains(f.exclude, name) }

// family returns the pool of models, and the predictors in it.
func (f *selectFlags) family(ctx context.Context, d dataset) (*search.Family, []int, error) {
	f.rules.Exclude = d.exclude
	if d.models == nil {
		return d.Family(f.rules)
	}
	var models []kernel.Model
	names, of := d.Columns()
	used, bytes := make([]bool, len(names)), 0.0
	err := d.eachModel(ctx, func(m kernel.Model) error {
		for _, j := range m {
			used[j] = true
		}
		if models, bytes = append(models, slices.Clone(m)), bytes+float64(96+16*len(m)); bytes > f.maxMemory*(1<<30) {
			return errors.New("the models need more than --max-memory; score --nbest streams any number")
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	var pool []int
	for i, columns := range of {
		if slices.ContainsFunc(columns, func(j int) bool { return used[j] }) {
			pool = append(pool, i)
		}
	}
	family, err := search.List(models)
	return family, pool, err
}

// search runs the search until it ends, times out or gets a Ctrl-C.
func (a *app) search(ctx context.Context, d dataset, family *search.Family, f *selectFlags) (search.Result, error) {
	start, err := d.Find(f.start)
	if err != nil {
		return search.Result{}, err
	}
	_, of := d.Columns()
	for _, i := range start {
		f.options.Start = append(f.options.Start, of[i]...)
	}
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	if f.timeout > 0 {
		ctx, stop = context.WithTimeout(ctx, f.timeout)
		defer stop()
	}
	f.options.Progress = func(p search.Progress) {
		a.bar.Show(p.Done, fmt.Sprintf("best %s %s; Ctrl-C stops here", f.options.Criterion, number(p.Best.Value)))
	}
	defer a.bar.Clear()
	result, err := searches[f.method](ctx, d.problem, family, f.options)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = errors.New("the search was stopped before it had any model")
	}
	return result, err
}

func (a *app) selectModel(ctx context.Context, path string, f *selectFlags) error {
	d, err := a.prepare(ctx, path, &f.dataFlags, f.models)
	defer d.close()
	if err != nil {
		return err
	}
	s := selection{dataset: d, criterion: f.options.Criterion, auto: f.method == "auto", listed: f.options.Keep > 1}
	var pool []int
	if s.family, pool, err = f.family(ctx, d); err != nil {
		return err
	}
	if s.result, err = a.search(ctx, d, s.family, f); err != nil {
		return err
	}
	if s.fit, err = d.problem.Fit(ctx, s.result.Selected.Model); err != nil {
		return err
	}
	s.fit.Score = s.result.Selected.Score
	model := d.Model(d.problem, s.fit, s.family, pool)
	if s.intervals, err = f.intervals(model, infer.TwoSided); err != nil {
		return err
	}
	// The files come first, because a closed pipe ends the process. One that cannot be
	// written does not stop the printing.
	errFiles := errors.Join(saveModel(f.save, model), writePlot(f.plot, func(format string) ([]byte, error) {
		return figure.Search(format, s.result, s.criterion, d.problem.Names())
	}))
	if f.json {
		err = printJSON(a, s.report())
	} else {
		a.describe(s)
	}
	if s.result.Interrupted {
		a.say("the search was stopped early; this is the best model so far, and not proven best")
	}
	a.warn(s.intervals)
	return errors.Join(err, errFiles)
}

// saveModel does nothing for an empty path.
func saveModel(path string, model design.Model) error {
	if path == "" {
		return nil
	}
	stored, err := model.Encode()
	if err != nil {
		return err
	}
	return design.WriteFile(path, stored)
}
