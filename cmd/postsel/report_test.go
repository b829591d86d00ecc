package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	. "github.com/postsel/postsel/internal/fixture"
)

var halfWidthShown = regexp.MustCompile(`fit ± ([\d.]+)`)

func TestTheReportGivesTheIntervalThatPredictDoes(t *testing.T) {
	few := file(t, Gaussian(Rand(1), 300, 60, 0.3, 3, 1).CSV(0, 300))
	for _, data := range []string{diabetes, few} {
		for _, flags := range []string{"", "--cv 0", "--cv 5", "--holdout 0.25", "--holdout 0.25 --cv 5"} {
			for _, command := range []string{"select --search forward", "average --max-size 2"} {
				saved := scratch(t, "model.json")
				job := append(strings.Fields(command+" "+flags), data, "--response", "y", "--save", saved)
				short, long := succeed(t, job...).out, succeed(t, append(job, "--verbose")...).out
				row := numbers(t, succeed(t, "predict", saved, data).out)[0]
				want := strconv.FormatFloat(row[2]-row[0], 'g', 5, 64)
				shown := halfWidthShown.FindAllStringSubmatch(short, -1)
				if len(shown) != 1 || shown[0][1] != want {
					t.Errorf("%s %s: predict gives ± %s after\n%s", command, flags, want, short)
					continue
				}
				name := regexp.MustCompile(`interval \((.*?)\)`).FindStringSubmatch(short)[1]
				advice := regexp.MustCompile(`(?:Use|Do not rely on) the (\S+) interval`).FindStringSubmatch(long)
				if advice == nil || advice[1] != name || !strings.Contains(long, "prediction intervals:") {
					t.Errorf("%s %s: the short report has the %s interval, and the long one is\n%s", command, flags, name, long)
				}
			}
		}
	}
}

func TestPredictDoesNotRepeatTheReport(t *testing.T) {
	saved := scratch(t, "model.json")
	succeed(t, "select", diabetes, "--response", "y", "--cv", "5", "--save", saved)
	for _, flags := range []string{"", "--interval certified"} {
		job := append([]string{"predict", saved, diabetes}, strings.Fields(flags)...)
		if quiet, verbose := succeed(t, job...), succeed(t, append(job, "--verbose")...); quiet.stderr != "" || verbose.stderr == "" || quiet.out != verbose.out {
			t.Errorf("%q: got %q, and with --verbose %q", flags, quiet.stderr, verbose.stderr)
		}
	}
}

func TestNoFlagIsIgnoredInSilence(t *testing.T) {
	reduced := scratch(t, "data.psd")
	if o := succeed(t, "reduce", diabetes, "--response", "y", "--save", reduced); strings.Contains(o.stderr, "ignored") {
		t.Error(o.stderr)
	}
	for want, args := range map[string]string{
		"--level is ignored":       "score " + diabetes + " --response y --all --nbest 1 --level 0.9",
		"--pool is ignored":        "score " + diabetes + " --response y --all --nbest 1 --pool 50",
		"--models-skip is ignored": "select " + diabetes + " --response y --models-skip 1",
		"--precision is ignored":   "average " + diabetes + " --response y --method exact --precision 0.01",
		"--verbose adds nothing":   "select " + diabetes + " --response y --json --verbose",
		"a table are ignored":      "select " + reduced + " --delimiter tab",
	} {
		succeed(t, strings.Fields(args)...).refused(t, 0, want)
	}
	for _, args := range []string{"score --all --nbest 1 --criterion certified --level 0.9 --pool 50", "score --all --max-size 1", "select --max-size 3 --seed 2", "average --nbest 2"} {
		for _, data := range []string{diabetes, reduced} {
			if o := succeed(t, append(strings.Fields(args), data, "--response", "y")...); o.stderr != "" {
				t.Errorf("%s: %s", args, o.stderr)
			}
		}
	}
}

func TestHelpHasEveryFlagUnderAHeading(t *testing.T) {
	for _, command := range []string{"score", "select", "average", "predict", "reduce"} {
		help := succeed(t, command, "--help").out
		grouped, others, _ := strings.Cut(help, "\nOther:\n")
		cmd, _, err := new(app).rootCommand().Find([]string{command})
		Check(t, err)
		check := func(f *pflag.Flag) {
			if strings.Count(grouped, fmt.Sprintf("\n      --%s ", f.Name)) != 1 {
				t.Errorf("%s --%s is under no heading", command, f.Name)
			}
		}
		cmd.InheritedFlags().VisitAll(check)
		cmd.Flags().VisitAll(check)
		if strings.Count(others, "--") != 1 {
			t.Errorf("%s has the other flags %s", command, others)
		}
	}
}

func TestHeldOutRowsThatTheFitHasSeenEarnNoGuarantee(t *testing.T) {
	var training, same, others strings.Builder
	rng := Rand(1)
	for number, table := range []*strings.Builder{&training, &same, &others} {
		first := 100 * (number / 2)
		table.WriteString("y,x,id\n")
		for i := range 200 {
			fmt.Fprintf(table, "%v,%v,s%d\n", rng.NormFloat64(), rng.NormFloat64(), first+i%100)
		}
	}
	data := file(t, training.String())
	for flags, isFresh := range map[string]bool{
		"--exclude id --pool 5000 --holdout 0.4":                            false,
		"--exclude id --pool 5000 --holdout-file " + file(t, same.String()): true,
		"--cluster id --holdout-file " + file(t, same.String()):             false,
		"--cluster id --holdout-file " + file(t, others.String()):           true,
	} {
		saved := scratch(t, "model.json")
		job := append(strings.Fields(flags), data, "--response", "y", "--save", saved, "--verbose")
		o := succeed(t, append([]string{"average"}, job...)...)
		later := succeed(t, "predict", saved, data, "--interval", "holdout").stderr
		if strings.Contains(o.out, "guaranteed") != isFresh || strings.Contains(o.stderr, "too narrow") == isFresh || strings.Contains(later, "too narrow") == isFresh {
			t.Errorf("%s: got %s%s%s", flags, o.out, o.stderr, later)
		}
	}
}

func TestTheReportSaysWhatPredictMustBeGivenAgain(t *testing.T) {
	for flags, want := range map[string]int{"": 0, "--level 0.95": 0, "--level 0.8": 1, "--level 0.8 --risk 0.1": 1} {
		out := succeed(t, append(strings.Fields("select --response y "+flags), diabetes)...).out
		if strings.Count(out, " again.") != want || want > 0 && !strings.Contains(out, strings.Replace(flags, " --", " and --", 1)+" again.") {
			t.Errorf("%q: got %s", flags, out)
		}
	}
}
