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

// Entries returns a function that describes models of p, under a criterion.
func Entries(p *kernel.Problem, c kernel.Criterion) func(kernel.Model, kernel.Score) Entry {
	names := p.Names()
	return func(m kernel.Model, s kernel.Score) Entry {
		e := Entry{Columns: make([]string, len(m)), RSS: s.RSS, Rank: s.Rank}
		for i, j := range m {
			e.Columns[i] = names[j]
		}
		if rho2, err := p.Value(kernel.Rho2, s); err == nil {
			e.Rho2 = &rho2
		}
		if c != kernel.Rho2 {
			if value, err := p.Value(c, s); err == nil {
				e.Value = Finite(value)
			}
		}
		return e
	}
}
