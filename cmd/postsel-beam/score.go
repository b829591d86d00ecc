package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"

	"github.com/postsel/postsel/kernel/model"
)

type numberFn struct{ Job job }

func (fn *numberFn) ProcessElement(ctx context.Context, _ []byte, emit func(int)) error {
	if err := fn.Job.checkOnWorker(ctx); err != nil {
		return err
	}
	for shard := range fn.Job.Shards {
		emit(shard)
	}
	return nil
}

// worded puts an error in terms of the flags, before Beam wraps it in its own.
func worded(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(dialect().Error(err))
}

// load returns the reduced data and the options, on a worker.
func (j job) load(ctx context.Context, all part) (data *model.Data, o model.Options, err error) {
	if all.Files != j.Files {
		return nil, o, fmt.Errorf("the runner delivered %d of the %d files", all.Files, j.Files)
	}
	if err := json.Unmarshal(j.Options, &o); err != nil {
		return nil, o, err
	}
	data, err = model.LoadData(ctx, all.Reduction, o)
	return data, o, err
}

// scoreFn sweeps shards of the family, and gives the best of each as JSON.
type scoreFn struct {
	Job     job
	data    *model.Data // once it is loaded
	options model.Options
}

func (fn *scoreFn) ProcessElement(ctx context.Context, number int, all part) (_ []byte, err error) {
	if fn.data == nil {
		fn.data, fn.options, err = fn.Job.load(ctx, all)
		if err != nil {
			return nil, worded(err)
		}
	}
	shard, err := fn.data.SweepShard(ctx, fn.options, number, fn.Job.Shards)
	if err != nil {
		return nil, worded(err)
	}
	return json.Marshal(shard)
}

// writeFn merges the shards' best, and writes the results.
type writeFn struct{ Job job }

func (fn *writeFn) ProcessElement(ctx context.Context, all part, next func(*[]byte) bool) error {
	var shards []model.Shard
	var text []byte
	for next(&text) {
		var shard model.Shard
		if err := json.Unmarshal(text, &shard); err != nil {
			return err
		}
		shards = append(shards, shard)
	}
	data, options, err := fn.Job.load(ctx, all)
	if err != nil {
		return worded(err)
	}
	options.Notify = func(n model.Note) { log.Warn(ctx, dialect().Line(n)) }
	m, err := data.MergeShards(ctx, options, shards)
	if err != nil {
		return worded(err)
	}
	return fn.write(ctx, m)
}

// write writes the model last, so that it is there only if all went well.
func (fn *writeFn) write(ctx context.Context, m *model.Model) error {
	var ranking, stored bytes.Buffer
	for _, e := range m.Selection().Models {
		if err := json.NewEncoder(&ranking).Encode(e); err != nil {
			return err
		}
	}
	if err := m.Save(&stored); err != nil {
		return err
	}
	if fn.Job.Ranking != "" {
		if err := writeFile(ctx, fn.Job.Ranking, ranking.Bytes()); err != nil {
			return err
		}
	}
	return writeFile(ctx, fn.Job.Save, stored.Bytes())
}
