package main

import (
	"context"
	"fmt"

	"github.com/postsel/postsel/internal/client/table"
	"github.com/postsel/postsel/kernel/model"
)

// inputs are the open data files.
type inputs struct {
	tables  *table.Rows   // or nil
	reduced []*model.Data // in the order of their paths
	paths   []string
}

// widePercent is the garbage that wide data can afford.
const widePercent = 10

// open opens the data files, until the end of the run.
func (a *app) open(ctx context.Context, f *jobFlags, paths ...string) (in inputs, err error) {
	a.bar.Tick()
	for _, path := range paths {
		file, stored, err := table.OpenOr(model.DataMagic, path, a.stdin, a.tableOptions(f.formatFlags, path, []string{f.options.Response}))
		if err != nil {
			return in, err
		}
		if file == nil {
			options := f.options
			options.Notify = nil // the options that loading has no use for are for the job
			data, err := model.LoadData(ctx, stored, options)
			if err != nil {
				return in, fmt.Errorf("%s: %w", path, err)
			}
			in.reduced = append(in.reduced, data)
			in.paths = append(in.paths, path)
			continue
		}
		if in.tables == nil {
			in.tables = &table.Rows{EncodingName: f.encoding.name, Thorough: f.options.Missing == model.MissingKeep, OnWide: func() { a.collectOften(widePercent) }}
			a.undo = append(a.undo, in.tables.Close)
		}
		in.tables.Files = append(in.tables.Files, file)
	}
	if in.tables == nil && f.holdoutFile == "" && f.models == "" && f.describeAFile() {
		a.note(model.Note{Text: "the data is reduced already, so the flags that say how to read a table are ignored"})
	}
	if len(in.reduced) == 0 { // otherwise the reduced data settles the columns
		return in, in.tables.Files[0].Require(f.options)
	}
	return in, nil
}

// openTable opens one table until the end of the run. Its header has one of the expected names.
func (a *app) openTable(f formatFlags, path string, expect []string, usual model.Dialect) (*table.Rows, error) {
	o := a.tableOptions(f, path, expect)
	o.Usual = usual
	if f.encoding.name != "" { // which may be UTF-8
		o.Usual.Encoding = ""
	}
	file, err := table.Open(path, a.stdin, o)
	if err != nil {
		return nil, err
	}
	a.undo = append(a.undo, file.Close)
	return &table.Rows{Files: []*table.File{file}}, nil
}

// openJob returns the data of score, select or average. It gives the options any models file and
// held-out table.
func (a *app) openJob(ctx context.Context, f *jobFlags, path string) (model.Source, error) {
	in, err := a.open(ctx, f, path)
	if err != nil {
		return nil, err
	}
	var source model.Source = in.tables
	if in.tables == nil {
		source = in.reduced[0]
	}
	if f.models != "" {
		models, err := table.OpenModels(f.models, a.stdin, int(f.modelsSkip), f.encoding.Encoding)
		if err != nil {
			return nil, err
		}
		a.undo = append(a.undo, models.Close)
		f.options.ReadModels = models.Each
	}
	if f.holdoutFile == "" {
		return source, nil
	}
	expect := []string{f.options.Response}
	if f.options.Response == "" { // reduced data knows it
		expect, err = source.Names(ctx)
		if err != nil {
			return nil, err
		}
	}
	f.options.HoldoutRows, err = a.openTable(f.formatFlags, f.holdoutFile, expect, model.Dialect{})
	return source, err
}
