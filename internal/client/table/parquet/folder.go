package parquet

import (
	"errors"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// OpenFolder returns the table whose parts are the files below a folder, in the order of their paths, with part.2
// before part.10. As in Spark, a name that starts with _ or . is no part, and a folder named key=value
// gives its rows a column.
func OpenFolder(folder string, keep []string) (*Table, error) {
	t := new(Table)
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		switch hidden := name != "." && strings.ContainsAny(entry.Name()[:1], "_.") && !strings.Contains(entry.Name(), "="); {
		case err != nil:
			return err
		case entry.Name() == "_delta_log" || entry.Name() == ".hoodie" || strings.HasSuffix(name, ".metadata.json"):
			return errors.New("it is a Delta, Hudi or Iceberg table, whose files may hold rows that were deleted; write it as plain Parquet")
		case hidden && entry.IsDir():
			return fs.SkipDir
		case !hidden && !entry.IsDir():
			t.parts = append(t.parts, part{name: name, order: orderOf(name), open: opener(filepath.Join(folder, name)), keys: keysOf(name)})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(t.parts) == 0 {
		return nil, errors.New("it is a folder, and has no Parquet files")
	}
	slices.SortStableFunc(t.parts, func(a, b part) int { return strings.Compare(a.order, b.order) })
	return t, t.describe(keep)
}

var digitRun = regexp.MustCompile(`\d+`)

// orderOf returns a text that sorts paths folder by folder, with each run of digits as its number.
func orderOf(name string) string {
	const longestNumber = 20 // digits, as in 64 bits
	padded := digitRun.ReplaceAllStringFunc(name, func(digits string) string {
		return strings.Repeat("0", max(0, longestNumber-len(digits))) + digits
	})
	return strings.ReplaceAll(padded, "/", "\x00")
}

func opener(path string) func() (*io.SectionReader, func(), error) {
	return func() (*io.SectionReader, func(), error) {
		info, err := os.Stat(path)
		if err != nil {
			return nil, nil, err
		}
		if !info.Mode().IsRegular() {
			return nil, nil, errNotParquet
		}
		file, err := os.Open(path)
		if err != nil {
			return nil, nil, err
		}
		return io.NewSectionReader(file, 0, info.Size()), func() { _ = file.Close() }, nil // it was only read
	}
}

// keysOf returns the values that the folders in a part's path give. They have no type, so one with digits may be a number
// or a date. Writers have a name of their own for a null, so a word such as NA is text.
func keysOf(name string) map[string]typed.Cell {
	unescape := func(text string) string {
		plain, err := url.PathUnescape(text)
		if err != nil {
			return text
		}
		return plain
	}
	keys, folders := map[string]typed.Cell{}, strings.Split(name, "/")
	for _, folder := range folders[:len(folders)-1] {
		key, value, isKey := strings.Cut(folder, "=")
		switch {
		case !isKey:
		case value == "__HIVE_DEFAULT_PARTITION__":
			keys[unescape(key)] = typed.Cell{}
		case digitRun.MatchString(unescape(value)):
			keys[unescape(key)] = typed.Cell{Kind: typed.Entry, Text: unescape(value)}
		default:
			keys[unescape(key)] = typed.Cell{Kind: typed.Text, Text: unescape(value)}
		}
	}
	return keys
}
