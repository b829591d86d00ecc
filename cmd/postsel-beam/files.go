package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/s3"

	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/cmd/internal/table"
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
		if paths, err = system.List(ctx, glob); err == nil && len(paths) == 0 {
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

// readHeader takes the predictors from the header of one shard.
func (r *request) readHeader(ctx context.Context, path string) error {
	d := &r.Design
	return withTable(ctx, path, d.Response, func(f *table.File) error {
		r.Width = len(f.Names)
		names := slices.Clone(f.Names)
		take := func(name *string) error {
			if *name == "" {
				return nil
			}
			j, err := f.Find(*name)
			if err == nil {
				*name, names[j] = f.Names[j], ""
			}
			return err
		}
		err := errors.Join(take(&d.Response), take(&d.Weights))
		for i := range r.exclude {
			err = errors.Join(err, take(&r.exclude[i]))
		}
		for _, name := range names {
			if name != "" {
				d.Predictors = append(d.Predictors, table.Variable{Name: name})
			}
		}
		return err
	})
}
