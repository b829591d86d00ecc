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

	"github.com/apache/beam/sdks/v2/go/pkg/beam/util/gcsx"

	"github.com/postsel/postsel/internal/client/table"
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
			if key, ok := strings.CutPrefix(path, bucket); ok && strings.HasPrefix(key, r.URL.Query().Get("prefix")) {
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
	s.Unlock()
	if found && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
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

func TestObjectNamesAreTakenAsWritten(t *testing.T) {
	s := newStore(t)
	s.objects["/open/run"] = []byte("kept")
	names := []string{"run#2/model.json", "run?v=2", "run%2F", "100%", "a b+c", "1.csv", "21.csv", "x.csv"}
	for _, name := range names {
		Check(t, checkDestination(t.Context(), "s3://open/"+name, nil))
		Check(t, writeFile(t.Context(), "s3://open/"+name, []byte(name+",y\n1,2\n")))
		Check(t, withTable(t.Context(), "s3://open/"+name, "y", func(f *table.File) error {
			if f.Names[0] != name || s.objects["/open/"+name] == nil {
				t.Errorf("%s holds %q, among %q", name, f.Names, s.keys())
			}
			return nil
		}))
	}
	if string(s.objects["/open/run"]) != "kept" || len(s.keys()) != len(names)+1 {
		t.Errorf("the store has %q", s.keys())
	}
	for glob, want := range map[string]string{"[0-9].csv": "1.csv", "?1.csv": "21.csv", "run#2/*": "run#2/model.json", `run\?*`: "run?v=2", "*%": "100%"} {
		if got := Must(listFiles(t.Context(), "s3://open/"+glob))(t); !slices.Equal(got, []string{"s3://open/" + want}) {
			t.Errorf("%s lists %q", glob, got)
		}
	}
	if err := writeFile(t.Context(), "s3://open#2/run", nil); err == nil {
		t.Error("a bucket with # was accepted")
	}
	if _, key, _ := gcsx.ParseObject(asURL("gs://open/run#2/a?%")); key != "run#2/a?%" {
		t.Errorf("Cloud Storage would get the key %q", key)
	}
}
