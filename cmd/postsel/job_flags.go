package main

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/internal/client/table"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// jobFlags are the flags of reduce, score, select and average. Most go straight into the options of package
// model; each command registers the parts that it has.
type jobFlags struct {
	formatFlags
	options model.Options

	// These become options in settle, or once their files are open.
	groups      []string
	maxSize     int
	folds       int
	seed        uint64
	timeout     time.Duration
	models      string
	modelsSkip  uint16
	holdoutFile string

	save, plot    string
	json, verbose bool
}

// registerData adds the flags that say how tables become a regression.
func (f *jobFlags) registerData(cmd *cobra.Command) {
	f.register(cmd)
	flags, o := cmd.Flags(), &f.options
	flags.StringVar(&o.Response, "response", "", "the column to predict; reduced data knows its response, and takes any numeric column")
	flags.StringVar(&o.Formula, "formula", "", "the response and the candidates, as in R: 'log(y) ~ (a + b + c)^2 + I(d^2) + log(e)'")
	flags.BoolVar(&o.Quadratic, "quadratic", false, "add every product and square of the columns to the candidates")
	flags.IntVar(&o.Rare, "rare", 0, "pool the levels of fewer than N rows, and send unseen levels there")
	flags.StringVar(&o.Weights, "weights", "", "the column of case weights")
	flags.BoolVar(&o.NoIntercept, "no-intercept", false, "fit through the origin")
	flags.StringSliceVar(&o.Factors, "factor", nil, "columns to treat as categories, whatever they hold")
	flags.StringSliceVar(&o.Dates, "date", nil, "columns of dates, to read as days")
	flags.StringSliceVar(&o.Exclude, "exclude", nil, "columns to leave out")
	flags.Var(oneOf(&o.Missing, model.MissingAuto, model.MissingDrop, model.MissingKeep), "missing", "drop rows with gaps, or keep them, with indicators; auto drops unless that loses half")
	flags.Float64Var(&o.MaxMemory, "max-memory", 16, "refuse data that needs more working memory than this, in GiB")
}

// registerFamily adds the flags for the candidates, and the criteria, of which the first is the default.
func (f *jobFlags) registerFamily(cmd *cobra.Command, criteria ...kernel.Criterion) {
	flags, o := cmd.Flags(), &f.options
	flags.IntVar(&o.BlockSize, "block-size", 1, "group the columns in blocks of N")
	flags.StringArrayVar(&f.groups, "group", nil, "columns that enter and leave together; may be repeated")
	flags.StringSliceVar(&o.Include, "include", nil, "columns that every model has")
	flags.Var(oneOf(&o.Hierarchy, model.HierarchyStrong, model.HierarchyNone), "hierarchy", "strong lets a product or a power in only with its parents; none lets it in alone")
	flags.IntVar(&o.MinSize, "min-size", 0, "the fewest columns in a model, without the intercept")
	flags.IntVar(&f.maxSize, "max-size", -1, "the most columns in a model, without the intercept")
	flags.Lookup("max-size").DefValue = "none"
	flags.IntVar(&o.Pool, "pool", 0, "the columns were screened from N, after a look at this data")
	flags.StringVar(&f.models, "models", "", "a file with one model on each line: column names, or (intercept)")
	flags.Uint16Var(&f.modelsSkip, "models-skip", 0, "lines to ignore at the top of the models file")
	choice := oneOf(&o.Criterion, criteria...)
	flags.Var(choice, "criterion", "one of "+strings.Join(choice.choices(), ", "))
	registerLevel(cmd, &o.Level, &o.Risk)
}

func registerLevel(cmd *cobra.Command, level, risk *float64) {
	cmd.Flags().Float64Var(level, "level", 0.95, "the share of new responses that an interval should hold")
	cmd.Flags().Float64Var(risk, "risk", 0.05, "the chance, over training samples, that a guarantee fails")
}

