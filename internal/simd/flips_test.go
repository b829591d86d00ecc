package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheLeavesOfTheSampler(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		const n = 24
		a, b, c := random(rng, n+8), random(rng, n+8), random(rng, n+8)
		b[3], c[3] = 0, 0
		// expect returns a copy of x whose first n entries are f's.
		expect := func(x []float64, f func(i int) float64) []float64 {
			want := slices.Clone(x)
			for i := range n {
				want[i] = f(i)
			}
			return want
		}
		x, y := slices.Clone(a), slices.Clone(b)
		s.Rotate(x[:n], y, 0.6, 0.8)
		same(t, "Rotate", x, expect(a, func(i int) float64 { return 0.6*a[i] - 0.8*b[i] }))
		same(t, "Rotate", y, expect(b, func(i int) float64 { return 0.8*a[i] + 0.6*b[i] }))

		x, y = slices.Clone(a), slices.Clone(b)
		s.Restore(c[:n], x, y, 3)
		same(t, "Restore", x, expect(a, func(i int) float64 { return a[i] + c[i]*c[i] }))
		same(t, "Restore", y, expect(b, func(i int) float64 { return b[i] + 3*c[i] }))

		x = slices.Clone(a)
		s.Remainders(x[:n], b, c, 1, 0.25)
		same(t, "Remainders", x, expect(a, func(i int) float64 {
			if i == 3 {
				return 0.25
			}
			return math.Max(0.25, 1-c[i]*c[i]/b[i])
		}))

		x, y = slices.Clone(a), slices.Clone(b)
		s.Chances(x[:n], y, b)
		same(t, "Chances", y, expect(b, func(i int) float64 { return b[i] * b[i] }))
		same(t, "Chances", x, expect(a, func(i int) float64 { return b[i] * b[i] / (1 + b[i]*b[i]) }))
	})
}

func TestCombine(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		for vectors := range 28 {
			n := vectors * s.Width()
			rows, got := [][]float64{random(rng, n+8), random(rng, n+8), random(rng, n+8)}[:vectors%4], random(rng, n+8)
			want := slices.Clone(got)
			for _, row := range rows {
				for i := range n {
					want[i] -= row[5] * row[i]
				}
			}
			s.Combine(got[:n], rows, 5)
			same(t, "Combine", got, want)
		}
	})
}
