package table

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// checkArchive unpacks every part of a workbook, because excelize ignores a bad checksum.
// Package zip refuses a part that is longer than it says.
func (f *File) checkArchive() error {
	archive, err := zip.NewReader(f.file, f.size)
	if err != nil {
		return f.problem(0, "it is a damaged .xlsx or zip archive: "+err.Error())
	}
	var total, held uint64
	for _, part := range archive.File {
		size := min(part.UncompressedSize64, mostUnpacked+1)
		total += size
		if !strings.HasPrefix(strings.ToLower(part.Name), "xl/worksheets/sheet") {
			held += size
		}
	}
	if total > mostUnpacked || held > mostInMemory {
		return f.problem(0, fmt.Sprintf("it unpacks to more than %d GiB, or %d beside its sheets; export it as CSV", mostUnpacked>>30, mostInMemory>>30))
	}
	for _, part := range archive.File {
		r, err := part.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, r)
		}
		if err != nil {
			return f.problem(0, "it is damaged: "+err.Error())
		}
	}
	return nil
}

// withWorkbook opens the workbook for one use, so that none of its temporary files is left.
func (f *File) withWorkbook(use func(*excelize.File) error) error {
	book, err := excelize.OpenReader(io.NewSectionReader(f.file, 0, f.size), excelize.Options{UnzipSizeLimit: mostUnpacked, ShortDatePattern: "yyyy-mm-dd"})
	if err != nil || len(book.GetSheetList()) == 0 {
		return f.problem(0, "it is a zip archive, but no .xlsx workbook; export it as CSV")
	}
	return errors.Join(use(book), book.Close())
}

func (f *File) openWorkbook() (func(io.Writer) error, error) {
	var sheet string
	err := f.checkArchive()
	if err == nil {
		err = f.withWorkbook(func(book *excelize.File) (err error) {
			sheet, err = f.chooseSheet(book)
			return err
		})
	}
	return func(to io.Writer) error {
		return f.withWorkbook(func(book *excelize.File) error { return writeSheet(to, book, sheet) })
	}, err
}

// chooseSheet returns the sheet asked for, or else the first that has an expected name.
func (f *File) chooseSheet(book *excelize.File) (string, error) {
	sheets := book.GetSheetList()
	if at, ok := newIndex(sheets).Lookup(f.Sheet); ok {
		return sheets[at], nil
	}
	if number, err := strconv.Atoi(f.Sheet); err == nil && number >= 1 && number <= len(sheets) {
		return sheets[number-1], nil
	}
	if f.Sheet != "" {
		return "", f.problem(0, fmt.Sprintf("it has no sheet %s, only %q", quote(f.Sheet), sheets))
	}
	if len(sheets) == 1 {
		return sheets[0], nil
	}
	expect, best, merit := newIndex(f.Expect), sheets[0], 0
	for _, sheet := range sheets {
		rows, err := book.Rows(sheet)
		if err != nil { // such as a chart
			continue
		}
		found := 0
		for count := 0; count < sniffRows && rows.Next(); count++ {
			cells, _ := rows.Columns() // reading the sheet reports what is wrong
			if slices.ContainsFunc(cells, func(cell string) bool { _, ok := expect.Lookup(cell); return ok }) && len(cells) > 1 {
				found = 4
			} else if len(cells) > 0 {
				found = max(found, 2)
			}
		}
		if visible, _ := book.GetSheetVisible(sheet); visible && found > 0 {
			found++
		}
		if err := rows.Close(); err != nil {
			return "", err
		}
		if found > merit {
			best, merit = sheet, found
		}
	}
	f.note(fmt.Sprintf("of its sheets %q, %s is read; --sheet names another", sheets, quote(best)))
	return best, nil
}
