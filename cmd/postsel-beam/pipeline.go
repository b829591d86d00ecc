package main

import (
	"context"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
)

// job is what every step knows. Beam sends it to the workers as JSON.
type job struct {
	Options       []byte // a model.Options, as JSON: Beam refuses a type with functions in it
	Response      string
	MaxMemory     float64
	NoRows        []byte // the data before any row, in its stored form: it settles the columns
	Width         int    // of a file's header
	Files, Shards int
	SplitMiB      float64
	Save, Ranking string
	Marks         []string // files that the launcher has put beside local destinations
}

// pipeline is: files → spans → reductions → one reduction; shards → their best → the best. The
// shards are numbered only once a worker has found that it can write the results.
func (j job) pipeline(paths []string) *beam.Pipeline {
	p, s := beam.NewPipelineWithRoot()
	spans := beam.ParDo(s.Scope("cut"), &cutFn{j}, beam.Reshuffle(s, beam.CreateList(s, paths)))
	parts := beam.ParDo(s.Scope("reduce"), &reduceFn{j}, beam.Reshuffle(s, spans))
	files := beam.ParDo(s.Scope("settle"), &settleFn{j}, beam.CombinePerKey(s.Scope("gather"), mergeParts, parts))
	data := beam.Combine(s.Scope("merge"), mergeParts, files)
	shards := beam.Reshuffle(s, beam.ParDo(s.Scope("number"), &numberFn{j}, beam.Impulse(s)))
	best := beam.ParDo(s.Scope("score"), &scoreFn{Job: j}, shards, beam.SideInput{Input: data})
	beam.ParDo0(s.Scope("write"), &writeFn{j}, data, beam.SideInput{Input: best})
	return p
}

func init() {
	register.DoFn3x1[context.Context, string, func(span), error](&cutFn{})
	register.DoFn2x3[context.Context, span, string, part, error](&reduceFn{})
	register.DoFn3x2[context.Context, string, part, part, error](&settleFn{})
	register.Function2x2(mergeParts)
	register.DoFn3x1[context.Context, []byte, func(int), error](&numberFn{})
	register.DoFn3x2[context.Context, int, part, []byte, error](&scoreFn{})
	register.DoFn3x1[context.Context, part, func(*[]byte) bool, error](&writeFn{})
	register.Emitter1[span]()
	register.Emitter1[int]()
	register.Iter1[[]byte]()
}
