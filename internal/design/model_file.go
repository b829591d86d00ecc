package design

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/postsel/postsel/internal/names"
)

const modelFormat, modelVersion = "postsel-model", 3

// MaxModelBytes bounds a stored model.
const MaxModelBytes = 256 << 20

type envelope struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	CRC32   uint32          `json:"crc32"` // of Model without white space
	Model   json.RawMessage `json:"model"`
}

// Encode returns the stored form.
func (m Model) Encode() ([]byte, error) {
	body, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	out, err := json.MarshalIndent(envelope{modelFormat, modelVersion, crc32.ChecksumIEEE(body), body}, "", "  ")
	return append(out, '\n'), err
}

// DecodeModel reads the stored form.
func DecodeModel(data []byte) (m Model, err error) {
	const what = "model file"
	var e envelope
	var body bytes.Buffer
	// A later version may have changed every other field's type.
	err = json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &e)
	switch {
	case e.Format == modelFormat && e.Version > modelVersion:
		return m, newer(what, e.Version, modelVersion)
	case err != nil:
		return m, damaged(what, fmt.Sprintf("it is not the JSON of a saved model (%v)", err))
	case e.Format != modelFormat || e.Version < 1:
		return m, damaged(what, "it is not the JSON of a saved model")
	case json.Compact(&body, e.Model) != nil || crc32.ChecksumIEEE(body.Bytes()) != e.CRC32:
		return m, damaged(what, "its checksum does not match")
	}
	if err := json.Unmarshal(e.Model, &m); err != nil {
		return m, damaged(what, err.Error())
	}
	if m.Equation != nil {
		m.Equation.variables = m.Variables()
	}
	if !m.valid() {
		return m, damaged(what, "it holds values that no fit gives")
	}
	return m, nil
}

func (m Model) valid() bool {
	_, err := m.Estimate().ErrorLaw()
	ok, slots := err == nil && m.LogShare <= 0 && m.Holdout.valid() && m.Folds.valid(), 0
	for _, t := range m.Terms {
		ok = ok && (m.Equation != nil || len(t.Coefficients) == slotsOf(t.Variable))
		ok = ok && (!t.Pools || slices.Contains(t.Levels, names.Other))
		ok = ok && t.Name != "" && (t.Levels == nil || len(t.Levels) > 0) && (t.Range == nil || len(t.Range) == 2)
		slots += len(t.Coefficients)
	}
	if m.Equation != nil {
		ok = ok && slots == 0
		slots = m.Equation.slots()
	}
	for _, a := range m.Aliases {
		ok = ok && len(a.Slots) > 0 && len(a.Slots) == len(a.Coefficients) && slices.Min(a.Slots) >= 0 && slices.Max(a.Slots) < slots
	}
	return ok && slots >= 0 && m.Leverage.valid(slots) && slices.Contains([]string{"", "holdout", "cv"}, m.Interval)
}
