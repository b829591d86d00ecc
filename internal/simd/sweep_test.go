package simd

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestScanPairsFindsEachPairAndNoOther(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, _ *rand.Rand) {
		const ld = 32
		rows := []int{0, 3, 8, 9, 16, 21}
		for _, plant := range []float64{0.9, math.NaN()} {
			for at, i := range rows {
				for j := range ld {
					p := Pairs{A: make([]float64, ld*ld), Stride: ld, First: make([]float64, ld), Variance: slices.Repeat([]float64{1}, ld), Cross: slices.Repeat([]float64{0.2}, ld)}
					p.A[i*ld+j] = -plant
					for _, span := range [][2]int{{0, 22}, {8, 13}, {8, 16}} {
						want := len(rows)
						if j >= span[0] && j < min(i, span[1]) {
							want = at
						}
						if got := s.ScanPairs(&p, 0.5, rows, span[0], span[1]); got != want {
							t.Fatalf("%v at (%d, %d), columns %v: got %d, want %d", plant, i, j, span, got, want)
						}
					}
					p.A[i*ld+j], p.Variance[i] = 0, -1
					if s.ScanPairs(&p, 0.5, rows, 0, 0) != at {
						t.Fatalf("a negative variance at %d was passed", i)
					}
				}
			}
		}
	})
}

func TestStacks(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		const ld, n = 24, 16
		for m := 1; m < 8; m++ {
			a, sums := random(rng, Packed(m+1)*ld), random(rng, (m+1)*ld)
			row, got, want, back := a[Packed(m)*ld:], slices.Clone(a), slices.Clone(a), slices.Clone(sums)
			s.Eliminate(got, got, ld, m, n)
			for v := range n {
				pivot := row[m*ld+v]
				back[m*ld+v] = 2 * sums[v] * row[v] / pivot
				for i := range m {
					back[m*ld+v] -= sums[i*ld+v] * row[i*ld+v] / pivot
					for j := range i + 1 {
						at := (Packed(i)+j)*ld + v
						want[at] -= row[i*ld+v] * row[j*ld+v] / pivot
						if pivot <= 0 {
							if !math.IsNaN(got[at]) {
								t.Fatalf("a pivot of %v gave %v", pivot, got[at])
							}
							got[at] = want[at]
						}
					}
				}
			}
			same(t, "Eliminate", got, want)
			s.Substitute(sums, a, ld, m, n)
			same(t, "Substitute", sums, back)
		}
	})
}

func TestLimitsAndWeights(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		w, table := s.Width(), make([]float64, 3*MaxWidth)
		for i := range table {
			table[i] = 1 - rng.Float64()/100
		}
		places, x := make([]int, 17), make([]float64, 17*w)
		for i := range x {
			places[i/w], x[i] = i/w%3*w, 1+rng.Float64()/100
		}
		for _, power := range []int{2, 3, 7, 64, 1001} {
			got, want := make([]float64, len(x)), make([]float64, len(x))
			for i := range x {
				want[i] = math.Pow(max(0.99, table[places[i/w]+i%w]/x[i]), float64(power)/2)
			}
			s.Weigh(got, x, table, places, 0.99, power)
			same(t, "Weigh", got, want)
		}
		for i := len(x) - 1; i >= 0; i -= 5 {
			x[i] = []float64{0.9, math.NaN()}[i%2]
			if s.FirstNotAbove(x, table, places) != i/w || s.FirstNotAbove(x, table, places[:i/w]) != i/w {
				t.Fatalf("%v at %d", x[i], i)
			}
		}
	})
}

func TestProject(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		got := [3][]float64{random(rng, 16), random(rng, 17), random(rng, 17)}
		want := [3][]float64{slices.Clone(got[0]), slices.Clone(got[1]), slices.Clone(got[2])}
		for j, x := range got[0] {
			want[0][j], want[1][j], want[2][j] = 2*x, want[1][j]-4*x*x, want[2][j]-6*x
		}
		s.Project(got[0], got[1], got[2], got[1], got[2], 2, 3)
		same(t, "Project", slices.Concat(got[:]...), slices.Concat(want[:]...))
	})
}

