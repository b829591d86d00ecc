package design

import (
	"math"

	"github.com/postsel/postsel/kernel"
)

// Entry is a scored model, as the commands print it in JSON.
type Entry struct {
	Columns []string `json:"columns"`
	RSS     float64  `json:"rss"`
	Rank    int      `json:"rank"`
	Rho2    *float64 `json:"rho2"`
	// Value is that of the criterion, if another than rho2 is in use and it is finite.
	Value *float64 `json:"value,omitempty"`
}

// Finite returns the address of v, or nil for what JSON cannot hold.
func Finite(v float64) *float64 {
	if math.Abs(v) <= math.MaxFloat64 {
		return &v
	}
	return nil
}

// Entries returns a function that describes models of p, found under the criterion c.
func Entries(p *kernel.Problem, c kernel.Criterion) func(kernel.Candidate) Entry {
	names := p.Names()
	return func(m kernel.Candidate) Entry {
		e := Entry{Columns: make([]string, len(m.Model)), RSS: m.RSS, Rank: m.Rank}
		for i, j := range m.Model {
			e.Columns[i] = names[j]
		}
		if rho2, err := p.Value(kernel.Rho2, m.Score); err == nil {
			e.Rho2 = &rho2
		}
		if c != kernel.Rho2 {
			e.Value = Finite(m.Value)
		}
		return e
	}
}
