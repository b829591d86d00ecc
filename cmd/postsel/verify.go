package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/internal/client/figure"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/verify"
)

func (a *app) verifyCommand() *cobra.Command {
	var o verify.Options
	var plot string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Hold this build, on this machine, to the laws of the paper",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cmp.Or(checkPlot(plot), a.checkOutputs([]string{plot})); err != nil {
				return err
			}
			// The samples run in parallel, and each must round the same for any number of workers.
			limitOpenBLAS(1)
			impl := verify.Kernel(append(a.options(), kernel.WithWorkers(1))...)
			o.Workers, o.Progress = a.workers, func(done, total int, part string) {
				a.bar.Show(float64(done)/float64(total), part)
				if o.Full && !a.bar.Visible() {
					a.say(fmt.Sprintf("%d/%d %s", done+1, total, part))
				}
			}
			report, err := verify.Run(cmd.Context(), impl, o)
			if err != nil {
				return err
			}
			// The plot comes first, because a closed pipe ends the process.
			errPlot := writePlot(plot, func(format string) ([]byte, error) {
				paths, err := verify.Paths(cmd.Context(), impl, o)
				if err != nil {
					return nil, err
				}
				return figure.Section5(format, paths)
			})
			return errors.Join(a.printReport(report, asJSON), errPlot)
		},
	}
	cmd.Flags().BoolVar(&o.Full, "full", false, "ten times the samples, and the paper's section 5: some minutes")
	cmd.Flags().Uint64Var(&o.Seed, "seed", 1, "the seed of the random numbers")
	cmd.Flags().StringVar(&plot, "plot", "", "draw the paper's Figure 2 to this .svg or .png file")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}

// printReport returns an error if a check failed.
func (a *app) printReport(r verify.Report, asJSON bool) error {
	checks, failed := [][]string{{"law", "setting", "test", "statistic", "p-value", "verdict"}}, 0
	for _, c := range r.Checks {
		verdict := "pass"
		if !c.Passed {
			verdict = "FAIL"
			failed++
		}
		checks = append(checks, []string{c.Law, c.Setting, c.Test, fmt.Sprintf("%.4f", c.Statistic), fmt.Sprintf("%.2g", c.P), verdict})
	}
	var failure error
	if failed > 0 {
		failure = fmt.Errorf("%d of %d checks failed", failed, len(r.Checks))
	}
	if asJSON {
		return cmp.Or(printJSON(a, r), failure)
	}
	a.print(wording.Table(checks))
	figures := [][]string{{"setting", "measured", "here", "paper"}}
	for _, f := range r.Figures {
		paper := ""
		if f.Paper != 0 {
			paper = strconv.FormatFloat(f.Paper, 'g', 3, 64)
		}
		figures = append(figures, []string{f.Setting, f.Name, strconv.FormatFloat(f.Value, 'g', 3, 64), paper})
	}
	a.print("")
	a.print(wording.Table(figures))
	if r.Full {
		a.print("The paper does not give its ARCH parameters; ours are chosen to select about 100 and 900 columns.")
	}
	a.print(fmt.Sprintf("\nSeed %d. A check fails at a p-value below %.2g.\n%d passed, %d failed", r.Seed, r.Threshold, len(r.Checks)-failed, failed))
	return failure
}
