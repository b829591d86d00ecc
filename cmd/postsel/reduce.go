package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/output"
)

type reduceFlags struct {
	dataFlags
	save              string
	covariance, means string
	rows              int
}

func (a *app) reduceCommand() *cobra.Command {
	var f reduceFlags
	cmd := &cobra.Command{
		Use:   "reduce (FILE... | --covariance FILE --rows N) --response NAME --save FILE",
		Short: "Reduce many files, of any length, or a covariance matrix, to one small file that other commands take as data",
		Example: "  postsel reduce part-*.csv.gz --response y --save all.psd\n" +
			"  postsel reduce --covariance cov.csv --rows 5000 --means means.csv --response y --save all.psd",
		RunE: func(cmd *cobra.Command, paths []string) error {
			switch {
			case (len(paths) == 0) == (f.covariance == ""):
				return usage("give the files to reduce, or --covariance, but not both")
			case f.save == "":
				return usage("--save is needed, to name the file to write")
			case f.covariance == "" && (f.means != "" || cmd.Flags().Changed("rows")):
				return usage("--rows and --means go with --covariance")
			case f.covariance != "" && (f.rows < 2 || f.response == ""):
				return usage("--covariance needs --response, and --rows with the number of rows behind it: at least 2")
			}
			return a.reduceTo(cmd.Context(), &f, paths)
		},
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.save, "save", "", "the file to write")
	flags.StringVar(&f.covariance, "covariance", "", "a sample covariance or correlation matrix, as a square table with names")
	flags.IntVar(&f.rows, "rows", 0, "the number of rows behind that matrix")
	flags.StringVar(&f.means, "means", "", "the columns' means, by name; without them there is no intercept")
	for _, other := range []string{"weights", "no-intercept", "factor", "date", "missing"} {
		cmd.MarkFlagsMutuallyExclusive("covariance", other)
	}
	return cmd
}

func (a *app) reduceTo(ctx context.Context, f *reduceFlags, paths []string) (err error) {
	if err := a.checkOutputs([]string{f.save}, append(paths, f.covariance, f.means)...); err != nil {
		return err
	}
	var r *design.Reduction
	if f.covariance != "" {
		r, err = a.reduceCovariance(ctx, f)
	} else {
		r, err = a.reduceFiles(ctx, f, paths)
	}
	if err != nil {
		return err
	}
	if _, err := r.Problem(); err != nil {
		return err
	}
	stored, err := r.Encode()
	if err == nil {
		err = output.WriteFile(f.save, stored)
	}
	if err == nil {
		a.say(fmt.Sprintf("reduced %s and %s to %s", plural(r.Rows, "row"), plural(r.Width(), "column"), f.save))
	}
	return err
}

func (a *app) reduceFiles(ctx context.Context, f *reduceFlags, paths []string) (*design.Reduction, error) {
	in, err := a.open(ctx, &f.dataFlags, paths...)
	defer in.close()
	if err != nil {
		return nil, err
	}
	if len(in.stillExcluded()) > 0 {
		return nil, usage("columns cannot be taken out of reduced data; give --exclude to score or select")
	}
	return a.load(ctx, in, nil)
}
