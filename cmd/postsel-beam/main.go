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
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/kernel"
)

// request is what the flags ask for.
type request struct {
	job
	input               string
	exclude             []string
	noIntercept, shared bool
}

func (r *request) register(flags *flag.FlagSet) {
	list := func(to func(names []string)) func(string) error {
		return func(text string) error {
			to(strings.Split(text, ","))
			return nil
		}
	}
	flags.StringVar(&r.input, "input", "", "the CSV shards, as a glob; each has a header")
	flags.StringVar(&r.Design.Response, "response", "", "the column to predict")
	flags.StringVar(&r.Design.Weights, "weights", "", "the column of case weights")
	flags.BoolVar(&r.noIntercept, "no-intercept", false, "fit through the origin")
	flags.Func("include", "columns that every model has", list(func(names []string) { r.Rules.Include = append(r.Rules.Include, names...) }))
	flags.Func("exclude", "columns to leave out", list(func(names []string) { r.exclude = append(r.exclude, names...) }))
	flags.Func("group", "columns that enter and leave together; may be repeated", list(func(names []string) { r.Rules.Groups = append(r.Rules.Groups, names) }))
	flags.IntVar(&r.Rules.BlockSize, "block-size", 1, "group the columns in blocks of N")
	flags.IntVar(&r.Rules.MaxSize, "max-size", -1, "the most columns in a model; -1 for no limit")
	flags.IntVar(&r.Rules.MinSize, "min-size", 0, "the fewest columns in a model")
	flags.IntVar(&r.Pool, "pool", 0, "the columns were screened from N, after a look at this data")
	flags.StringVar((*string)(&r.Criterion), "criterion", string(kernel.Rho2), fmt.Sprint("one of ", kernel.Criteria(), "; certified takes the default's place where that is known to be worthless"))
	flags.Float64Var(&r.Level, "level", 0.95, "the level of the interval that certified measures")
	flags.Float64Var(&r.Risk, "risk", 0.05, "its risk")
	flags.Float64Var(&r.SplitMiB, "split", 64, "the MiB of a plain file that one worker reads; 0 for all of it")
	flags.BoolVar(&r.shared, "shared-filesystem", false, "remote workers see this machine's paths, so --save and --ranking may be local")
	flags.IntVar(&r.Keep, "nbest", 10, "how many models to keep")
	flags.IntVar(&r.Shards, "shards", 16, "how many pieces to cut the candidates into")
	flags.Float64Var(&r.MaxMemory, "max-memory", 16, "refuse data that needs more working memory than this, in GiB")
	flags.StringVar(&r.Save, "save", "", "the model file to write")
	flags.StringVar(&r.Ranking, "ranking", "", "a file for the best models, one JSON object on each line")
}

func (r request) check() error {
	switch {
	case r.input == "" || r.Design.Response == "" || r.Save == "" || flag.NArg() > 0:
		return errors.New("give --input (in quotes, if it is a glob), --response and --save, and no other arguments")
	case r.Keep < 1 || r.Shards < 1 || r.Shards > 1e6 || r.Rules.BlockSize < 1:
		return errors.New("--nbest and --block-size must be positive, and --shards from 1 to a million")
	case !slices.Contains(kernel.Criteria(), r.Criterion):
		return fmt.Errorf("--criterion must be one of %v", kernel.Criteria())
	case !(r.Level > 0 && r.Level < 1 && r.Risk > 0 && r.Risk < 1):
		return errors.New("--level and --risk must be between 0 and 1")
	case r.Pool < 0 || r.Rules.MinSize < 0 || !(r.SplitMiB == 0 || r.SplitMiB >= 0.01 && r.SplitMiB < 1e9):
		return errors.New("--pool and --min-size cannot be negative, and --split must be 0, or at least 0.01")
	case r.Save == r.Ranking:
		return errors.New("--save and --ranking name the same file")
	}
	return nil
}

func main() {
	var r request
	r.register(flag.CommandLine)
	flag.Parse()
	r.Design.Intercept = !r.noIntercept
	beam.Init() // on a worker, this does not return
	code, err := 2, r.check()
	if err == nil {
		named := false
		if flag.Visit(func(f *flag.Flag) { named = named || f.Name == "criterion" }); !named {
			r.Criterion = ""
		}
		code, err = 1, r.run(context.Background())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "postsel-beam:", err)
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
	if err = errors.Join(r.checkDestinations(ctx, paths), chooseWorker(), r.readHeader(ctx, paths[0])); err != nil {
		return err
	}
	family, _, err := r.Design.Family(r.Rules)
	if err != nil {
		return err
	}
	if _, err := family.Models(0, r.Shards); err != nil {
		return err
	}
	if err := design.CheckKept(family, r.Keep, true, r.MaxMemory*(1<<30)); err != nil {
		return err
	}
	if r.Files = len(paths); !*jobopts.Async {
		defer r.unmark()
	}
	if err := r.mark(); err != nil {
		return err
	}
	return beamx.Run(ctx, r.pipeline(paths))
}
