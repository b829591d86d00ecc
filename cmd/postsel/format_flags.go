package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding"

	"github.com/postsel/postsel/internal/client/table"
)

// formatFlags settle what a file leaves open.
type formatFlags struct {
	delimiter, decimal, dateOrder, sheet string
	encoding                             encodingFlag
	skip                                 uint
	header, noHeader                     bool
	na                                   []string
}

var (
	delimiters = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "space": ' ', "pipe": '|'}
	decimals   = map[string]byte{"point": '.', "comma": ','}
)

// encodingFlag is a code page, by name.
type encodingFlag struct {
	name string
	encoding.Encoding
}

func (e *encodingFlag) String() string { return e.name }
func (e *encodingFlag) Type() string   { return "name" }

func (e *encodingFlag) Set(name string) (err error) {
	e.name = name
	e.Encoding, err = table.Encoding(name)
	return err
}

func (f *formatFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(oneOf(&f.delimiter, "auto", "comma", "semicolon", "tab", "space", "pipe"), "delimiter", "comma, semicolon, tab, space or pipe")
	flags.Var(oneOf(&f.decimal, "auto", "point", "comma"), "decimal", "the decimal mark: point or comma")
	flags.Var(oneOf(&f.dateOrder, append([]string{"auto"}, table.DateOrders...)...), "date-order", "how to read 01/02/03: dmy, mdy or ymd")
	flags.Var(&f.encoding, "encoding", "the code page of text, such as windows-1251, gbk or shift_jis")
	flags.UintVar(&f.skip, "skip", 0, "lines to ignore at the top of the data")
	flags.StringVar(&f.sheet, "sheet", "", "the sheet of a workbook, by name or number")
	flags.BoolVar(&f.noHeader, "no-header", false, "the first row is data, and the columns are x1, x2, ...")
	flags.BoolVar(&f.header, "header", false, "the first row has the names, even if it looks like data")
	flags.StringSliceVar(&f.na, "na", nil, "more codes for a missing value, such as -200")
}

// describeAFile reports whether any flag was given that only a table could use.
func (f formatFlags) describeAFile() bool {
	return f.delimiter != "auto" || f.decimal != "auto" || f.dateOrder != "auto" || f.sheet != "" || f.encoding.name != "" || f.skip > 0 || f.header || f.noHeader
}

func (a *app) tableOptions(f formatFlags, path string, expect []string) table.Options {
	o := table.Options{
		Delimiter: delimiters[f.delimiter], Decimal: decimals[f.decimal], Skip: int(min(f.skip, math.MaxInt32)),
		Encoding: f.encoding.Encoding, Sheet: f.sheet, NA: f.na, DateOrder: strings.TrimPrefix(f.dateOrder, "auto"),
		Expect: expect, Workers: a.workers, Note: a.note,
		Progress: func(read, total int64) {
			share := math.NaN()
			if total > 0 {
				share = float64(read) / float64(total)
			}
			a.bar.Show(share, fmt.Sprintf("%d MB of %s", read/1e6, path))
		},
	}
	if f.header {
		o.Header = table.HasHeader
	} else if f.noHeader {
		o.Header = table.NoHeader
	}
	return o
}
