// Package table reads the tables that people have: delimited text as R, pandas and
// spreadsheets write it, and NumPy arrays. It streams, in bounded memory. Where a file
// does not settle its own meaning, it stops and names the flag that does.
package table

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"runtime"
)

// The limits on a table.
const (
	MaxColumns   = 1 << 20
	MaxLineBytes = 64 << 20
	MaxLevels    = 1000
)

// Options settle what a file leaves open.
type Options struct {
	Delimiter byte // 0 to detect it; ' ' is any run of spaces and tabs
	Decimal   byte // '.', ',', or 0 to detect it
	Skip      int  // lines to ignore at the top
	// Expect lists names of which the header has at least one. It tells a header from a title.
	Expect   []string
	Workers  int
	Note     func(string)            // is told what was assumed
	Progress func(read, total int64) // in bytes; total is 0 if unknown
}

// File is an open table.
type File struct {
	*source
	Options
	// Names are the columns' names; that of a column of row labels is empty.
	Names   []string
	index   *Index
	spacers []int // the other columns without a name, which must be empty

	sample     []byte // the start of the text
	whole      bool   // whether that is all of it
	start      int    // where the rows begin
	firstLine  int    // the number of that line
	headerLine int
	array      *array // for a NumPy file
}

// Open opens the table at path; "-" is stdin.
func Open(path string, stdin io.Reader, o Options) (*File, error) {
	s, err := openSource(path, stdin)
	if err != nil {
		return nil, err
	}
	return open(s, o)
}

// FromReader opens the table that r holds, under the given name.
func FromReader(name string, r io.Reader, o Options) (*File, error) {
	s := &source{Name: name}
	if err := s.attach(r); err != nil {
		return nil, err
	}
	return open(s, o)
}

func open(s *source, o Options) (*File, error) {
	o.Workers = cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	f := &File{source: s, Options: o}
	s.progress = o.Progress
	err := f.readHeader()
	if err == nil {
		f.index, err = f.indexNames()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) readHeader() (err error) {
	if f.sample, f.whole, err = f.peek(); err != nil {
		return err
	}
	for magic, what := range map[string]string{
		"PK\x03\x04": "a zip archive, such as .xlsx or .npz", "\xd0\xcf\x11\xe0": "an Excel workbook", "PAR1\x15": "a Parquet file",
		"\xfd7zXZ": "compressed with xz", "BZh91AY": "compressed with bzip2", "\x28\xb5\x2f\xfd": "compressed with zstd",
	} {
		if bytes.HasPrefix(f.sample, []byte(magic)) {
			return f.problem(0, "it is "+what+"; export it as CSV")
		}
	}
	switch {
	case bytes.HasPrefix(f.sample, []byte(npyMagic)):
		return f.readArrayHeader()
	case bytes.IndexByte(f.sample[:min(len(f.sample), 4096)], 0) >= 0:
		return f.problem(0, "it is binary, not CSV, TSV or .npy")
	}
	return f.sniff()
}

// OpenOr is Open, unless the file starts with magic; then it returns all its bytes.
func OpenOr(magic, path string, stdin io.Reader, o Options) (*File, []byte, error) {
	s, err := openSource(path, stdin)
	if err != nil {
		return nil, nil, err
	}
	if start, _ := s.text.Peek(len(magic)); string(start) != magic {
		f, err := open(s, o)
		return f, nil, err
	}
	defer s.Close()
	data, err := io.ReadAll(s.text)
	return nil, data, s.wrap(err)
}

func (f *File) note(text string) {
	if f.Note != nil {
		f.Note(f.Name + ": " + text)
	}
}

// Error is a fault in a file. Line is 0 if it is in no one line.
type Error struct {
	File  string
	Line  int
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Cause
	}
	return fmt.Sprintf("%s, line %d: %s", e.File, e.Line, e.Cause)
}

func (s *source) problem(line int, cause string) error { return &Error{s.Name, line, cause} }

// Find returns the place of the named column.
func (f *File) Find(name string) (int, error) {
	at, err := f.index.Find(name)
	if err != nil {
		if f.array == nil && f.headerLooksNumeric() {
			err = fmt.Errorf("%w; line %d holds numbers where the header should be", err, f.headerLine)
		}
		return 0, f.problem(0, err.Error())
	}
	return at, nil
}

func (f *File) indexNames() (*Index, error) {
	seen := make(map[string]int, len(f.Names))
	for j, name := range f.Names {
		if first, repeated := seen[name]; repeated && name != "" && !f.headerLooksNumeric() {
			return nil, f.problem(f.headerLine, fmt.Sprintf("columns %d and %d are both named %s", first+1, j+1, quote(name)))
		} else if repeated && name != "" {
			return nil, f.problem(f.headerLine, "it holds numbers where the header should be")
		}
		seen[name] = j
	}
	return NewIndex(f.Names), nil
}

func (f *File) headerLooksNumeric() bool {
	for _, name := range f.Names {
		if classify([]byte(name)).kind == word {
			return false
		}
	}
	return true
}

// SameColumns checks that every file has the named columns of the first, in any order,
// and no others.
func SameColumns(files []*File) error {
	for _, f := range files[1:] {
		for _, pair := range [][2]*File{{files[0], f}, {f, files[0]}} {
			for _, name := range pair[0].Names {
				if _, ok := pair[1].index.Lookup(name); !ok && name != "" {
					return pair[1].problem(pair[1].headerLine, fmt.Sprintf("it has no column %s, which %s has", quote(name), pair[0].Name))
				}
			}
		}
	}
	return nil
}
