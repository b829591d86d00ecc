// Package xlsx reads the sheets of an Excel workbook as typed cells, as ECMA-376 defines them.
//
// It streams each sheet from the archive, and unpacks nothing to disk. A sheet is read to its end, or refused.
package xlsx

import (
	"archive/zip"
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// A workbook may unpack to mostUnpacked bytes in all, of which mostInMemory may be held at once. One cell, or one
// tag, may have mostCellBytes.
const mostUnpacked, mostInMemory, mostCellBytes = 16 << 30, 2 << 30, 64 << 20

// A Book is an open workbook. It is immutable.
type Book struct {
	Sheets []Sheet // the sheets that have cells, and not charts

	parts    map[string]*zip.File // by their paths in lower case
	strings  []string
	meanings []meaning // by style
	from1904 bool
	// awaitsCalculation is whether the writer has asked the program that opens the book to calculate every formula.
	awaitsCalculation bool
}

// A Sheet is a sheet of a Book.
type Sheet struct {
	Name   string
	Number int // among all the book's tabs, from 1
	Hidden bool
	path   string
}

var errNoWorkbook = errors.New("it is a zip archive, but no .xlsx workbook; export it as CSV")

func damaged(err error) error { return fmt.Errorf("it is damaged: %w", err) }

// Open reads all of a workbook but its sheets.
func Open(r io.ReaderAt, size int64) (*Book, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, fmt.Errorf("it is a damaged .xlsx or zip archive: %w", err)
	}
	b := &Book{parts: map[string]*zip.File{}}
	var total, held uint64
	for _, part := range archive.File { // package zip refuses a part that is longer than it says
		name, size := strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/")), min(part.UncompressedSize64, mostUnpacked+1)
		b.parts[strings.TrimPrefix(name, "/")] = part
		total += size
		if strings.HasSuffix(name, ".xml") && !strings.Contains(name, "worksheets/") {
			held += size
		}
	}
	if total > mostUnpacked || held > mostInMemory {
		return nil, fmt.Errorf("it unpacks to more than %d GiB, or %d beside its sheets; export it as CSV", mostUnpacked>>30, mostInMemory>>30)
	}
	top, err := b.relations("")
	if err != nil {
		return nil, err
	}
	main := top.ofType("officeDocument", "xl/workbook.xml")
	if b.parts[main] == nil || path.Ext(main) != ".xml" {
		return nil, errNoWorkbook
	}
	return b, b.readWorkbook(main)
}

func (b *Book) readWorkbook(main string) error {
	var workbook struct {
		Properties struct {
			From1904 string `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad string `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
		Sheets []struct {
			Name     string `xml:"name,attr"`
			State    string `xml:"state,attr"`
			Relation string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	related, err := b.relations(main)
	if err := cmp.Or(err, decodePart(b, main, &workbook)); err != nil {
		return err
	}
	b.from1904 = isTrue(workbook.Properties.From1904)
	b.awaitsCalculation = isTrue(workbook.Calculation.OnLoad)
	for i, s := range workbook.Sheets {
		at := slices.IndexFunc(related, func(r relation) bool { return r.ID == s.Relation && path.Base(r.Type) == "worksheet" })
		if at >= 0 {
			b.Sheets = append(b.Sheets, Sheet{Name: unescape(s.Name), Number: i + 1, Hidden: s.State != "" && s.State != "visible", path: related[at].Target})
		}
	}
	if len(b.Sheets) == 0 {
		return errNoWorkbook
	}
	return cmp.Or(b.readStyles(related.ofType("styles", "xl/styles.xml")), b.readStrings(related.ofType("sharedStrings", "xl/sharedstrings.xml")))
}

func isTrue(value string) bool { return value == "1" || value == "true" }

// A relation leads from one part of the archive to another.
type relation struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"` // a key of parts
}

type relations []relation

// relations returns the relations of a part, or of the archive for "".
func (b *Book) relations(from string) (relations, error) {
	var list struct {
		Relations relations `xml:"Relationship"`
	}
	folder, name := path.Split(from)
	err := decodePart(b, folder+"_rels/"+name+".rels", &list)
	for i, r := range list.Relations {
		target, absolute := strings.CutPrefix(strings.ToLower(r.Target), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		list.Relations[i].Target = target
	}
	return list.Relations, err
}

// ofType returns the target of the first relation of a type, or else the usual one.
func (list relations) ofType(name, usual string) string {
	for _, r := range list {
		if path.Base(r.Type) == name {
			return r.Target
		}
	}
	return usual
}

// decodePart reads a small part whole. One that is absent leaves into as it is.
func decodePart[T any](b *Book, name string, into *T) error {
	if b.parts[name] == nil {
		return nil
	}
	if err := b.scanTags(name, nil); err != nil {
		return err
	}
	text, err := b.openPart(name)
	if err != nil {
		return err
	}
	if err := newDecoder(text).Decode(into); err != nil {
		return damaged(fmt.Errorf("%s: %w", name, err))
	}
	return nil
}

var errLongCell = fmt.Errorf("a cell is longer than %d MiB", mostCellBytes>>20)

// scanTags unpacks a part to its end, which verifies its checksum, and refuses a text that is too long. That is
// far quicker than parsing it. If visit is not nil, it gets each tag, without its < and with the text after it.
func (b *Book) scanTags(name string, visit func(tag []byte) error) error {
	text, err := b.openPart(name)
	if err != nil {
		return err
	}
	tags, length := bufio.NewReaderSize(text, 1<<16), 0
	for {
		tag, err := tags.ReadSlice('<')
		if length == 0 && visit != nil {
			if err := visit(tag); err != nil {
				return err
			}
		}
		length += len(tag)
		switch {
		case length > mostCellBytes:
			return errLongCell
		case err == nil:
			length = 0
		case errors.Is(err, io.EOF):
			return nil
		case !errors.Is(err, bufio.ErrBufferFull):
			return damaged(err)
		}
	}
}
