package reduced

import "github.com/postsel/postsel/internal/dense"

// pick returns the listed entries.
func pick[T int | float64](from []T, index []int) []T {
	picked := make([]T, len(index))
	for i, j := range index {
		picked[i] = from[j]
	}
	return picked
}

func (m Moments) pick(index []int) Moments {
	m.Exp = pick(m.Exp, index)
	m.Mean = pick(m.Mean, index)
	m.MeanLow = pick(m.MeanLow, index)
	if m.Corrected() {
		whole := m.Correction
		m.Correction = dense.New(len(index), len(index))
		for i, j := range index {
			copy(dense.Row(m.Correction, i), pick(dense.Row(whole, j), index))
		}
	}
	return m
}

// Select returns the data of the listed columns, with the last as the response, and without a
// Matrix.
func (d *Data) Select(index []int, names []string) (*Data, error) {
	s := &Data{Layout: Layout{P: len(index) - 1, Intercept: d.Intercept, Names: names}, Moments: d.pick(index), Norm: pick(d.Norm, index)}
	if d.Ratio[index[s.P]] == 0 { // nothing of it was kept
		s.Norm[s.P] = 0
	}
	return s, s.measure()
}
