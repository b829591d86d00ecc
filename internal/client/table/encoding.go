package table

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// wideDecoder recognises UTF-16 and UTF-32 by a byte-order mark, or UTF-16 by its zeros.
func wideDecoder(start []byte) transform.Transformer {
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch text := string(start[:min(4, len(start))]); {
	case text == "\xff\xfe\x00\x00" || text == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM).NewDecoder()
	case bytes.HasPrefix(start, []byte("\xff\xfe")) || zeros[0] == 0 && zeros[1] > len(start)/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	case bytes.HasPrefix(start, []byte("\xfe\xff")) || zeros[1] == 0 && zeros[0] > len(start)/8:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	}
	return nil
}

// Encoding returns the named encoding: nil for "" and for UTF-8.
func Encoding(name string) (encoding.Encoding, error) {
	// What Python, Windows and people call them, beside the names of the web and of IANA.
	name = strings.ReplaceAll(strings.ToLower(name), "_", "-")
	name = cmp.Or(map[string]string{
		"": "utf-8", "utf-8-sig": "utf-8", "latin-1": "latin1", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
		"mac-roman": "macintosh", "macroman": "macintosh", "mac-cyrillic": "x-mac-cyrillic", "utf-16-le": "utf-16le", "utf-16-be": "utf-16be",
	}[name], name)
	e, err := htmlindex.Get(name)
	if err != nil {
		e, _ = ianaindex.IANA.Encoding(name) // nil says as much
	}
	if e == nil || e == encoding.Replacement {
		return nil, fmt.Errorf("there is no encoding %q; try windows-1251, koi8-r, gbk, big5, shift_jis or euc-kr", name)
	}
	if e == unicode.UTF8 {
		return nil, nil
	}
	return e, nil
}

// decode returns a cell as composed Unicode. A byte that is not UTF-8 is taken as Windows-1252.
func decode(cell []byte) string {
	if !utf8.Valid(cell) {
		var mended []byte
		for len(cell) > 0 {
			c, size := utf8.DecodeRune(cell)
			if size == 1 {
				c = charmap.Windows1252.DecodeByte(cell[0])
			}
			mended = utf8.AppendRune(mended, c)
			cell = cell[size:]
		}
		cell = mended
	}
	return string(bytes.TrimSpace(norm.NFC.Bytes(cell)))
}
