package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/internal/client/table"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

type reduceFlags struct {
	jobFlags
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
			case f.covariance != "" && (f.rows < 2 || f.options.Response == ""):
				return usage("--covariance needs --response, and --rows with the number of rows behind it: at least 2")
			}
			if err := a.settle(cmd, &f.jobFlags, append(paths, f.covariance, f.means)...); err != nil {
				return err
			}
			return a.reduceTo(cmd.Context(), &f, paths)
		},
	}
	f.registerData(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.save, "save", "", "the file to write")
	flags.StringVar(&f.covariance, "covariance", "", "a sample covariance or correlation matrix, as a square table with names")
	flags.IntVar(&f.rows, "rows", 0, "the number of rows behind that matrix")
	flags.StringVar(&f.means, "means", "", "the columns' means, by name; without them there is no intercept")
	return cmd
}

func (a *app) reduceTo(ctx context.Context, f *reduceFlags, paths []string) (err error) {
	var data *model.Data
	if f.covariance != "" {
		data, err = a.reduceCovariance(ctx, f)
	} else {
		data, err = a.reduceFiles(ctx, &f.jobFlags, paths)
	}
	if err != nil {
		return err
	}
	if _, err := data.Problem(); err != nil { // a file that no job could use
		return err
	}
	stored, err := data.MarshalBinary()
	if err != nil {
		return err
	}
	if err := output.WriteFile(f.save, stored); err != nil {
		return err
	}
	rows, columns := data.Dims()
	a.say(fmt.Sprintf("reduced %s and %s to %s", names.Count(rows, "row"), names.Count(columns, "column"), f.save))
	return nil
}

// reduceFiles merges any data that is reduced already, which then settles the columns of the tables.
func (a *app) reduceFiles(ctx context.Context, f *jobFlags, paths []string) (*model.Data, error) {
	in, err := a.open(ctx, f, paths...)
	if err != nil {
		return nil, err
	}
	if len(in.reduced) == 0 {
		return model.Reduce(ctx, in.tables, f.options)
	}
	// Each file is held to the flags before it is merged, since a file that agrees with them would hide one that does not.
	alone := f.options
	alone.Notify = nil // the rows that were dropped are counted once, at the end
	if in.tables != nil {
		alone.NA = nil // new codes are for the tables
	}
	var data *model.Data
	for i, stored := range in.reduced {
		stored, err = model.Reduce(ctx, stored, alone)
		if data == nil {
			data = stored
		} else if err == nil {
			err = data.Merge(stored)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", in.paths[i], err)
		}
	}
	if in.tables == nil {
		return model.Reduce(ctx, data, f.options)
	}
	return data, data.Add(ctx, in.tables, f.options)
}

func (a *app) reduceCovariance(ctx context.Context, f *reduceFlags) (*model.Data, error) {
	o := a.tableOptions(f.formatFlags, f.covariance, []string{f.options.Response})
	o.Note = nil // its rows are held to its columns, so nothing is guessed
	file, err := table.Open(f.covariance, a.stdin, o)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	columns, entries, err := file.Square(ctx, f.options.MaxMemory*(1<<30))
	if err != nil {
		return nil, err
	}
	means, err := a.readMeans(ctx, f, file.Decimal, columns)
	if err != nil {
		return nil, err
	}
	var matrix mat.Dense
	matrix.SetRawMatrix(entries)
	f.options.NA = nil // reading the file has used the codes
	data, err := model.FromCovariance(ctx, columns, &matrix, f.rows, means, f.options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	return data, nil
}

// readMeans returns the mean of each column, or nil if there is no file. An excluded column needs no mean.
func (a *app) readMeans(ctx context.Context, f *reduceFlags, decimal byte, columns []string) ([]float64, error) {
	if f.means == "" {
		return nil, nil
	}
	file, err := table.Open(f.means, a.stdin, table.Options{Header: table.NoHeader, Decimal: cmp.Or(decimal, '.'), Encoding: f.encoding.Encoding})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	wanted, index := slices.Clone(columns), names.NewIndex(columns)
	for _, name := range f.options.Exclude {
		if j, found := index.Lookup(name); found {
			wanted[j] = ""
		}
	}
	return file.Named(ctx, wanted)
}
