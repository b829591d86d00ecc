package table

import (
	"bufio"
	"bytes"
	"io"
	"regexp"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/postsel/postsel/kernel/model"
)

// The formats that are read, beside text.
const workbook, parquetFile, numPy = "a zip archive", "a Parquet file", "a NumPy array"

// The files of other programs, each with a way to export it.
const (
	stata = "a Stata file; export it as CSV, with Stata's export delimited, R's haven::read_dta or pandas.read_stata"
	spss  = "an SPSS file; export it as CSV, with SPSS's Save As, R's haven::read_spss or pandas.read_spss"
	sas   = "a SAS file; export it as CSV, with PROC EXPORT, R's haven::read_sas or read_xpt, or pandas.read_sas"
	arff  = "an ARFF file; export it as CSV, with Weka's CSVSaver, R's foreign::read.arff or SciPy's loadarff"
)

// signatures are what the formats start with, in Latin-1, so that a character is a byte.
var signatures = []struct {
	start *regexp.Regexp
	kind  string
}{
	{signature(`PK\x03\x04`), workbook},
	{signature(`PAR[1E][\x15\x19]|PARE...\x00`), parquetFile},
	{signature(`\x93NUMPY`), numPy},
	{signature(`postsel-data\x00`), "reduced data; export it as CSV"},
	{signature(`\xd0\xcf\x11\xe0`), "an old or encrypted Excel workbook; export it as CSV"},
	{signature(`\xfd7zXZ`), "compressed with xz; export it as CSV"},
	{signature(`BZh91AY`), "compressed with bzip2; export it as CSV"},
	{signature(`\x28\xb5\x2f\xfd`), "compressed with zstd; export it as CSV"},
	{signature(`<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00`), stata},
	{signature(`\$FL[23]|.{40}ASCII SPSS PORT FILE`), spss},
	{signature(`\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB`), sas},
}

func signature(pattern string) *regexp.Regexp { return regexp.MustCompile(`(?s)^(?:` + pattern + `)`) }

// arffStart is comments, and then the name of the relation.
var arffStart = regexp.MustCompile(`^(?:\s|%[^\r\n]*[\r\n])*(?i:@relation)\s`)

func binaryKind(start []byte) string {
	latin := make([]rune, 0, 64)
	for _, c := range start[:min(len(start), cap(latin))] {
		latin = append(latin, rune(c))
	}
	for _, s := range signatures {
		if s.start.MatchString(string(latin)) {
			return s.kind
		}
	}
	return ""
}

func (f *File) readHeader() error {
	kind := parquetFile
	if !f.folder {
		if err := f.peek(); err != nil {
			return err
		}
		kind = binaryKind(f.peeked)
	}
	f.sample = f.peeked
	if f.Sheet != "" && kind != workbook {
		f.note("it is not a workbook", model.Remedy{Option: "sheet", Effect: "does not apply"})
	}
	switch {
	case kind == numPy:
		return f.readArrayHeader()
	case kind == workbook:
		return f.openWorkbook()
	case kind == parquetFile:
		return f.openParquet()
	case kind != "":
		return f.problem(0, "it is "+kind)
	case bytes.IndexByte(f.sample[:min(len(f.sample), 4096)], 0) >= 0:
		return f.problem(0, "it is binary, and not .npy, .xlsx or Parquet; if it is meant as text, remove its NUL bytes")
	case arffStart.Match(f.sample):
		return f.problem(0, "it is "+arff)
	}
	if err := f.takeUsualEncoding(); err != nil {
		return err
	}
	return f.sniff()
}

// takeUsualEncoding decodes the text as the training rows were, unless its start shows it to be Unicode.
func (f *File) takeUsualEncoding() error {
	usual, _ := Encoding(f.Usual.Encoding) // one that is not known is no help
	if usual == nil || f.encoding != nil || f.decoded || f.marks > 0 {
		return nil
	}
	lines := f.sample
	if !f.whole {
		lines = lines[:bytes.LastIndexAny(lines, "\r\n")+1]
	}
	isASCII := !slices.ContainsFunc(lines, func(c byte) bool { return c >= utf8.RuneSelf })
	if utf8.Valid(lines) && (f.whole || !isASCII) {
		return nil
	}
	rest := io.MultiReader(bytes.NewReader(f.peeked), f.text)
	f.text = bufio.NewReaderSize(transform.NewReader(rest, usual.NewDecoder()), 1<<16)
	f.encoding, f.verbatim = usual, false
	f.peeked, f.whole = nil, false
	err := f.peek()
	f.sample = f.peeked
	return err
}
