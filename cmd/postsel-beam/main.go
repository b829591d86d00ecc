// Command postsel-beam selects a model on a cluster, with Apache Beam. It reduces numeric
// CSV shards, scores shards of the candidates, and writes the model file that postsel
// predict reads. It is a module of its own, so that the library's users never download Beam.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	"github.com/postsel/postsel/internal/client/table"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// request is what the flags ask for.
type request struct {
	job
	options model.Options
	input   string
	maxSize int // negative for no limit
	shared  bool
}

func (r *request) register(flags *flag.FlagSet) {
	o := &r.options
	list := func(to func(names []string)) func(string) error {
		return func(text string) error {
			to(strings.Split(text, ","))
			return nil
		}
	}
	flags.StringVar(&r.input, "input", "", "the CSV shards, as a glob; each has a header")
	flags.StringVar(&o.Response, "response", "", "the column to predict")
	flags.StringVar(&o.Weights, "weights", "", "the column of case weights")
	flags.BoolVar(&o.NoIntercept, "no-intercept", false, "fit through the origin")
	flags.Func("include", "columns that every model has", list(func(names []string) { o.Include = append(o.Include, names...) }))
	flags.Func("exclude", "columns to leave out", list(func(names []string) { o.Exclude = append(o.Exclude, names...) }))
	flags.Func("group", "columns that enter and leave together; may be repeated", list(func(names []string) { o.Groups = append(o.Groups, names) }))
	flags.IntVar(&o.BlockSize, "block-size", 1, "group the columns in blocks of N")
	flags.IntVar(&r.maxSize, "max-size", -1, "the most columns in a model; -1 for no limit")
	flags.IntVar(&o.MinSize, "min-size", 0, "the fewest columns in a model")
	flags.IntVar(&o.Pool, "pool", 0, "the columns were screened from N, after a look at this data")
	flags.StringVar((*string)(&o.Criterion), "criterion", string(kernel.Rho2), fmt.Sprint("one of ", kernel.Criteria(), "; certified takes the default's place where that is known to be worthless"))
	flags.Float64Var(&o.Level, "level", 0.95, "the level of the interval that certified measures")
	flags.Float64Var(&o.Risk, "risk", 0.05, "its risk")
	flags.Float64Var(&r.SplitMiB, "split", 64, "the MiB of a plain file that one worker reads; 0 for all of it")
	flags.BoolVar(&r.shared, "shared-filesystem", false, "remote workers see this machine's paths, so --save and --ranking may be local")
	flags.IntVar(&o.NBest, "nbest", 10, "how many models to keep")
	flags.IntVar(&r.Shards, "shards", 16, "how many pieces to cut the candidates into")
	flags.Float64Var(&o.MaxMemory, "max-memory", 16, "refuse data that needs more working memory than this, in GiB")
	flags.StringVar(&r.Save, "save", "", "the model file to write")
	flags.StringVar(&r.Ranking, "ranking", "", "a file for the best models, one JSON object on each line")
}

// dialect renders only the remedies for which this command has a flag.
func dialect() wording.Dialect {
	flags := flag.NewFlagSet("", flag.PanicOnError)
	new(request).register(flags)
	return wording.WithFlags(func(name string) bool { return flags.Lookup(name) != nil })
}

// settle completes the options once the flags are parsed, and finds what is wrong with them.
func (r *request) settle(flags *flag.FlagSet) error {
	o := &r.options
	table.Respell(o)
	if r.maxSize >= 0 {
		o.MaxSize = &r.maxSize
	}
	named := false
	flags.Visit(func(f *flag.Flag) { named = named || f.Name == "criterion" })
	if !named {
		o.Criterion = "" // the library's default, which is not always rho2
	}
	switch {
	case r.input == "" || o.Response == "" || r.Save == "" || flags.NArg() > 0:
		return errors.New("give --input (in quotes, if it is a glob), --response and --save, and no other arguments")
	case o.NBest == 0 || o.BlockSize == 0 || o.Level == 0 || o.Risk == 0 || o.MaxMemory == 0: // an option would take 0 for its default
		return errors.New("--nbest, --block-size, --level, --risk and --max-memory must be positive")
	case r.Shards < 1 || r.Shards > 1e6:
		return errors.New("--shards must be from 1 to a million")
	case !(r.SplitMiB == 0 || r.SplitMiB >= 0.01 && r.SplitMiB < 1e9):
		return errors.New("--split must be 0, or at least 0.01")
	case r.Save == r.Ranking:
		return errors.New("--save and --ranking name the same file")
	}
	return o.Check()
}

func main() {
	var r request
	r.register(flag.CommandLine)
	flag.Parse()
	beam.Init() // on a worker, this does not return
	code, err := 2, r.settle(flag.CommandLine)
	if err == nil {
		code = 1
		err = r.run(context.Background())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "postsel-beam:", dialect().Error(err))
		os.Exit(code)
	}
}

// run finds what it can that is wrong before it starts the pipeline.
func (r request) run(ctx context.Context) error {
	// A worker has another working directory.
	for _, path := range []*string{&r.input, &r.Save, &r.Ranking} {
		if absolute, err := filepath.Abs(*path); err == nil && *path != "" && isLocal(*path) && remote() {
			*path = absolute
		}
	}
	paths, err := listFiles(ctx, r.input)
	if err != nil {
		return err
	}
	if err := errors.Join(r.checkDestinations(ctx, paths), chooseWorker(), r.readHeader(ctx, paths[0])); err != nil {
		return err
	}
	r.Files = len(paths)
	if !*jobopts.Async {
		defer r.unmark()
	}
	if err := r.mark(); err != nil {
		return err
	}
	return beamx.Run(ctx, r.pipeline(paths))
}
