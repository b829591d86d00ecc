package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"cloud.google.com/go/storage"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/util/gcsx"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// openAt reads a file from an offset on, which Beam's file systems cannot.
func openAt(ctx context.Context, path string, offset int64) (io.ReadCloser, error) {
	scheme, rest, _ := strings.Cut(path, "://")
	bucket, key, _ := strings.Cut(rest, "/")
	switch {
	case isLocal(path):
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		return closing{io.NewSectionReader(file, offset, math.MaxInt64-offset), file.Close}, nil
	case scheme == "s3":
		settings, err := config.LoadDefaultConfig(ctx)
		if err != nil {
			return nil, err
		}
		object, err := s3.NewFromConfig(settings).GetObject(ctx, &s3.GetObjectInput{Bucket: &bucket, Key: &key, Range: aws.String(fmt.Sprintf("bytes=%d-", offset))})
		if err != nil {
			return nil, err
		}
		if object.ContentRange == nil {
			return nil, errors.Join(errWhole, object.Body.Close())
		}
		return object.Body, nil
	case scheme == "gs":
		client, err := gcsx.NewClient(ctx, storage.ScopeReadOnly)
		if err != nil {
			return nil, err
		}
		object, err := client.Bucket(bucket).Object(key).NewRangeReader(ctx, offset, -1)
		if err != nil {
			return nil, errors.Join(err, client.Close())
		}
		r := closing{object, func() error { return errors.Join(object.Close(), client.Close()) }}
		if object.Attrs.StartOffset != offset || object.Attrs.Decompressed {
			return nil, errors.Join(errWhole, r.Close())
		}
		return r, nil
	}
	return nil, errWhole
}

var errWhole = errors.New("the store gives only whole files")

type closing struct {
	io.Reader
	close func() error
}

func (c closing) Close() error { return c.close() }

// lines reads the lines that start in a range of bytes, and counts them.
type lines struct {
	from  *bufio.Reader
	left  int64 // bytes of the range; once they are spent, the line under way is finished
	last  byte
	count int
}

// newLines takes a reader that starts one byte before the range.
func newLines(r io.Reader, length int64) (*lines, error) {
	l := &lines{from: bufio.NewReaderSize(r, 1<<16), left: length + 1, last: '\n'}
	for {
		skipped, err := l.from.ReadSlice('\n')
		l.left -= int64(len(skipped))
		if err == nil || errors.Is(err, io.EOF) {
			return l, nil
		} else if !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
	}
}

func (l *lines) Read(p []byte) (int, error) {
	if l.left <= 0 && l.last == '\n' {
		return 0, io.EOF
	}
	n, err := l.from.Read(p[:min(int64(len(p)), max(1, l.left))])
	if n > 0 {
		l.left -= int64(n)
		l.last = p[n-1]
		l.count += bytes.Count(p[:n], []byte{'\n'})
	}
	return n, err
}
