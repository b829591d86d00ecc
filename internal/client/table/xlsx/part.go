package xlsx

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// partText is the XML of one part of the archive, out of UTF-16 if it was stored so.
type partText struct {
	io.Reader
	stored *countingReader
	size   uint64 // of the part, as it is stored
}

type countingReader struct {
	from  io.Reader
	count int
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.from.Read(p)
	c.count += n
	return n, err
}

// done returns the share of the part that has been unpacked.
func (p *partText) done() float64 { return float64(p.stored.count) / float64(max(1, p.size)) }

func (b *Book) openPart(name string) (*partText, error) {
	part := b.parts[name]
	if part == nil {
		return nil, damaged(fmt.Errorf("it lacks its part %s", name))
	}
	unpacked, err := part.Open()
	if err != nil {
		return nil, damaged(err)
	}
	stored := &countingReader{from: unpacked}
	buffered := bufio.NewReader(stored)
	text := &partText{Reader: buffered, stored: stored, size: part.UncompressedSize64}
	start, _ := buffered.Peek(2) // reading reports any error again
	switch string(start) {
	case "\xff\xfe", "<\x00":
		text.Reader = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(buffered)
	case "\xfe\xff", "\x00<":
		text.Reader = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(buffered)
	}
	return text, nil
}

// newDecoder parses the text of a part.
func newDecoder(text io.Reader) *xml.Decoder {
	mended := transform.NewReader(text, surrogateEscaper{})
	decoder := xml.NewDecoder(bufio.NewReaderSize(mended, 1<<16))
	decoder.CharsetReader = func(label string, declared io.Reader) (io.Reader, error) {
		// UTF-16 is told by its bytes, and is decoded by now. Some writers declare it, and write UTF-8.
		if strings.HasPrefix(strings.ToLower(label), "utf-16") {
			return declared, nil
		}
		codePage, err := htmlindex.Get(label)
		if err != nil {
			return nil, err
		}
		return codePage.NewDecoder().Reader(declared), nil
	}
	return decoder
}

// surrogateEscaper rewrites a reference to half of a UTF-16 pair, such as &#55357;, as the workbook's own escape, _xD83D_.
// XML forbids such references, but Java's writers make them. Package xml would read each as U+FFFD, and so merge levels.
type surrogateEscaper struct{ transform.NopResetter }

var characterReference = regexp.MustCompile(`^&#(?:(\d{5})|x([0-9A-Fa-f]{4}));`)

const referenceBytes = len("&#55357;")

func (surrogateEscaper) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		rest := src[read:]
		if rest[0] == '&' && len(rest) < referenceBytes && !atEOF {
			return written, read, transform.ErrShortSrc
		}
		if len(dst)-written < referenceBytes {
			return written, read, transform.ErrShortDst
		}
		if half, found := surrogateAt(rest); found {
			written += copy(dst[written:], fmt.Sprintf("_x%04X_", half))
			read += referenceBytes
			continue
		}
		if next := bytes.IndexByte(rest[1:], '&'); next >= 0 {
			rest = rest[:1+next]
		}
		copied := copy(dst[written:], rest)
		written += copied
		read += copied
	}
	return written, read, nil
}

// surrogateAt returns the half of a pair to which the start of a text refers.
func surrogateAt(text []byte) (half uint64, found bool) {
	digits := characterReference.FindSubmatch(text[:min(len(text), referenceBytes)])
	switch {
	case digits == nil:
		return 0, false
	case digits[1] != nil:
		half, _ = strconv.ParseUint(string(digits[1]), 10, 32) // the pattern has checked the digits
	default:
		half, _ = strconv.ParseUint(string(digits[2]), 16, 32)
	}
	return half, utf16.IsSurrogate(rune(half))
}
