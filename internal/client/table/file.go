// Package table reads the tables that people have: delimited text as R, pandas and
// spreadsheets write it, workbooks, Parquet files and NumPy arrays. It streams, in bounded memory. Where a file
// does not settle its own meaning, it stops and names the option that does.
//
// It splits text itself. Each other format has a package below this one, which gives typed cells. This package
// then says what the cells mean to a job: which are gaps, which columns are categories, and what is a fault.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"sync"

	"golang.org/x/text/encoding"

	"github.com/postsel/postsel/internal/client/table/npy"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// Options settle what a file leaves open.
type Options struct {
	Delimiter byte // 0 to detect it; ' ' is any run of spaces and tabs
	Decimal   byte // '.', ',', or 0 to detect it
	Skip      int  // lines to ignore at the top
	Header    Header
	Encoding  encoding.Encoding // nil for UTF-8
	Sheet     string            // of a workbook: a name, or a number from 1
	NA        []string          // more codes for a missing value
	DateOrder string            // one of DateOrders, or "" to detect it
	// Usual is how the training rows were written. It counts where the file and the other options leave that open.
	Usual model.Dialect
	// Expect lists names of which the header has at least one. It tells a header from a title.
	Expect  []string
	Workers int
	// Note is told what was assumed, and Progress the bytes read, of a total that is 0 if
	// unknown. They are called from any goroutine, but never two at once.
	Note     func(model.Note)
	Progress func(read, total int64)
	// RowName, if it is set, returns what messages call the row of a line, for rows that are in no file.
	RowName func(line int) string
}

// Header says whether a table has a header.
type Header int

// The choices.
const (
	DetectHeader Header = iota
	HasHeader
	NoHeader
)

// File is an open table.
type File struct {
	*source
	Options
	// Names are the columns' names. A column of row labels has the name "".
	Names []string
	// filter, if set, says which rows to read, by their number of lines below the first.
	filter   func(row int) bool
	noting   sync.Mutex // guards noted, and keeps the calls of Note and Progress apart
	noted    map[string]bool
	codes    codes
	index    index
	expected map[string]bool // Expect, folded
	spacers  []int           // the other columns without a name, which must be empty

	sample        []byte // the start of the text
	start         int    // where the rows begin
	firstLine     int    // the number of that line
	headerLine    int
	repeated      map[string][]string // the names that were made of each that the header has more than once
	decimalKnown  bool                // whether Decimal was given, or shown by the file
	decimalUnsure bool                // whether it is a mere default, and not every cell has been seen

	array       *npy.Array // for a NumPy file
	typed       Cells      // for all but text and NumPy
	knownRows   int        // of a Parquet table, or of cells in memory
	marginNoted bool
}

// Open opens the table at path; "-" is stdin.
func Open(path string, stdin io.Reader, o Options) (*File, error) {
	s, err := openSource(path, stdin, o.Encoding)
	if err != nil {
		return nil, err
	}
	return open(s, o)
}

// FromReader opens the table that r holds, under the given name.
func FromReader(name string, r io.Reader, o Options) (*File, error) {
	s := &source{Name: name, encoding: o.Encoding}
	if err := s.attach(r); err != nil {
		return nil, err
	}
	return open(s, o)
}

func newFile(s *source, o Options) *File {
	o.Workers = min(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), mostWorkers)
	f := &File{source: s, Options: o, noted: map[string]bool{}}
	s.rowName = o.RowName
	f.decimalKnown = o.Decimal != 0
	f.addNA(o.NA)
	return f
}

func open(s *source, o Options) (*File, error) {
	f := newFile(s, o)
	if err := f.readHeader(); err != nil {
		f.Close()
		return nil, err
	}
	f.indexNames()
	return f, nil
}

// OpenOr is Open, unless the file starts with magic; then it returns all its bytes.
func OpenOr(magic, path string, stdin io.Reader, o Options) (*File, []byte, error) {
	s, err := openSource(path, stdin, o.Encoding)
	if err != nil {
		return nil, nil, err
	}
	if !s.startsWith(magic) {
		f, err := open(s, o)
		return f, nil, err
	}
	defer s.Close()
	data, err := io.ReadAll(s.text)
	return nil, data, s.wrap(err)
}

// noteRead is the kind of note that says how a table's cells were read.
const noteRead model.NoteKind = "read"

func (f *File) note(text string, remedies ...model.Remedy) {
	f.noting.Lock()
	defer f.noting.Unlock()
	if f.Note != nil && !f.noted[text] {
		f.noted[text] = true
		f.Note(model.Note{Kind: noteRead, Text: f.Name + ": " + text, Remedies: remedies})
	}
}

// showProgress tells Progress how much has been read.
func (f *File) showProgress() {
	f.noting.Lock()
	defer f.noting.Unlock()
	if f.Progress != nil && !f.folder {
		f.Progress(f.read.Load(), f.size)
	}
}

// Error is a fault in a file. Line is 0 if the fault is in no one line.
type Error struct {
	File  string
	Line  int
	Cause *model.Error
	row   string // what the row is called, in place of its file and line; or ""
}

func (e *Error) Error() string {
	switch {
	case e.Line == 0:
		return fmt.Sprintf("%s: %v", e.File, e.Cause)
	case e.row != "":
		return fmt.Sprintf("%s: %v", e.row, e.Cause)
	}
	return fmt.Sprintf("%s, line %d: %v", e.File, e.Line, e.Cause)
}

func (e *Error) Unwrap() error { return e.Cause }

func (s *source) problem(line int, cause string, remedies ...model.Remedy) error {
	fault := &Error{File: s.Name, Line: line, Cause: mendable(cause, remedies...)}
	if s.rowName != nil {
		fault.row = s.rowName(line)
	}
	return fault
}

// Find returns the place of the named column.
func (f *File) Find(name string) (int, error) {
	if err := f.refuseRepeated(name); err != nil {
		return 0, err
	}
	at, err := f.index.Find(name)
	if err != nil {
		return 0, f.problem(0, err.Error())
	}
	return at, nil
}

// places returns the places of the named columns, or an error for each absent column.
func (f *File) places(wanted []string) ([]int, error) {
	places, faults := make([]int, len(wanted)), []error(nil)
	var absent []string
	next := 0 // columns are mostly wanted in the file's order, which spares a wide file its look-ups
	for i, name := range wanted {
		place, found := next, next < len(f.Names) && f.Names[next] == name && name != ""
		if !found {
			place, found = f.index.Lookup(name)
		}
		places[i] = place
		next = place + 1
		if !found && len(faults) < names.Shown {
			_, err := f.Find(name)
			faults = append(faults, err)
		} else if !found { // finding the nearest name is slow
			absent = append(absent, quote(name))
		}
	}
	if absent != nil {
		faults = append(faults, f.problem(0, "nor has it "+strings.Join(absent, ", ")))
	}
	return places, errors.Join(faults...)
}

// sameColumns checks that every file has the named columns of the first, in any order,
// and no others.
func sameColumns(files []*File) error {
	var faults []error
	for _, f := range files[1:] {
		for _, pair := range [][2]*File{{files[0], f}, {f, files[0]}} {
			for _, name := range pair[0].Names {
				if _, ok := pair[1].index.Lookup(name); !ok && name != "" {
					faults = append(faults, pair[1].problem(pair[1].headerLine, fmt.Sprintf("it has no column %s, which %s has", quote(name), pair[0].Name)))
				}
			}
		}
	}
	return errors.Join(faults...)
}
