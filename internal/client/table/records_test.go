package table

import (
	"fmt"
	"testing"
)

func TestSplitting(t *testing.T) {
	for text, want := range map[string]string{
		"a, b ,\r\n":           `["a" "b" ""]`,
		"\"x,\"\"y\r\nz\",1\r": `["x,\"y\nz" "1"]`,
		"a\"b,c":               `["a\"b" "c"]`,
	} {
		s := splitter{text: []byte(text), delimiter: ','}
		if err := s.next(); err != nil || s.more() || fmt.Sprintf("%q", s.cells) != want {
			t.Errorf("%q: got %q, %v", text, s.cells, err)
		}
	}
	if end := lastRecordEnd([]byte("a,b\n1,\"x\ny"), ','); end != 4 {
		t.Errorf("a record ends inside a quote, at %d", end)
	}
}

func TestNumbersUnderEitherMark(t *testing.T) {
	for cell, want := range map[string]string{
		"12": "12 12", "1.5": "1.5 NaN", "1,5": "NaN 1.5", "1,234": "1234 1.234", "1.234,5": "NaN 1234.5",
		"1 234": "1234 1234", "\u22122e3": "-2000 -2000", "0x10": "NaN NaN", "1.2.3": "NaN NaN",
	} {
		if r := classify([]byte(cell)); fmt.Sprint(r.point, r.comma) != want {
			t.Errorf("%q: got %v, want %s", cell, r, want)
		}
	}
}
