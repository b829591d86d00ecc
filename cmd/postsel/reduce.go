package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
)

func (a *app) reduceCommand() *cobra.Command {
	var f dataFlags
	var save string
	cmd := &cobra.Command{
		Use:     "reduce FILE... --response NAME --save FILE",
		Short:   "Reduce many files, of any length, to one small file that score and select take as data",
		Example: "  postsel reduce part-*.csv.gz --response y --save all.psd",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			if save == "" {
				return usage("--save is needed, to name the file to write")
			}
			if err := design.CheckDestination(save, paths...); err != nil {
				return err
			}
			in, err := a.open(&f, paths...)
			defer in.close()
			if err != nil {
				return err
			}
			if len(in.stillExcluded()) > 0 {
				return usage("columns cannot be taken out of reduced data; give --exclude to score or select")
			}
			r, err := a.load(cmd.Context(), in, nil)
			if err != nil {
				return err
			}
			if _, err := r.Problem(); err != nil {
				return err
			}
			stored, err := r.Encode()
			if err == nil {
				err = design.WriteFile(save, stored)
			}
			if names, _ := r.Columns(); err == nil {
				a.say(fmt.Sprintf("reduced %s and %s to %s", plural(r.Rows, "row"), plural(len(names), "column"), save))
			}
			return err
		},
	}
	f.register(cmd)
	cmd.Flags().StringVar(&save, "save", "", "the file to write")
	return cmd
}
