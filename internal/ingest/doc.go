// Package ingest is the first stage of a job. It takes a source of rows and the roles of its columns, and gives Data: a
// design, and the rows reduced by that design.
//
// Reduce works in up to three passes. The source types its columns, which gives a first schema. If some columns are text,
// or many rows have gaps, a census counts the levels and the gaps, and settles the schema. The last pass reduces the rows.
// Numbers without many gaps need no census.
//
// The later stages read held-out rows and rows to predict through Rows, so that every row is checked and encoded in one way.
package ingest

import (
	"cmp"
	"context"
	"runtime"

	"github.com/postsel/postsel/kernel"
)

// Options are the fields of model.Options that say how columns become a regression.
type Options struct {
	Response, Weights, Cluster  string
	NoIntercept                 bool
	Exclude, Factors, Dates, NA []string
	Missing                     Missing
	Rare                        int
	Formula                     string
	Quadratic                   bool
	// KeepsMargins is set if a model that has a product always has the product's margins too, so that the product can be
	// coded without its first level.
	KeepsMargins bool
	// Models, if it is not nil, lists the candidate models. Only the columns that it names are read.
	Models  ModelReader
	Machine Machine
}

// Missing says what becomes of a row that lacks a predictor.
type Missing string

// The choices, as in package model.
const (
	MissingAuto Missing = "auto"
	MissingDrop Missing = "drop"
	MissingKeep Missing = "keep"
)

// A ModelReader is a model.ModelReader.
type ModelReader = func(ctx context.Context, find func(name string) (int, error), visit func(numbers []int) error) error

// A Machine is what a job may use of the computer.
type Machine struct {
	Workers   int // 0 for all cores
	Backend   kernel.Backend
	ISA       kernel.ISA
	MaxMemory float64 // in GiB
}

// GiB is the bytes in the unit of MaxMemory.
const GiB = 1 << 30

// Kernel returns the machine as options of package kernel.
func (m Machine) Kernel() []kernel.Option {
	return []kernel.Option{kernel.WithWorkers(m.Workers), kernel.WithBackend(m.Backend), kernel.WithISA(m.ISA)}
}

// Cores returns the number of workers, which is never 0.
func (m Machine) Cores() int { return cmp.Or(m.Workers, runtime.GOMAXPROCS(0)) }

// Info returns what the machine will run. The options have been checked before any stage sees them.
func (m Machine) Info() kernel.Info {
	info, _ := kernel.Describe(m.Kernel()...)
	return info
}
