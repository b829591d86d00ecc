package figure

import (
	"bytes"
	"errors"
	"math"
	"testing"
)

func TestFormatsAndValuesThatAreNotFinite(t *testing.T) {
	for path, start := range map[string]string{"a.SVG": "<?xml", "a.png": "\x89PNG"} {
		format, errFormat := Format(path)
		image, err := LogLog(format, "title", "x", "y", []Line{{"a", []float64{1, 2, 4}, []float64{1, math.NaN(), 9}}})
		err = errors.Join(errFormat, err)
		if err != nil || !bytes.HasPrefix(image, []byte(start)) {
			t.Errorf("%s: %d bytes, %v", path, len(image), err)
		}
	}
	if _, err := Format("a.jpg"); err == nil {
		t.Error("a JPEG was accepted")
	}
}