// identityStack returns n vectors of matrices of this order, in which each column takes 0.01 off an RSS of 1.
func identityStack(order, ld, n int) []float64 {
	a := make([]float64, Packed(order)*ld)
	for v := range n {
		for i := range order {
			a[Packed(i)*ld+v] = 0.1
			a[(Packed(i)+i)*ld+v] = 1
		}
	}
	return a
}

func TestScanThreesFindsEachModelAtItsLimit(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		w := s.Width()
		ld, places := 3*w, []int{0, 4 * w}
		for range 200 {
			a, v := identityStack(4, ld, 2*w), rng.IntN(2*w)
			for entry := range Packed(4) {
				a[entry*ld+v] += 0.2 * (rng.Float64() - 0.5)
			}
			least := slices.Repeat([]float64{math.Inf(1)}, 4) // RSS, by size
			for model := range uint(8) {
				b := slices.Clone(a)
				for row := 3; row > 0; row-- {
					if model>>(row-1)&1 == 1 {
						s.Eliminate(b, b, ld, row, 2*w)
					}
				}
				least[bits.OnesCount(model)] = min(least[bits.OnesCount(model)], b[v])
			}
			for size, rss := range least {
				for _, above := range []float64{-1e-9, 1e-9} {
					table := slices.Repeat([]float64{-1}, 8*w)
					table[places[v/w]+size*w+v%w] = rss + above
					if got := s.ScanThrees(a, ld, table, places); got != (above > 0) {
						t.Fatalf("matrix %d, size %d, a limit %v above the RSS: got %v", v, size, above, got)
					}
				}
			}
			row := 1 + rng.IntN(3)
			a[(Packed(row)+row)*ld+v] = []float64{-1, 0, math.NaN()}[rng.IntN(3)]
			if !s.ScanThrees(a, ld, slices.Repeat([]float64{-1}, 8*w), places) {
				t.Fatalf("a bad pivot in row %d was passed", row)
			}
		}
	})
}

func TestScanStackFindsTheFirstRow(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		const order = 7
		w := s.Width()
		limits := slices.Repeat([]float64{0.9}, 2*w)
		for i := 1; i < order; i++ {
			for j := range i + 1 { // entry (i, 0) makes a good column, (i, i) a bad pivot, and any other a good pair
				a, plant := identityStack(order, w, w), -0.95
				a[(Packed(i)+j)*w+rng.IntN(w)] = plant
				alone := order
				if j == 0 || j == i {
					alone = i
				}
				if got := s.ScanStack(a, limits, 1, order, true); got != i {
					t.Errorf("entry (%d, %d): got %d", i, j, got)
				}
				if got := s.ScanStack(a, limits, i, order, false); got != alone {
					t.Errorf("entry (%d, %d), without pairs: got %d", i, j, got)
				}
				if got := s.ScanStack(a, limits, i+1, order, false); got != order {
					t.Errorf("entry (%d, %d), from the next row: got %d", i, j, got)
				}
			}
		}
	})
}

func TestRankFew(t *testing.T) {
	eachISA(t, func(t *testing.T, s ISA, rng *rand.Rand) {
		const ld = 24
		for rank := 1; rank <= MostRank; rank++ {
			src, u, rows := random(rng, ld*ld), random(rng, rank*ld), []int{2, 23, 9}
			got := slices.Clone(src)
			s.RankFew(got, src, ld, u, rows, 8, 15)
			for at, want := range src {
				for k := 0; k < rank && slices.Contains(rows, at/ld) && at%ld >= 8 && at%ld < 16; k++ {
					want -= u[k*ld+at/ld] * u[k*ld+at%ld]
				}
				if !(math.Abs(got[at]-want) <= 1e-14*(1+math.Abs(want))) {
					t.Fatalf("rank %d, entry %d: got %v, want %v", rank, at, got[at], want)
				}
			}
		}
	})
}
