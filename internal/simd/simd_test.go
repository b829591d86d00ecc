package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func same(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*(1+math.Abs(b)) }) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func eachISA(t *testing.T, test func(t *testing.T, s ISA, rng *rand.Rand)) {
	for _, s := range Available() {
		t.Run(s.String(), func(t *testing.T) { test(t, s, rand.New(rand.NewPCG(1, 2))) })
	}
}

// The last entry of each output is a guard that must not change.
func TestVectorsOfEveryLength(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		for n := range 75 {
			x, y := random(rng, n), random(rng, n+1)
			dot, sum, shifted := 0.0, slices.Clone(y), slices.Clone(y)
			for i, v := range x {
				dot, sum[i], shifted[i] = dot+v*y[i], y[i]+3*v, (v-y[i])*2
			}
			same(t, "Dot", []float64{s.Dot(x, y)}, []float64{dot})
			got := slices.Clone(y)
			s.Axpy(3, x, got)
			same(t, "Axpy", got, sum)
			s.Shift(got, x, y, 2)
			same(t, "Shift", got, shifted)
			least, most := slices.Clone(y), slices.Clone(y)
			s.Widen(least, most, x)
			s.Widen(least, most, slices.Repeat([]float64{math.NaN()}, n))
			for i, v := range append(x, y[n]) {
				same(t, "Widen", []float64{least[i], most[i]}, []float64{min(v, y[i]), max(v, y[i])})
			}
		}
	})
}

func TestReflectorAtAnyScale(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, _ *rand.Rand) {
		for _, scale := range []float64{1, 1e-200, 1e200} {
			v, x := []float64{3 * scale, 0, 4 * scale}, []float64{3, 0, 4}
			beta, tau := s.Reflector(v)
			s.Reflect(v, tau, x)
			same(t, "Reflect", append(x, beta/scale), []float64{-5, 0, 0, -5})
		}
	})
}

func TestTilesAndTransposes(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		w := s.Width()
		for k := 1; k < 20; k++ {
			n, ps, ldc := 1+k%TilePanels, (k+1)*w, TilePanels*w+1
			a, b, c := random(rng, k*w), random(rng, n*ps), random(rng, w*ldc)
			want := slices.Clone(c)
			for i := range w {
				for j := range n * w {
					for row := range k {
						want[i*ldc+j] -= 2 * a[row*w+i] * b[j/w*ps+row*w+j%w]
					}
				}
			}
			s.MultiplyTile(c, ldc, -2, a, b, ps, k, n)
			same(t, "MultiplyTile", c, want)
			product := make([]float64, w*ldc)
			s.MultiplyRows(product, ldc, a, k, b, ps, k, n)
			for at, got := range product {
				sum := 0.0
				for row := 0; row < k && at%ldc < n*w; row++ {
					sum += a[at/ldc*k+row] * b[at%ldc/w*ps+row*w+at%ldc%w]
				}
				same(t, "MultiplyRows", []float64{got}, []float64{sum})
			}
			turned := make([]float64, k*w)
			s.Transpose(turned, w, a, k, k)
			for at, v := range a {
				same(t, "Transpose", turned[at%k*w+at/k:][:1], []float64{v})
			}
		}
	})
}

// The matrix min(i, j) + 1 has the pivot i − j after any earlier row j.
func TestLanesSortCheckAndFactor(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		const p = 40
		g, w := make([]float64, p*p), s.Width()
		for at := range g {
			g[at] = float64(min(at/p, at%p) + 1)
		}
		for m := 2; m < 30; m++ {
			var models [MaxWidth][]int
			var want []float64
			for lane := range w {
				models[lane] = rng.Perm(p)[:m]
				sorted := slices.Sorted(slices.Values(models[lane]))
				want = append(want, float64(sorted[m-1]-sorted[m-2]))
			}
			var out LanePair
			index := make([]int, m*w)
			if !s.IndexLanes(index, &models, m, p) {
				t.Fatal("good columns were refused")
			}
			s.FactorLanes(make([]float64, s.LaneLen(m)), g, p, index, m, &out)
			same(t, "FactorLanes", out[:w], want)
			models[m%w][m/2] = []int{-1, p}[m%2]
			if s.IndexLanes(index, &models, m, p) {
				t.Fatal("a bad column was accepted")
			}
		}
	})
}

func TestSortDistinct(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		for n := 1; n < 40; n++ {
			keys, got, want := make([]float64, n, n+2*MaxWidth), make([]float64, n), make([]float64, n)
			for i, v := range rng.Perm(n) {
				keys[i], want[i] = float64(v+1), float64(n-i)
			}
			s.SortDistinct(got, keys, make([]int, cap(keys)))
			same(t, "SortDistinct", got, want)
		}
	})
}

// The ranges have from no vector to several strips of them. Nothing outside the listed rows' range may change.
func TestRankOne(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		const ld, pivot, from, scale = 208, 5, 8, 0.75
		src, rows := random(rng, ld*ld), []int{2, ld - 1, 9}
		for to := from; to <= ld; to += 3 {
			want, got := slices.Clone(src), slices.Clone(src)
			for _, i := range rows {
				for j := from; j < RoundUp(to, s.Width()); j++ {
					want[i*ld+j] -= scale * src[pivot*ld+i] * src[pivot*ld+j]
				}
			}
			s.RankOne(got, got, ld, pivot, scale, rows, from, to)
			if s == Portable { // which does not widen the range
				for _, i := range rows {
					copy(want[i*ld+to:][:ld-to], src[i*ld+to:])
				}
			}
			same(t, "RankOne", got, want)
		}
	})
}
