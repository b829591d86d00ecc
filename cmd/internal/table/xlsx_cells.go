package table

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// writeSheet writes a sheet as CSV, a line for each row.
func writeSheet(to io.Writer, book *excelize.File, sheet string) error {
	raw, errRaw := book.Rows(sheet)
	shown, errShown := book.Rows(sheet)
	properties, err := book.GetWorkbookProps()
	err = errors.Join(errRaw, errShown, err)
	if err != nil {
		return err
	}
	cells := sheetCells{from1904: properties.Date1904 != nil && *properties.Date1904}
	out, width := csv.NewWriter(to), 2
	var top [][]string // held back until the table's width is known
	for count, more := 0, true; more && err == nil; count++ {
		more = raw.Next()
		if more {
			var row, formatted []string
			row, err = raw.Columns(excelize.Options{RawCellValue: true})
			// Formatting is slow, and is needed only until each column has shown what it holds.
			shown.Next()
			if err == nil && (count < sniffRows || cells.unknown(row)) {
				formatted, err = shown.Columns()
			}
			top = append(top, cells.text(row, formatted))
			width = max(width, len(row))
		}
		for ; len(top) > 0 && (count >= sniffRows || !more) && err == nil; top = top[1:] {
			err = out.Write(append(top[0], make([]string, width-len(top[0]))...))
		}
	}
	out.Flush()
	return cmp.Or(err, out.Error(), raw.Error(), raw.Close(), shown.Close())
}

// sheetCells turns what a sheet stores into what it means: a date is stored as a number of
// days, and TRUE as 1.
type sheetCells struct {
	from1904 bool
	meanings []meaning // by column, as its last number was shown
}

type meaning int

const (
	unknownMeaning meaning = iota
	plainMeaning
	truthMeaning
	dateMeaning
)

func (s *sheetCells) unknown(row []string) bool {
	for j, cell := range row {
		if _, ok := plainNumber([]byte(cell)); ok && (j >= len(s.meanings) || s.meanings[j] == unknownMeaning) {
			return true
		}
	}
	return false
}

// shownAsDate matches a number in a format for dates or times, even one without a year.
var shownAsDate = regexp.MustCompile(`\d:\d|\d[-/.]\d+[-/.]\d+$|\d年|(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec`)

func (s *sheetCells) text(row, formatted []string) []string {
	s.meanings = append(s.meanings, make([]meaning, max(0, len(row)-len(s.meanings)))...)
	for j, cell := range row {
		v, ok := plainNumber([]byte(cell))
		if !ok {
			continue
		}
		if j < len(formatted) {
			_, isMoment := readMoment([]byte(formatted[j]))
			switch isNumber := classify([]byte(formatted[j])).kind == number; {
			case formatted[j] == "TRUE" || formatted[j] == "FALSE":
				s.meanings[j] = truthMeaning
			case !isNumber && (isMoment || shownAsDate.MatchString(formatted[j])):
				s.meanings[j] = dateMeaning
			default:
				s.meanings[j] = plainMeaning
			}
		}
		if s.meanings[j] == truthMeaning && (v == 0 || v == 1) {
			row[j] = strings.ToUpper(strconv.FormatBool(v == 1))
		} else if t, err := excelize.ExcelDateToTime(v, s.from1904); s.meanings[j] == dateMeaning && err == nil {
			row[j] = formatMoment(t)
			if v < 1 {
				row[j] = t.Format(time.TimeOnly)
			}
		}
	}
	return row
}

func formatMoment(t time.Time) string {
	return strings.TrimSuffix(t.UTC().Format("2006-01-02 15:04:05.999999"), " 00:00:00")
}
