package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/s3"

	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/internal/client/table"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

func isLocal(path string) bool { return !strings.Contains(path, "://") }

// withSystem calls use with the file system of path.
func withSystem(ctx context.Context, path string, use func(filesystem.Interface) error) error {
	system, err := openSystem(ctx, path)
	if err != nil {
		return err
	}
	return errors.Join(use(system), system.Close())
}

func openSystem(ctx context.Context, path string) (_ filesystem.Interface, err error) {
	defer func() {
		if fault := recover(); fault != nil { // which is how Beam reports bad credentials
			err = fmt.Errorf("%s: %v", path, fault)
		}
	}()
	scheme, rest, _ := strings.Cut(path, "://")
	if isLocal(path) || scheme != "s3" && scheme != "gs" {
		return filesystem.New(ctx, path)
	}
	if bucket, _, _ := strings.Cut(rest, "/"); !bucketName.MatchString(bucket) {
		return nil, fmt.Errorf("%s: %q is not the name of a bucket", path, bucket)
	}
	system, err := filesystem.New(ctx, path)
	return objectStore{system}, err
}

func listFiles(ctx context.Context, glob string) (paths []string, err error) {
	err = withSystem(ctx, glob, func(system filesystem.Interface) (err error) {
		paths, err = system.List(ctx, glob)
		if err == nil && len(paths) == 0 {
			err = fmt.Errorf("no file matches %s", glob)
		}
		return err
	})
	slices.Sort(paths)
	return paths, err
}

// withTable calls use with the table at path.
func withTable(ctx context.Context, path, response string, use func(*table.File) error) error {
	return withSystem(ctx, path, func(system filesystem.Interface) error {
		r, err := system.OpenRead(ctx, path)
		if err != nil {
			return err
		}
		// The runner keeps the cores busy with other files.
		f, err := table.FromReader(path, r, table.Options{Expect: []string{response}, Workers: 1})
		if err == nil {
			err = use(f)
			f.Close()
		}
		return errors.Join(err, r.Close())
	})
}

// writeFile writes a file whole, or not at all, as object stores do by themselves.
func writeFile(ctx context.Context, path string, data []byte) error {
	if isLocal(path) {
		return output.WriteFile(path, data)
	}
	return withSystem(ctx, path, func(system filesystem.Interface) error { return filesystem.Write(ctx, system, path, data) })
}

// readHeader settles the columns by the header of one file, and checks the family against them. All
// columns are numbers, since no worker sees all the levels of a text.
func (r *request) readHeader(ctx context.Context, path string) error {
	var columns model.Table
	var index *names.Index
	err := withTable(ctx, path, r.options.Response, func(f *table.File) error {
		r.Width = len(f.Names)
		index = names.NewIndex(f.Names)
		for _, name := range f.Names {
			if name != "" {
				columns = append(columns, model.Column{Name: name})
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	data, err := model.Reduce(ctx, columns, r.options)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	// The excluded columns are gone from the data, and so must not be named again.
	excluded := map[int]bool{}
	for _, name := range r.options.Exclude {
		place, found := index.Lookup(name)
		excluded[place] = excluded[place] || found
	}
	for i, group := range r.options.Groups {
		r.options.Groups[i] = slices.DeleteFunc(group, func(name string) bool {
			place, found := index.Lookup(name)
			return found && excluded[place]
		})
	}
	r.options.Exclude = nil
	if err := data.CheckShards(ctx, r.options, r.Shards); err != nil {
		return err
	}
	r.Response, r.MaxMemory = r.options.Response, r.options.MaxMemory
	r.Options, err = json.Marshal(r.options)
	if err != nil {
		return err
	}
	r.NoRows, err = data.MarshalBinary()
	return err
}
