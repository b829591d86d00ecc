// Command postsel scores and selects linear models, and predicts with intervals that hold
// after selection.
//
// It is a client of package model: its flags become that package's options, package table reads its
// files as sources, and it prints what comes back. It holds no statistics of its own.
package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/internal/client/display"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

func main() { os.Exit(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

// app is one run of the command.
type app struct {
	stdin  io.Reader
	stdout io.Writer     // behind out
	out    *bufio.Writer // keeps its first error, which run reports
	stderr io.Writer
	bar    *display.Bar

	workers      int
	backend, isa string
	gcPercent    int      // once it is set
	started      bool     // whether the arguments were accepted
	undo         []func() // at the end of the run
	said         sync.Map // the notes so far
}

// usageError is a fault in the arguments.
type usageError struct{ error }

func usage(text string) error { return usageError{errors.New(text)} }

// run returns the exit code: 0, 1 for bad data or a failed check, or 2 for bad usage.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, out: bufio.NewWriterSize(stdout, 1<<16), stderr: stderr, bar: display.NewBar(stderr)}
	root := a.rootCommand()
	root.SetArgs(args)
	root.SetOut(a.out)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	a.bar.Rest()
	for _, undo := range slices.Backward(a.undo) {
		undo()
	}
	err = cmp.Or(err, a.out.Flush())
	if err == nil {
		return 0
	}
	a.say(wording.Command.Error(err))
	if !a.started || errors.As(err, new(usageError)) || errors.Is(err, kernel.ErrOption) {
		a.say("see " + cmd.CommandPath() + " --help")
		return 2
	}
	return 1
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "postsel",
		Short:         "Score and select linear models, with prediction intervals that hold after selection",
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			// OpenBLAS counts the machine's cores, and knows nothing of a container's quota.
			limitOpenBLAS(cmp.Or(max(a.workers, 0), runtime.GOMAXPROCS(0)))
			if a.backend == "" && openBLASFault() != nil {
				a.say(fmt.Sprintf("%v; going on with the Go backend", openBLASFault()))
			}
			_, err := kernel.Describe(a.options()...)
			err = cmp.Or(err, cmd.ValidateRequiredFlags(), refuseClashes(cmd))
			a.started = err == nil
			return err
		},
	}
	flags := root.PersistentFlags()
	flags.IntVar(&a.workers, "workers", 0, "cores to use (default all)")
	flags.StringVar(&a.backend, "backend", "", "go or openblas (default the fastest mix in this build)")
	flags.StringVar(&a.isa, "isa", "", "avx512, avx2, neon or portable (default the best on this processor)")
	root.AddCommand(a.scoreCommand(), a.selectCommand(), a.averageCommand(), a.predictCommand(), a.reduceCommand(), a.verifyCommand(), a.infoCommand())
	groupFlagsInHelp(root)
	return root
}

func (a *app) options() []kernel.Option {
	return []kernel.Option{kernel.WithWorkers(a.workers), kernel.WithBackend(kernel.Backend(a.backend)), kernel.WithISA(kernel.ISA(a.isa))}
}

// checkOutputs makes sure that the files can be written, and that nothing is lost by it. An input of "-"
// may be a file all the same, and so may the standard output.
func (a *app) checkOutputs(paths []string, inputs ...string) error {
	inUse := output.Existing(inputs...)
	stdin, _ := a.stdin.(*os.File)
	stdout, _ := a.stdout.(*os.File)
	if info, err := stdin.Stat(); err == nil && slices.Contains(inputs, "-") {
		inUse = append(inUse, info)
	}
	if info, err := stdout.Stat(); err == nil {
		inUse = append(inUse, info)
	}
	err := output.Check(paths, inUse...)
	if errors.Is(err, output.ErrTwice) {
		return usageError{err}
	}
	return err
}

// collectOften keeps garbage below so many percent of large matrices, which the collector need not
// even look into.
func (a *app) collectOften(percent int) {
	if os.Getenv("GOGC") == "" && a.gcPercent == 0 {
		before := debug.SetGCPercent(percent)
		a.gcPercent = percent
		a.undo = append(a.undo, func() { debug.SetGCPercent(before) })
	}
}

// say writes a message to standard error, after the results so far.
func (a *app) say(message string) {
	a.bar.Aside(func() {
		_ = a.out.Flush() // run reports the error
		for line := range strings.Lines(message) {
			line = strings.TrimSpace(line)
			if line != "" {
				_, _ = fmt.Fprintln(a.stderr, "postsel:", display.Name(line)) // there is nowhere left to report to
			}
		}
	})
}

// note says a note with its remedies, unless it has been said already.
func (a *app) note(n model.Note) {
	line := wording.Command.Line(n)
	if _, repeated := a.said.LoadOrStore(line, true); !repeated {
		a.say(line)
	}
}

// print writes a line of results.
func (a *app) print(line string) {
	a.bar.Rest()
	_, _ = a.out.WriteString(line + "\n") // run reports the error
}
