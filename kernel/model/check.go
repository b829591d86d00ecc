package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
)

// mostFolds bounds what a number of folds can make a job allocate before it has counted its rows.
const mostFolds = 1 << 20

// withDefaults returns the options with every default that does not depend on the data.
func (o Options) withDefaults() Options {
	seed := uint64(plan.UsualSeed)
	o.Missing = cmp.Or(o.Missing, MissingAuto)
	o.Hierarchy = cmp.Or(o.Hierarchy, HierarchyStrong)
	o.Search = cmp.Or(o.Search, Auto)
	o.Method = cmp.Or(o.Method, MethodAuto)
	o.BlockSize = cmp.Or(o.BlockSize, 1)
	o.Level = cmp.Or(o.Level, plan.UsualLevel)
	o.Risk = cmp.Or(o.Risk, plan.UsualRisk)
	o.Seed = cmp.Or(o.Seed, &seed)
	o.MaxMemory = cmp.Or(o.MaxMemory, plan.UsualMemory)
	return o
}

// Check returns the error that a job would give for the options alone, before any data is read.
func (o Options) Check() error {
	o = o.withDefaults()
	_, errFormula := o.forIngest().ResponseColumn()
	_, errMachine := kernel.Describe(o.machine().Kernel()...)
	return publicError(cmp.Or(o.checkChoices(), o.checkValues(), o.checkCombinations(), errFormula, errMachine))
}

// ResponseColumn returns the name of the column to predict: Response, or else the one that Formula names, or else "".
//
// Deprecated: This serves postsel's own clients, which must know the response before they open a file. Use [Model.Response].
func (o Options) ResponseColumn() string {
	name, _ := o.forIngest().ResponseColumn() // Check reports a fault of the formula
	return cmp.Or(o.Response, name)
}

func (o Options) checkChoices() error {
	return cmp.Or(
		notes.CheckChoice("missing", "the policy for gaps", o.Missing, MissingAuto, MissingDrop, MissingKeep),
		notes.CheckChoice("hierarchy", "the hierarchy", o.Hierarchy, HierarchyStrong, HierarchyNone),
		notes.CheckChoice("search", "the search", o.Search, Auto, Backward, Forward, Stepwise, Exact),
		notes.CheckChoice("criterion", "the criterion", o.Criterion, append(kernel.Criteria(), kernel.GPrior)...),
		notes.CheckChoice("method", "the method", o.Method, MethodAuto, MethodExact, MethodSample),
		notes.CheckChoice("model_prior", "the prior on models", o.ModelPrior, PriorSizes, PriorUniform),
	)
}

func (o Options) checkValues() error {
	switch {
	case o.Rare < 0:
		return notes.BadOption("a number of rows cannot be negative", "rare")
	case o.MinSize < 0 || o.MaxSize != nil && *o.MaxSize < 0:
		return notes.BadOption("a size cannot be negative", "min_size", "max_size")
	case o.BlockSize < 0 || o.Pool < 0:
		return notes.BadOption("the size of a block or of the pool must be positive", "block_size", "pool")
	case o.NBest < 0 || !(o.Timeout >= 0):
		return notes.BadOption("the number of models and the time must be positive", "nbest", "timeout")
	case !(o.Holdout >= 0 && o.Holdout < 1):
		return notes.BadOption("the share to hold out must be between 0 and 1, such as 0.25", "holdout")
	case o.CV != nil && (*o.CV < 0 || *o.CV == 1 || *o.CV > mostFolds):
		return notes.BadOption(fmt.Sprintf("the folds must be from 2 to %d, or 0 for none", mostFolds), "cv")
	case !(o.MaxMemory > 0):
		return notes.BadOption("the limit on memory must be positive", "max_memory")
	case !(o.G >= 0 && o.ExpectedSize >= 0) || math.IsInf(o.G+o.ExpectedSize, 0):
		return notes.BadOption("g and the expected size must be positive numbers", "g", "expected_size")
	case !(o.Precision >= 0 && o.Precision < 1):
		return notes.BadOption("the precision must be between 0 and 1, such as 0.005", "precision")
	}
	return checkLevel(o.Level, o.Risk)
}

func checkLevel(level, risk float64) error {
	if !(level > 0 && level < 1 && risk > 0 && risk < 1) {
		return notes.BadOption("the level and the risk must be between 0 and 1, such as 0.95 and 0.05", "level", "risk")
	}
	return nil
}

func (o Options) checkCombinations() error {
	listed := o.modelReader() != nil
	ruled := len(o.Include)+len(o.Groups) > 0 || o.BlockSize > 1 || o.MinSize > 0 || o.MaxSize != nil
	greedy := o.Search != Auto && o.Search != Exact
	switch {
	case o.MaxSize != nil && o.MinSize > *o.MaxSize:
		return notes.BadOption("the least size is above the size limit", "min_size", "max_size")
	case listed && ruled:
		return notes.BadOption("a list of models is the whole family, so no rule can narrow or group it", "models", "include", "group", "block_size", "min_size", "max_size")
	case o.Models != nil && o.ReadModels != nil:
		return notes.BadOption("there are two lists of models", "models")
	case greedy && (listed || o.NBest > 1 || o.Overall):
		return notes.BadOption("a list of models, runners-up and the best overall need the search exact or auto", "search", "models", "nbest", "overall")
	case len(o.Parents) > 0 && (o.Formula != "" || o.Quadratic):
		return notes.BadOption("the terms of a formula know their parents", "parents", "formula", "quadratic")
	case len(o.Start) > 0 && o.Search != Stepwise:
		return notes.BadOption("only the search stepwise has a start", "search", "start")
	case o.Holdout > 0 && o.HoldoutRows != nil:
		return notes.BadOption("rows are held out from the data or from elsewhere, and not both", "holdout")
	case o.ModelPrior != "" && o.ExpectedSize > 0:
		return notes.BadOption("an expected size takes the place of the other priors on models", "model_prior", "expected_size")
	case o.hasPrior() && o.Criterion != "" && o.Criterion != kernel.GPrior:
		return notes.BadOption(fmt.Sprintf("only gprior has a g and a prior on models, and the criterion is %s", o.Criterion), "criterion")
	case o.Method == MethodSample && listed:
		return notes.BadOption("a list of models is averaged exactly, and cannot be sampled", "method", "models")
	case o.Method == MethodSample && o.Force:
		return notes.BadOption("only an exact average can be forced", "method", "force")
	}
	for _, name := range o.Include {
		if slices.Contains(o.Exclude, name) {
			return notes.BadOption(fmt.Sprintf("%q is both included and excluded", name))
		}
	}
	return nil
}

func (o Options) hasPrior() bool { return o.G > 0 || o.ModelPrior != "" || o.ExpectedSize > 0 }
