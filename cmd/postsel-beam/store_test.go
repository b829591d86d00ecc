package main

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/postsel/postsel/internal/fixture"
)

// store is as much of S3 as the pipeline uses. The bucket "open" takes writes, and no other does.
type store struct {
	sync.Mutex
	objects map[string][]byte // by /bucket/key
	ranged  int               // reads of a range
	refuse  string            // writes under this access key
}

// newStore points this process and its children at a store.
func newStore(t *testing.T) *store {
	s := &store{objects: map[string][]byte{}}
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	for name, value := range map[string]string{
		"AWS_ENDPOINT_URL": server.URL, "AWS_REGION": "us-east-1", "AWS_ACCESS_KEY_ID": "launcher", "AWS_SECRET_ACCESS_KEY": "none", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull, "AWS_REQUEST_CHECKSUM_CALCULATION": "when_required", "STORAGE_EMULATOR_HOST": server.URL,
	} {
		t.Setenv(name, value)
	}
	return s
}

func (s *store) keys() []string {
	s.Lock()
	defer s.Unlock()
	return slices.Sorted(maps.Keys(s.objects))
}

func (s *store) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	s.Lock()
	object, found := s.objects[r.URL.Path]
	switch {
	case r.URL.Query().Has("list-type"):
		text, bucket := "", strings.TrimSuffix(r.URL.Path, "/")+"/"
		for path := range s.objects {
			if key, ok := strings.CutPrefix(path, bucket); ok {
				text += "<Contents><Key>" + key + "</Key></Contents>"
			}
		}
		object, found = []byte("<ListBucketResult>"+text+"</ListBucketResult>"), true
	case r.Method == http.MethodPut && (!strings.HasPrefix(r.URL.Path, "/open/") || s.refuse != "" && strings.Contains(r.Header.Get("Authorization"), s.refuse)):
		w.WriteHeader(http.StatusForbidden)
	case r.Method == http.MethodPut:
		s.objects[r.URL.Path] = body
	case r.Method == http.MethodDelete:
		delete(s.objects, r.URL.Path)
	case !found:
		w.WriteHeader(http.StatusNotFound)
	case r.Header.Get("Range") != "":
		s.ranged++
	}
	if s.Unlock(); found && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(object))
	}
}

func TestEachStoreReadsFromAnOffset(t *testing.T) {
	s, local := newStore(t), filepath.Join(t.TempDir(), "file")
	s.objects["/data/file"] = []byte("0123456789")
	Check(t, os.WriteFile(local, s.objects["/data/file"], 0o600))
	for _, path := range []string{local, "s3://data/file", "gs://data/file"} {
		r := Must(openAt(t.Context(), path, 6))(t)
		if got := string(Must(io.ReadAll(r))(t)); got != "6789" || r.Close() != nil {
			t.Errorf("%s: got %q", path, got)
		}
	}
}
