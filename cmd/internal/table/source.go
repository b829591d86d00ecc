package table

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// source is a stream of bytes, decompressed and out of UTF-16, that can be read more
// than once if that is asked for before the first time.
type source struct {
	Name     string
	file     *os.File // if the source opened it
	regular  bool     // whether file can be read again
	spooled  bool     // whether file is a temporary copy of the decoded stream
	size     int64
	read     int64
	progress func(read, total int64)

	raw    io.Reader
	text   *bufio.Reader
	peeked []byte // taken from text, and yet to be given out
	used   bool
}

func openSource(path string, stdin io.Reader) (*source, error) {
	if path == "-" {
		s := &source{Name: "standard input"}
		return s, s.attach(stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	s := &source{Name: path, file: file}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		s.regular, s.size = true, info.Size()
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
	if c.read += int64(n); c.progress != nil {
		c.progress(c.read, c.size)
	}
	return n, err
}

func (s *source) attach(raw io.Reader) error {
	s.raw, s.read, s.peeked, s.used = raw, 0, nil, false
	if s.text = bufio.NewReaderSize(counter{s}, 1<<16); s.spooled {
		return nil
	}
	if start, _ := s.text.Peek(2); string(start) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(s.text)
		if err != nil {
			return s.wrap(err)
		}
		s.text = bufio.NewReaderSize(unzipped, 1<<16)
	}
	start, err := s.text.Peek(256)
	if err != nil && !errors.Is(err, io.EOF) {
		return s.wrap(err)
	}
	if decoder := wideDecoder(start); decoder != nil {
		s.text = bufio.NewReaderSize(transform.NewReader(s.text, decoder), 1<<16)
	}
	for start, _ = s.text.Peek(3); string(start) == "\ufeff"; start, _ = s.text.Peek(3) {
		_, _ = s.text.Discard(3) // it has just been peeked
	}
	return nil
}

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

func (s *source) wrap(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return s.problem(0, "it is cut short")
	}
	if err != nil {
		return fmt.Errorf("%s: %w", s.Name, err)
	}
	return nil
}

// peek returns the start of the stream: a megabyte, or more if that has few lines.
func (s *source) peek() (sample []byte, whole bool, err error) {
	var buffer bytes.Buffer
	for want := int64(1 << 20); ; want = int64(buffer.Len()) {
		_, err := io.CopyN(&buffer, s.text, want)
		if s.peeked = buffer.Bytes(); errors.Is(err, io.EOF) {
			return s.peeked, true, nil
		}
		lines := countLines(s.peeked)
		if err != nil || lines >= 12 || lines >= 3 && len(s.peeked) >= 16<<20 || len(s.peeked) >= 2*MaxLineBytes || lines == 0 && len(s.peeked) >= MaxLineBytes {
			return s.peeked, false, s.wrap(err)
		}
	}
}

// keep makes sure that the stream can be read again, by copying a pipe to a temporary file.
func (s *source) keep() error {
	if s.regular {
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
	if s.used {
		if !s.regular {
			return nil, s.problem(0, "it cannot be read twice")
		}
		if err := s.attach(io.NewSectionReader(s.file, 0, s.size)); err != nil {
			return nil, err
		}
	}
	s.used = true
	return io.MultiReader(bytes.NewReader(s.peeked), s.text), nil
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
