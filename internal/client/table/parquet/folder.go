package parquet

import (
	"errors"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// OpenFolder returns the table whose parts are the files below a folder, in the order of their paths. As in Spark,
// a name that starts with _ or . is no part, and a folder named key=value gives its rows a column.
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
			t.parts = append(t.parts, part{name: name, open: opener(filepath.Join(folder, name)), keys: keysOf(name)})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(t.parts) == 0 {
		return nil, errors.New("it is a folder, and has no Parquet files")
	}
	return t, t.describe(keep)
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

// keysOf returns the values that the folders in a part's path give. They have no type.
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
		default:
			keys[unescape(key)] = typed.Cell{Kind: typed.Entry, Text: unescape(value)}
		}
	}
	return keys
}
