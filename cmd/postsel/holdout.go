package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
)

// holdoutFlags set rows aside, for an interval that assumes nothing of their law.
type holdoutFlags struct {
	share float64
	file  string
	seed  uint64
}

func (h *holdoutFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Float64Var(&h.share, "holdout", 0, "set this share of the rows aside, for an interval that holds for any data")
	flags.StringVar(&h.file, "holdout-file", "", "take those rows from this file")
	flags.Uint64Var(&h.seed, "seed", 1, "the seed of the split")
	cmd.MarkFlagsMutuallyExclusive("holdout", "holdout-file")
}

func (h holdoutFlags) check(cmd *cobra.Command, data string) error {
	if cmd.Flags().Changed("holdout") && !(h.share > 0 && h.share < 1) {
		return usage("--holdout must be between 0 and 1, such as 0.25")
	}
	first, errFirst := os.Stat(data)
	second, err := os.Stat(h.file)
	if errFirst == nil && err == nil && os.SameFile(first, second) {
		return usage("--holdout-file is the data itself; its rows must play no part in the fit")
	}
	return nil
}

// setAside hides the held-out rows from all that reads the data.
func (h holdoutFlags) setAside(in *inputs) error {
	if h.share == 0 {
		return nil
	}
	if len(in.tables) == 0 {
		return errors.New("reduced data has no rows to hold out; see --holdout-file")
	}
	held := design.Split(h.share, h.seed)
	in.tables[0].Filter = func(row int) bool { return !held(row) }
	return in.tables[0].Keep()
}

// openHeld sets d.held, once the data has been read.
func (a *app) openHeld(h holdoutFlags, in *inputs, d *dataset) (err error) {
	if h.share > 0 {
		d.held, d.HeldOut = in.tables[0], h.share/(1-h.share)
		d.held.Filter = design.Split(h.share, h.seed)
	}
	if h.file == "" {
		return nil
	}
	if len(in.reduced) > 0 && d.Centred() {
		return errCentred
	}
	if d.held, err = table.Open(h.file, a.stdin, a.tableOptions(in.formatFlags, h.file, []string{d.Response})); err != nil {
		return err
	}
	a.undo = append(a.undo, d.held.Close)
	d.held.AddNA(d.NA)
	_, err = d.held.Find(d.Response)
	return err
}
