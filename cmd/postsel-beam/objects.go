package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
)

// bucketName matches what S3 and Cloud Storage allow, and nothing that means more in a URL or a glob.
var bucketName = regexp.MustCompile(`^[A-Za-z0-9._-]+$`)

// objectStore is Beam's file system for s3:// or gs://, with names taken as they are written. Beam
// parses them as URLs, in which # and ? end the name and % starts an escape.
type objectStore struct{ beam filesystem.Interface }

// splitObject returns scheme://bucket/, and the key.
func splitObject(name string) (bucket, key string) {
	scheme, rest, _ := strings.Cut(name, "://")
	bucket, key, _ = strings.Cut(rest, "/")
	return scheme + "://" + bucket + "/", key
}

// asURL returns the URL that Beam reads as this name.
func asURL(name string) string {
	bucket, key := splitObject(name)
	return bucket + url.PathEscape(key)
}

// List returns names, not URLs. Beam asks the store for the keys that start with all of the glob before
// its first *, even if that has another wildcard. So a * goes before the first wildcard, and the keys that
// only this lets in are taken out again.
func (s objectStore) List(ctx context.Context, glob string) ([]string, error) {
	bucket, pattern := splitObject(glob)
	first := strings.IndexAny(pattern, `*?[\`)
	if first < 0 || pattern[first] == '*' {
		return s.beam.List(ctx, asURL(glob))
	}
	if _, err := path.Match(pattern, ""); err != nil || strings.Contains(pattern, "**") {
		return nil, fmt.Errorf("%s: the glob is malformed, or has ** after another wildcard", glob)
	}
	names, err := s.beam.List(ctx, asURL(bucket+pattern[:first]+"*"+pattern[first:]))
	return slices.DeleteFunc(names, func(name string) bool {
		_, key := splitObject(name)
		matches, _ := path.Match(pattern, key) // the pattern was checked above
		return !matches
	}), err
}

func (s objectStore) OpenRead(ctx context.Context, name string) (io.ReadCloser, error) {
	return s.beam.OpenRead(ctx, asURL(name))
}

func (s objectStore) OpenWrite(ctx context.Context, name string) (io.WriteCloser, error) {
	return s.beam.OpenWrite(ctx, asURL(name))
}

func (s objectStore) Size(ctx context.Context, name string) (int64, error) {
	return s.beam.Size(ctx, asURL(name))
}

func (s objectStore) Remove(ctx context.Context, name string) error {
	remover, ok := s.beam.(filesystem.Remover)
	if !ok {
		return errors.ErrUnsupported
	}
	return remover.Remove(ctx, asURL(name))
}

func (s objectStore) Close() error { return s.beam.Close() }
