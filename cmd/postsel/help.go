package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// helpWidth is the column at which a flag's description wraps.
const helpWidth = 120

// headings group the flags in --help, in this order.
var headings = []struct{ title, flags string }{
	{"Columns", "response formula quadratic exclude factor date weights no-intercept missing rare"},
	{"Covariance matrix", "covariance rows means"},
	{"Candidate models", "all include group block-size min-size max-size hierarchy pool models models-skip"},
	{"Search", "criterion search method nbest overall start precision force timeout"},
	{"Prior", "g model-prior expected-size"},
	{"Intervals and validation", "interval level risk side above holdout holdout-file cv cluster seed"},
	{"Results", "strict save plot json verbose"},
	{"Reading files", "delimiter decimal encoding skip header no-header sheet na date-order"},
	{"Machine", "workers max-memory backend isa"},
}

// groupFlagsInHelp has the help of root, and of the commands below it, list the flags under the headings.
func groupFlagsInHelp(root *cobra.Command) {
	usual := root.UsageFunc()
	root.SetUsageFunc(func(cmd *cobra.Command) error {
		if cmd.HasSubCommands() {
			return usual(cmd)
		}
		text := "Usage:\n  " + cmd.UseLine() + "\n"
		if cmd.HasExample() {
			text += "\nExamples:\n" + cmd.Example + "\n"
		}
		_, err := fmt.Fprint(cmd.OutOrStderr(), text+flagsByHeading(cmd))
		return err
	})
}

// forHelp returns a flag without the mention of its default, if its description says what happens without it.
func forHelp(f *pflag.Flag) *pflag.Flag {
	if !strings.Contains(f.Usage, "without the flag") {
		return f
	}
	shown := *f
	shown.Value = blank{f.Value}
	shown.DefValue = ""
	return &shown
}

// blank is a flag's value that prints as nothing.
type blank struct{ pflag.Value }

func (blank) String() string { return "" }

func flagsByHeading(cmd *cobra.Command) string {
	left := map[string]*pflag.Flag{}
	keep := func(f *pflag.Flag) { left[f.Name] = f }
	cmd.InheritedFlags().VisitAll(keep)
	cmd.Flags().VisitAll(keep)

	var text strings.Builder
	list := func(title string, flags *pflag.FlagSet) {
		if flags.HasFlags() {
			text.WriteString("\n" + title + ":\n" + flags.FlagUsagesWrapped(helpWidth))
		}
	}
	for _, heading := range headings {
		flags := new(pflag.FlagSet) // which keeps its flags in the order of the heading
		for name := range strings.FieldsSeq(heading.flags) {
			if left[name] != nil {
				flags.AddFlag(forHelp(left[name]))
				delete(left, name)
			}
		}
		list(heading.title, flags)
	}
	others := &pflag.FlagSet{SortFlags: true}
	for _, f := range left {
		others.AddFlag(f)
	}
	list("Other", others)
	return text.String()
}
