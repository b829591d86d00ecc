package design

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

// Model is a selected model, with all that prediction needs. Its stored form is described
// in docs/formats.md.
type Model struct {
	Response  string   `json:"response"`
	Weights   string   `json:"weights,omitempty"` // set if any weight was other than 0 or 1
	Intercept *float64 `json:"intercept"`         // nil for a fit through the origin
	Terms     []Term   `json:"terms"`
	Rows      int      `json:"rows"`
	Rank      int      `json:"rank"`
	RSS       float64  `json:"rss"`
	// LogShare is the model's share of the risk in its family.
	LogShare float64 `json:"log_share"`
	// Indicators is set if the family had columns that are plainly not Gaussian.
	Indicators bool `json:"indicators"`
}

// Term is a predictor, with one coefficient or one for each level.
type Term struct {
	table.Variable
	Coefficients []float64 `json:"coefficients"`
}

// Model returns the model of a fit, selected from family. pool lists the family's predictors.
func (r *Reduction) Model(p *kernel.Problem, fit kernel.Fit, family *search.Family, pool []int) Model {
	m := Model{Response: r.Response, Terms: []Term{}, Rank: fit.Rank, RSS: fit.RSS, LogShare: family.LogShare(len(fit.Model)), Indicators: slices.ContainsFunc(pool, r.IsIndicator)}
	if m.Rows, _ = p.Dims(); p.Weighted() {
		m.Weights = r.Weights
	}
	if r.Intercept {
		m.Intercept = &fit.Intercept
	}
	coefficient := map[int]float64{}
	for i, j := range fit.Model {
		coefficient[j] = fit.Coefficients[i]
	}
	_, of := r.Columns()
	for i, v := range r.Predictors {
		term, used := Term{v, make([]float64, max(1, len(v.Levels)))}, false
		for at, j := range of[i] {
			if c, ok := coefficient[j]; ok {
				term.Coefficients[len(term.Coefficients)-len(of[i])+at], used = c, true
			}
		}
		if used {
			m.Terms = append(m.Terms, term)
		}
	}
	return m
}

// Estimate returns what inference needs.
func (m Model) Estimate() infer.Estimate {
	return infer.Estimate{Score: kernel.Score{RSS: m.RSS, Rank: m.Rank}, Rows: m.Rows, Weighted: m.Weights != "", NoIntercept: m.Intercept == nil}
}

// LogRisk returns the model's part of an overall risk.
func (m Model) LogRisk(risk float64) float64 { return math.Log(risk) + m.LogShare }

// Variables lists the terms' variables.
func (m Model) Variables() (variables []table.Variable) {
	for _, t := range m.Terms {
		variables = append(variables, t.Variable)
	}
	return variables
}

// Predict returns the fit for the values of Variables: NaN if one is missing.
func (m Model) Predict(values []float64) (fit float64) {
	if incomplete(values[:len(m.Terms)]) {
		return math.NaN()
	}
	if m.Intercept != nil {
		fit = *m.Intercept
	}
	for i, t := range m.Terms {
		if t.Levels == nil {
			fit += t.Coefficients[0] * values[i]
		} else {
			fit += t.Coefficients[int(values[i])]
		}
	}
	return fit
}

const modelFormat, modelVersion = "postsel-model", 1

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
		return m, damaged(what, fmt.Sprintf("it is not the JSON that select --save writes (%v)", err))
	case e.Format != modelFormat || e.Version < 1:
		return m, damaged(what, "it is not the JSON that select --save writes")
	case json.Compact(&body, e.Model) != nil || crc32.ChecksumIEEE(body.Bytes()) != e.CRC32:
		return m, damaged(what, "its checksum does not match")
	}
	if err := json.Unmarshal(e.Model, &m); err != nil {
		return m, damaged(what, err.Error())
	}
	_, err = m.Estimate().ErrorLaw()
	if err != nil || m.LogShare > 0 || slices.ContainsFunc(m.Terms, func(t Term) bool { return t.Name == "" || len(t.Coefficients) != max(1, len(t.Levels)) }) {
		return m, damaged(what, "it holds values that no fit gives")
	}
	return m, nil
}
