package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"

	"github.com/postsel/postsel/cmd/internal/output"
)

func (j job) destinations() []string {
	return slices.DeleteFunc([]string{j.Save, j.Ranking}, func(path string) bool { return path == "" })
}

// checkDestination finds whether a file can be written, and leaves what is there as it is.
func checkDestination(ctx context.Context, path string, inputs []string) error {
	if isLocal(path) {
		return output.Check([]string{path}, output.Existing(inputs...)...)
	}
	if slices.Contains(inputs, path) {
		return fmt.Errorf("will not write %s: it is also an input", path)
	}
	if _, rest, _ := strings.Cut(path, "://"); !strings.Contains(rest, "/") || strings.HasSuffix(rest, "/") {
		return fmt.Errorf("cannot write %s: it names no file", path)
	}
	probe := path + ".postsel-" + rand.Text()
	return withSystem(ctx, path, func(system filesystem.Interface) error {
		if err := filesystem.Write(ctx, system, probe, []byte{'\n'}); err != nil {
			return fmt.Errorf("cannot write %s: %w", path, err)
		}
		if remover, ok := system.(filesystem.Remover); ok {
			_ = remover.Remove(ctx, probe) // who may write and not delete keeps a file of one byte
		}
		return nil
	})
}

// checkDestinations is the launcher's look at them.
func (r *request) checkDestinations(ctx context.Context, inputs []string) (err error) {
	if isLocal(r.Save) && isLocal(r.Ranking) {
		if err := output.Check(r.destinations()); errors.Is(err, output.ErrTwice) {
			return err
		}
	}
	for _, path := range r.destinations() {
		if isLocal(path) && remote() && !r.shared {
			err = errors.Join(err, fmt.Errorf("%s is a local path, and a worker would write it on its own machine; give a gs:// or s3:// path, or --shared-filesystem if the workers see this one", path))
		} else {
			err = errors.Join(err, checkDestination(ctx, path, inputs))
		}
	}
	return err
}

// mark puts a file beside each local destination, by which a worker knows that it sees the same place.
func (r *request) mark() error {
	for _, path := range r.destinations() {
		if isLocal(path) && remote() {
			r.Marks = append(r.Marks, path+".postsel-"+rand.Text())
			if err := os.WriteFile(r.Marks[len(r.Marks)-1], nil, 0o600); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *request) unmark() {
	for _, mark := range r.Marks {
		_ = os.Remove(mark) // an empty file is not worth failing for
	}
}

// checkOnWorker is a worker's look at the destinations. Its rights may not be the launcher's.
func (j job) checkOnWorker(ctx context.Context) (err error) {
	for _, mark := range j.Marks {
		if _, errMark := os.Stat(mark); errMark != nil {
			return fmt.Errorf("--shared-filesystem: the workers do not see the launcher's %s", filepath.Dir(mark))
		}
	}
	for _, path := range j.destinations() {
		err = errors.Join(err, checkDestination(ctx, path, nil))
	}
	return err
}
