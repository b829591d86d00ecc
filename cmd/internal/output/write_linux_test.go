package output

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestLinks(t *testing.T) {
	dir := t.TempDir()
	at := func(name string) string { return filepath.Join(dir, name) }
	open, err := os.Create(at("log"))
	if err != nil {
		t.Fatal(err)
	}
	_, err = open.WriteString("kept")
	descriptor := fmt.Sprint("/dev/fd/", open.Fd())
	err = errors.Join(err, os.Symlink(descriptor, at("out")), os.Symlink("new", at("dangling")), os.Symlink("loop", at("loop")))
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{descriptor, at("out"), at("loop"), dir} {
		if Check([]string{path}) == nil || WriteFile(path, []byte("model")) == nil {
			t.Errorf("%s was accepted", path)
		}
	}
	err = errors.Join(WriteFile(at("dangling"), []byte("model")), open.Close())
	log, _ := os.ReadFile(at("log"))
	if written, _ := os.ReadFile(at("new")); err != nil || string(log) != "kept" || string(written) != "model" {
		t.Errorf("the log has %q, and the link's target %q; %v", log, written, err)
	}
	if os.Chown(at("new"), 1234, 4321) != nil {
		t.Skip("cannot give a file away")
	}
	err = WriteFile(at("new"), nil)
	if info, errStat := os.Stat(at("new")); errors.Join(err, errStat) != nil || info.Sys().(*syscall.Stat_t).Uid != 1234 {
		t.Errorf("the owner changed: %v", err)
	}
}
