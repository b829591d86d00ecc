// Package calls does the work of the C library: it holds what handles name, reads options from JSON, calls package model,
// and writes the results as JSON. It holds no statistics.
package calls

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/postsel/postsel/bindings/c/internal/frame"
	"github.com/postsel/postsel/internal/client/table"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// options are the options of every call. Each has the name of the command's flag, but for the last two.
type options struct {
	model.Options
	DateOrder string `json:"date_order"`
	Decimal   string `json:"decimal"`

	// These are for predicting, with the level, the risk and the codes for a missing value.
	Interval model.IntervalKind `json:"interval"`
	Side     string             `json:"side"`
	Above    *float64           `json:"above"`
	Strict   bool               `json:"strict"`
	Verbose  bool               `json:"verbose"`

	Dialect string `json:"dialect"`
	// RowMark stands before and after the number of each row that a message names, so that a client can put the row's own
	// name in its place.
	RowMark string `json:"row_mark"`
}

// predictionOptions are the options that only a prediction uses.
var predictionOptions = []string{"interval", "side", "above", "strict", "verbose"}

var dialects = map[string]wording.Dialect{"": wording.JSON, "python": wording.Python, "r": wording.R}

// A Call is a call of the library that is under way. Another goroutine may ask for its Progress and News, and Stop it.
type Call struct {
	ctx     context.Context
	options options
	text    string // the JSON of the options
	// Stop ends a search with the best so far.
	Stop func()
	// Announce, if it is set before the work starts, is given each note as it arises. The work waits until it returns.
	Announce func(model.Note)
	began    time.Time

	lock     sync.Mutex // guards the rest
	activity wording.Activity
	progress model.Progress
	notes    []model.Note
}

// New returns a call without options.
func New(ctx context.Context) *Call {
	c := &Call{ctx: ctx, began: time.Now(), activity: wording.Working}
	c.progress = model.Progress{Done: math.NaN(), Best: math.NaN(), Bound: math.Inf(-1)}
	stop := make(chan struct{})
	c.Stop = sync.OnceFunc(func() { close(stop) })
	c.options.Stop = stop
	c.options.Notify = c.note
	c.options.Progress = c.report
	return c
}

// Dialect returns the caller's dialect.
func (c *Call) Dialect() wording.Dialect {
	if dialect, known := dialects[c.options.Dialect]; known {
		return dialect
	}
	return wording.JSON
}

func badOption(text string) error { return &model.Error{Text: text, Err: kernel.ErrOption} }

// checkChoice returns an error that lists the choices, unless an option has one of them, or is not given.
func checkChoice(option, value string, choices ...string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return badOption(fmt.Sprintf("%s must be one of %s, and is %q", option, strings.Join(choices, ", "), value))
}

var decimals = map[string]byte{"": 0, "auto": 0, "point": '.', "comma": ','}

// Configure reads the options, which are a JSON object or empty.
func (c *Call) Configure(text string) error {
	o := &c.options
	decoder := json.NewDecoder(strings.NewReader(cmp.Or(text, "{}")))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(o); err != nil {
		return badOption("the options cannot be read: " + describeJSON(err))
	}
	if strings.TrimSpace(text[min(len(text), int(decoder.InputOffset())):]) != "" {
		return badOption("the options must be one JSON object")
	}
	err := cmp.Or(
		checkChoice("dialect", o.Dialect, "python", "r"),
		checkChoice("decimal", o.Decimal, "auto", "point", "comma"),
		checkChoice("date_order", o.DateOrder, append([]string{"auto"}, table.DateOrders...)...),
		checkChoice("side", o.Side, "two", "lower", "upper"),
	)
	if err != nil {
		return err
	}
	o.DateOrder = strings.TrimPrefix(o.DateOrder, "auto")
	c.text = text
	if o.Workers == 0 {
		o.Workers = workersAllowed()
	}
	table.Respell(&o.Options)
	return nil
}

// describeJSON names the option at fault, and no Go type.
func describeJSON(err error) string {
	if mistyped := new(json.UnmarshalTypeError); errors.As(err, &mistyped) && mistyped.Field != "" {
		return fmt.Sprintf("%s cannot take a value of the type %s", strings.TrimPrefix(mistyped.Field, "Options."), mistyped.Value)
	}
	return strings.Replace(err.Error(), "json: unknown field", "there is no option", 1)
}

// workersAllowed heeds OMP_NUM_THREADS, as it was when the library was loaded. Programs that run jobs side by side set it.
var workersAllowed = sync.OnceValue(func() int {
	first, _, _ := strings.Cut(os.Getenv("OMP_NUM_THREADS"), ",")
	threads, _ := strconv.Atoi(first) // 0 if it is no number, which stands for all cores
	return max(0, min(threads, runtime.GOMAXPROCS(0)))
})

// noteIgnored names the options that were given, and that a call has no use for. In a job, package model names
// its own options that are ignored.
func (c *Call) noteIgnored(call string, isIgnored func(option string) bool) {
	var given map[string]json.RawMessage
	_ = json.Unmarshal([]byte(c.text), &given) // Configure has read the text, or it is empty
	note := model.Note{Kind: model.NoteIgnored, Text: call + " has no use for some of its options"}
	for _, option := range slices.Sorted(maps.Keys(given)) {
		if isIgnored(option) && string(given[option]) != "null" {
			note.Remedies = append(note.Remedies, model.Remedy{Option: option, Effect: "is ignored"})
		}
	}
	if note.Remedies != nil {
		c.note(note)
	}
}

// useOnly names, in a note, the options that were given beside the ones that a call uses.
func (c *Call) useOnly(call string, used ...string) {
	c.noteIgnored(call, func(option string) bool {
		return !slices.Contains(used, option) && option != "dialect" && option != "row_mark"
	})
}

// beginJob names the main work of a call that is no prediction.
func (c *Call) beginJob(activity wording.Activity) {
	c.begin(activity)
	if o := c.options; o.Interval != "" || o.Side != "" || o.Above != nil || o.Strict || o.Verbose {
		c.noteIgnored("a job", func(option string) bool { return slices.Contains(predictionOptions, option) })
	}
}

// marked returns the number of a row, from 1, between the caller's marks.
func (c *Call) marked(row int) string {
	return c.options.RowMark + strconv.Itoa(row) + c.options.RowMark
}

// rowsOf returns a frame as a source. Messages call it by its name, and each of its rows by the noun and a number.
func (c *Call) rowsOf(f *frame.Frame, name, noun string, usual model.Dialect) model.Source {
	o := c.options
	rowName := func(line int) string { return noun + " " + c.marked(line) }
	return f.Source(name, table.Options{Decimal: decimals[o.Decimal], DateOrder: o.DateOrder, Usual: usual, Workers: max(0, o.Workers), Note: c.note, RowName: rowName})
}

// source returns the table or the reduced data that a handle names, and what must be called after its use.
func (c *Call) source(h Handle) (_ model.Source, release func(), err error) {
	if r, err := Get[*reduced](h); err == nil {
		r.lock.Lock()
		return r.data, r.lock.Unlock, nil
	}
	f, err := Get[*frame.Frame](h)
	if err != nil {
		return nil, nil, err
	}
	return c.rowsOf(f, "the data", "row", model.Dialect{}), func() {}, nil
}

// CheckOptions returns the response that the options name, unless they are wrong whatever the data.
func (c *Call) CheckOptions() ([]byte, error) {
	if err := c.options.Check(); err != nil {
		return nil, err
	}
	return json.Marshal(map[string]string{"response": c.options.ResponseColumn()})
}
