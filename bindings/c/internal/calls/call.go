// Package calls does the work of the C library: it holds what handles name, reads options from JSON, calls package model,
// and writes the results as JSON. It holds no statistics.
package calls

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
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

// options are those of every call. Each has the name of the command's flag, but for the dialect.
type options struct {
	model.Options
	DateOrder string          `json:"date_order"`
	Decimal   string          `json:"decimal"`
	Dialect   wording.Dialect `json:"dialect"`

	// These are for predicting, with the level, the risk and the codes for a missing value.
	Interval model.IntervalKind `json:"interval"`
	Side     string             `json:"side"`
	Above    *float64           `json:"above"`
	Strict   bool               `json:"strict"`
}

// A Call is one that is under way. Another goroutine may ask for its Progress and News, and Stop it.
type Call struct {
	ctx     context.Context
	options options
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

// Dialect returns that of the caller.
func (c *Call) Dialect() wording.Dialect {
	if !c.options.Dialect.Valid() {
		return wording.JSON
	}
	return c.options.Dialect
}

func badOption(text string) error { return &model.Error{Text: text, Err: kernel.ErrOption} }

var decimals = map[string]byte{"": 0, "auto": 0, "point": '.', "comma": ','}

// Configure reads the options, which are a JSON object or empty.
func (c *Call) Configure(text string) error {
	o := &c.options
	decoder := json.NewDecoder(strings.NewReader(cmp.Or(text, "{}")))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(o); err != nil {
		return badOption("the options cannot be read: " + describeJSON(err))
	}
	_, knownDecimal := decimals[o.Decimal]
	o.DateOrder = strings.TrimPrefix(o.DateOrder, "auto")
	switch {
	case strings.TrimSpace(text[min(len(text), int(decoder.InputOffset())):]) != "":
		return badOption("the options must be one JSON object")
	case !o.Dialect.Valid():
		return badOption(fmt.Sprintf("there is no dialect %q", o.Dialect))
	case !knownDecimal:
		return badOption("--decimal must be point or comma")
	case o.DateOrder != "" && !slices.Contains(table.DateOrders, o.DateOrder):
		return badOption(fmt.Sprintf("--date-order must be one of %v", table.DateOrders))
	}
	if o.Workers == 0 {
		o.Workers = workersAllowed()
	}
	table.Respell(&o.Options)
	return nil
}

// describeJSON names the option at fault, and no type of Go's.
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

// noteRead is the kind of note that says how a table's cells were read.
const noteRead model.NoteKind = "read"

// rowsOf returns a frame as a source.
func (c *Call) rowsOf(f *frame.Frame, name string, usual model.Dialect) model.Source {
	o := c.options
	note := func(text string) { c.note(model.Note{Kind: noteRead, Text: text}) }
	return f.Source(name, table.Options{Decimal: decimals[o.Decimal], DateOrder: o.DateOrder, Usual: usual, Workers: max(0, o.Workers), Note: note})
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
	return c.rowsOf(f, "the data", model.Dialect{}), func() {}, nil
}

// CheckOptions returns the response that the options name, unless they are wrong whatever the data.
func (c *Call) CheckOptions() ([]byte, error) {
	if err := c.options.Check(); err != nil {
		return nil, err
	}
	return json.Marshal(map[string]string{"response": c.options.ResponseColumn()})
}