// registerResults adds the flags that say what select and average do with their model.
func (f *jobFlags) registerResults(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Float64Var(&f.options.Holdout, "holdout", 0, "set this share of the rows aside, for an interval that holds for any data")
	flags.StringVar(&f.holdoutFile, "holdout-file", "", "take the held-out rows from this file")
	flags.Uint64Var(&f.seed, "seed", 1, "the seed of the split, of the folds, and of any sampling")
	flags.IntVar(&f.folds, "cv", 0, "measure the error by running the whole job again on K folds; 0 for none")
	flags.Lookup("cv").Usage += " (default 10 where it is needed and quick)"
	flags.StringVar(&f.options.Cluster, "cluster", "", "the column that names each row's subject, whose rows stay together")
	flags.StringVar(&f.save, "save", "", "write the model to this file, for predict")
	flags.StringVar(&f.plot, "plot", "", "draw the models to this .svg or .png file")
	flags.BoolVar(&f.json, "json", false, "print one JSON object")
	flags.BoolVar(&f.verbose, "verbose", false, "report every interval and every estimate of the error, and the best models of an average")
}

// clashes has the flags that cannot be given together with each of some others.
var clashes = [][]string{
	{"models", "all", "block-size", "group", "include", "min-size", "max-size"},
	{"holdout", "holdout-file"},
	{"header", "no-header"},
	{"covariance", "weights", "no-intercept", "factor", "date", "missing", "formula", "quadratic", "rare"},
}

// refuseClashes returns an error if the first flag of a clash was given with one of the rest.
func refuseClashes(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	for _, clash := range clashes {
		if at := slices.IndexFunc(clash[1:], given); at >= 0 && given(clash[0]) {
			return usage(fmt.Sprintf("--%s and --%s cannot be given together", clash[0], clash[1+at]))
		}
	}
	return nil
}

// refuseZero returns an error if one of the flags was given as 0, which an option would take for its default.
func refuseZero(cmd *cobra.Command, flags ...string) error {
	for _, name := range flags {
		flag := cmd.Flags().Lookup(name)
		if flag == nil || !flag.Changed {
			continue
		}
		if value, err := strconv.ParseFloat(flag.Value.String(), 64); err == nil && value == 0 {
			return usage("--" + name + " must be positive")
		}
	}
	return nil
}

// settle completes the options, and finds what is wrong with the flags before any long work.
func (a *app) settle(cmd *cobra.Command, f *jobFlags, inputs ...string) error {
	o := &f.options
	o.NA = f.na
	o.Timeout = f.timeout.Seconds()
	o.Workers = a.workers
	o.Backend = kernel.Backend(a.backend)
	o.ISA = kernel.ISA(a.isa)
	if cmd.Flags().Changed("max-size") {
		o.MaxSize = &f.maxSize
	}
	if cmd.Flags().Changed("seed") {
		o.Seed = &f.seed
	}
	if cmd.Flags().Changed("cv") {
		o.CV = &f.folds
	}
	for _, group := range f.groups {
		names, err := csv.NewReader(strings.NewReader(group)).Read()
		if err != nil {
			return usage(fmt.Sprintf("--group %q is not a list of names", group))
		}
		o.Groups = append(o.Groups, names)
	}
	table.Respell(o)
	o.Response = o.ResponseColumn()
	o.Notify = func(n model.Note) {
		if !followsResults(n) {
			a.note(n)
		}
	}
	if f.modelsSkip > 0 && f.models == "" {
		a.note(model.Note{Text: "there is no models file", Remedies: []model.Remedy{{Option: "models_skip", Effect: "is ignored"}}})
	}
	if f.json && f.verbose {
		a.note(model.Note{Text: "the JSON always has everything", Remedies: []model.Remedy{{Option: "verbose", Effect: "adds nothing to it"}}})
	}
	err := cmp.Or(refuseZero(cmd, "block-size", "pool", "level", "risk", "holdout", "max-memory"), o.Check(), checkPlot(f.plot))
	if err != nil {
		return err
	}

	inputs = append(inputs, f.models, f.holdoutFile)
	if i := slices.Index(inputs, "-"); i >= 0 && slices.Contains(inputs[i+1:], "-") {
		return usage("only one file can come from standard input")
	}
	if both := output.Existing(inputs[0], f.holdoutFile); len(both) == 2 && os.SameFile(both[0], both[1]) {
		return usage("--holdout-file is the data itself; its rows must play no part in the fit")
	}
	return a.checkOutputs([]string{f.save, f.plot}, inputs...)
}
