// Package output writes the commands' files: whole or not at all, and never over an input or each other.
package output

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// mostLinks is how many symbolic links are followed, as on Linux.
const mostLinks = 40

// descriptors matches the folders whose entries stand for open files.
var descriptors = regexp.MustCompile(`^(/proc/\d+(/task/\d+)?|/dev)/fd$`)

// destination follows the links at path, to a regular file or to where one is to be.
func destination(path string) (string, error) {
	refuse := func(cause error) (string, error) { return "", fmt.Errorf("cannot write %s: %w", path, cause) }
	target := path
	for range mostLinks {
		dir, name := filepath.Split(target)
		dir, err := filepath.EvalSymlinks(cmp.Or(dir, "."))
		if err != nil {
			return refuse(err)
		}
		if whole, _ := filepath.Abs(dir); descriptors.MatchString(whole) {
			return refuse(errors.New("it leads to an open descriptor, whose file would be lost; name a file"))
		}
		target = filepath.Join(dir, name)
		info, err := os.Lstat(target)
		switch {
		case errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode().IsRegular():
			return target, nil
		case err != nil:
			return refuse(err)
		case info.Mode()&fs.ModeSymlink == 0:
			return refuse(errors.New("it is not a regular file"))
		}
		target, err = os.Readlink(target)
		if err != nil {
			return refuse(err)
		}
		if !filepath.IsAbs(target) {
			target = dir + string(filepath.Separator) + target // Join would resolve .. before any link in it
		}
	}
	return refuse(errors.New("its links lead in a circle"))
}

// Check finds out, before any long work, whether WriteFile would fail on one of the paths, replace an
// input, or write two of them to one file. Empty paths are skipped.
func Check(paths []string, inputs ...fs.FileInfo) error {
	var targets []string
	for _, path := range paths {
		if path == "" {
			continue
		}
		target, err := destination(path)
		if err != nil {
			return err
		}
		if old, err := os.Stat(target); err == nil && slices.ContainsFunc(inputs, func(input fs.FileInfo) bool { return os.SameFile(old, input) }) {
			return fmt.Errorf("will not write %s: it is also an input, or the standard output", path)
		}
		if slices.ContainsFunc(targets, func(other string) bool { return samePlace(target, other) }) {
			return fmt.Errorf("will not write %s: %w", path, ErrTwice)
		}
		targets = append(targets, target)
		file, err := createBeside(target)
		if err != nil {
			return err
		}
		if err := errors.Join(file.Close(), os.Remove(file.Name())); err != nil {
			return err
		}
	}
	return nil
}

// ErrTwice reports two results that would go to one file.
var ErrTwice = errors.New("two flags name the same file")

// Existing describes each of the files that exists, for Check.
func Existing(paths ...string) (files []fs.FileInfo) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			files = append(files, info)
		}
	}
	return files
}

// samePlace reports whether two destinations are one name in one folder. The file need not exist yet.
func samePlace(a, b string) bool {
	folders := Existing(filepath.Dir(a), filepath.Dir(b))
	if len(folders) < 2 || !os.SameFile(folders[0], folders[1]) {
		return false
	}
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" { // whose file systems mostly ignore case
		return strings.EqualFold(filepath.Base(a), filepath.Base(b))
	}
	return filepath.Base(a) == filepath.Base(b)
}

func createBeside(path string) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(filepath.Dir(path), ".postsel-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	return file, nil
}

// WriteFile replaces the file at path whole, or leaves it as it was. It keeps the file's
// permissions, and its owner where that is allowed.
func WriteFile(path string, data []byte) error {
	path, err := destination(path)
	if err != nil {
		return err
	}
	file, err := createBeside(path)
	if err != nil {
		return err
	}
	if old, statErr := os.Stat(path); statErr == nil {
		keepOwner(file, old)
		err = file.Chmod(old.Mode().Perm())
	}
	_, errWrite := file.Write(data)
	err = errors.Join(err, errWrite, file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("cannot write %s: %w", path, err), os.Remove(file.Name()))
	}
	return syncDirectory(filepath.Dir(path))
}
