package table

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"

	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/kernel/model"
)

// source is a stream of bytes, decompressed and out of UTF-16, that can be read more
// than once if that is asked for before the first time.
type source struct {
	Name     string
	file     *os.File // if the source opened it
	regular  bool     // whether file can be read again
	spooled  bool     // whether file is a temporary copy of the decoded stream
	size     int64
	read     atomic.Int64
	packed   bool                      // whether it is gzipped
	encoding encoding.Encoding         // of text without a byte-order mark; nil for UTF-8
	folder   bool                      // whether it is one, and so no stream at all
	part     func() (io.Reader, error) // if set, opens the only rows that are read
	rowName  func(line int) string     // as in Options

	verbatim bool // whether the stream is the raw bytes, but for marks at the start
	marks    int  // their bytes
	decoded  bool // whether it is out of another encoding

	raw    io.Reader
	text   *bufio.Reader
	peeked []byte // taken from text, and yet to be given out
	whole  bool   // whether that is all
	used   bool
}

func openSource(path string, stdin io.Reader, e encoding.Encoding) (*source, error) {
	if path == "-" {
		s := &source{Name: "standard input", encoding: e}
		return s, s.attach(stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	s := &source{Name: path, file: file, encoding: e}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		s.folder, s.regular = true, true
		s.text = bufio.NewReader(file) // for a caller that takes no folder, whom reading then tells so
		return s, nil
	}
	if err == nil && info.Mode().IsRegular() {
		s.regular = true
		s.size = info.Size()
	}
	if err := s.attach(file); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// counter is a source as a reader of its raw bytes.
type counter struct{ *source }

func (c counter) Read(p []byte) (int, error) {
	n, err := c.raw.Read(p)
	c.read.Add(int64(n))
	return n, err
}

func (s *source) attach(raw io.Reader) error {
	s.raw, s.peeked, s.used = raw, nil, false
	s.read.Store(0)
	s.text = bufio.NewReaderSize(counter{s}, 1<<16)
	if s.spooled {
		return nil
	}
	if start, _ := s.text.Peek(2); string(start) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(s.text)
		if err != nil {
			return s.wrap(err)
		}
		unzipped.Multistream(false)
		s.text = bufio.NewReaderSize(&members{s.text, unzipped}, 1<<16)
		s.packed = true
	}
	start, err := s.text.Peek(256)
	if err != nil && !errors.Is(err, io.EOF) {
		return s.wrap(err)
	}
	decoder := wideDecoder(start)
	switch {
	case binaryKind(start) != "":
		decoder = nil
	case decoder == nil && s.encoding != nil && !bytes.HasPrefix(start, []byte("\ufeff")):
		decoder = s.encoding.NewDecoder()
	}
	s.verbatim = decoder == nil && !s.packed
	s.decoded = decoder != nil
	s.marks = 0
	if decoder != nil {
		s.text = bufio.NewReaderSize(transform.NewReader(s.text, decoder), 1<<16)
	}
	for start, _ = s.text.Peek(3); string(start) == "\ufeff"; start, _ = s.text.Peek(3) {
		_, _ = s.text.Discard(3) // it has just been peeked
		s.marks += 3
	}
	return nil
}

// members reads the members of a gzip stream one after another. Zeros may pad it, as tapes and some archivers do.
type members struct {
	packed *bufio.Reader
	member *gzip.Reader // or nil at the end
}

func (m *members) Read(p []byte) (int, error) {
	for m.member != nil {
		n, err := m.member.Read(p)
		if errors.Is(err, io.EOF) {
			err = m.next()
		}
		if n > 0 || err != nil || len(p) == 0 {
			return n, err
		}
	}
	return 0, io.EOF
}

func (m *members) next() error {
	for {
		c, err := m.packed.ReadByte()
		switch {
		case errors.Is(err, io.EOF):
			m.member = nil
			return nil
		case err != nil:
			return err
		case c != 0:
			err = cmp.Or(m.packed.UnreadByte(), m.member.Reset(m.packed))
			m.member.Multistream(false)
			return err
		}
	}
}

func (s *source) startsWith(magic string) bool {
	if s.folder {
		return false
	}
	start, _ := s.text.Peek(len(magic)) // reading reports an error
	return string(start) == magic
}

func (s *source) wrap(err error) error {
	if inRow := new(typed.Error); errors.As(err, &inRow) {
		return s.problem(inRow.Line, inRow.Cause)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return s.problem(0, "it is cut short")
	}
	if errors.Is(err, gzip.ErrChecksum) {
		return s.problem(0, "it is damaged: it has a bad checksum")
	}
	if err != nil && !errors.As(err, new(*Error)) {
		return fmt.Errorf("%s: %w", s.Name, err)
	}
	return err
}

// peek sets peeked to the start of the stream: a megabyte, or more if that has few lines.
func (s *source) peek() (err error) {
	for lines, open := 0, 0; lines < sampleLines && (lines < fewestLines || len(s.peeked) < longSampleBytes); {
		before := len(s.peeked)
		s.peeked, s.whole, err = readMore(s.text, s.peeked, sampleBytes)
		if err != nil || s.whole {
			return s.wrap(err)
		}
		if found := countLines(s.peeked[before:]); found > 0 {
			lines += found
			open = bytes.LastIndexAny(s.peeked, "\r\n")
		} else if len(s.peeked)-open > MaxLineBytes {
			return s.problem(lines+1, errLine.Error())
		}
		if binaryKind(s.peeked) != "" {
			return nil
		}
	}
	return nil
}

// slack is the room that a piece of text has past its end, so that a parser can load whole words.
const slack = 16

// readMore appends up to n bytes to text, and reports whether the stream has ended.
func readMore(from io.Reader, text []byte, n int) (_ []byte, ended bool, err error) {
	if need := len(text) + n + slack; need > cap(text) && need > longSampleBytes+sampleBytes {
		// Room that is never touched costs nothing, and copying again and again does.
		text = append(make([]byte, 0, need+MaxLineBytes), text...)
	} else if need > cap(text) {
		text = append(make([]byte, 0, need+len(text)), text...)
	}
	for end := len(text) + n; len(text) < end && err == nil; {
		n, err = from.Read(text[len(text):end])
		text = text[:len(text)+n]
	}
	if errors.Is(err, io.EOF) {
		return text, true, nil
	}
	return text, false, err
}

// Rereadable reports whether the stream can be read again.
func (s *source) Rereadable() bool { return s.regular || s.whole || s.part != nil }

// Keep makes sure that the stream can be read again, by copying a pipe to a temporary file.
func (s *source) Keep() error {
	if s.Rereadable() {
		return nil
	}
	return s.spool()
}

// spool puts the decoded stream in a temporary file.
func (s *source) spool() error {
	from, err := s.stream()
	if err != nil {
		return err
	}
	temporary, err := os.CreateTemp("", "postsel-")
	if err != nil {
		return s.wrap(err)
	}
	_ = os.Remove(temporary.Name()) // so that a crash leaves nothing; on Windows, Close does it
	size, err := io.Copy(temporary, from)
	s.Close()
	s.file, s.size, s.regular, s.spooled = temporary, size, true, true
	return s.wrap(err)
}

// stream returns the stream from its start.
func (s *source) stream() (io.Reader, error) {
	if s.whole {
		return bytes.NewReader(s.peeked), nil
	}
	if s.used {
		if !s.regular {
			return nil, fmt.Errorf("%s: %w", s.Name, model.ErrSpent)
		}
		if err := s.attach(io.NewSectionReader(s.file, 0, s.size)); err != nil {
			return nil, err
		}
	}
	s.used = true
	return io.MultiReader(bytes.NewReader(s.peeked), s.text), nil
}

// seekable makes file hold the decoded stream, for a format that is not read in order.
func (s *source) seekable() error {
	if s.regular && !s.packed || s.spooled {
		return nil
	}
	return s.spool()
}

// Close releases the file.
func (s *source) Close() {
	if s.file != nil {
		_ = s.file.Close() // nothing that matters was written
		if s.spooled {
			_ = os.Remove(s.file.Name())
		}
	}
}
