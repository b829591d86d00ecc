package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"
)

// An arena gives a leaf its arrays. Two arenas with one seed give the same values.
type arena struct {
	*rand.Rand
	blocks [][]float64 // each array, with its padding
}

// padding is the number of NaNs on either side of an array: more than any leaf takes at once.
const padding = 13 * MaxWidth

// blank returns n NaNs between paddings. A leaf that reads one spreads it. They are signalling NaNs, and each is
// different, so a leaf that writes over one shows, even if it writes a NaN. Arrays start at even and at odd places.
func (a *arena) blank(n int) []float64 {
	block := make([]float64, 1+n+2*padding)[a.IntN(2):][:n+2*padding]
	for i := range block {
		block[i] = math.Float64frombits(0x7ff<<52 | uint64(len(a.blocks)+1)<<32 | uint64(i))
	}
	a.blocks = append(a.blocks, block)
	return block[padding : padding+n : padding+n]
}

func signalling(x float64) bool { return math.IsNaN(x) && math.Float64bits(x)&(1<<51) == 0 }

// grid returns rows of n values from [low, high), which lie stride apart, with NaNs between them.
func (a *arena) grid(rows, n, stride int, low, high float64) []float64 {
	x := a.blank(max(0, (rows-1)*stride+n))
	for row := range rows {
		for i := range n {
			x[row*stride+i] = low + (high-low)*a.Float64()
		}
	}
	return x
}

func (a *arena) between(n int, low, high float64) []float64 { return a.grid(1, n, n, low, high) }
func (a *arena) values(n int) []float64                     { return a.between(n, -1, 1) }

// spoil puts an awkward value at one place of x, in half of all calls.
func (a *arena) spoil(x []float64) []float64 {
	if len(x) > 0 && a.IntN(2) == 0 {
		awkward := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, -1}
		x[a.IntN(len(x))] = awkward[a.IntN(len(awkward))]
	}
	return x
}

// keep records results that are in no array.
func (a *arena) keep(results ...float64) { copy(a.blank(len(results)), results) }

func (a *arena) keepBool(result bool) { a.keep(map[bool]float64{true: 1}[result]) }

// places returns n places of vectors, in a table of three.
func (a *arena) places(n int) []int {
	places := make([]int, n)
	for i := range places {
		places[i] = 4 * a.IntN(3)
	}
	return places
}

// definite returns a positive definite matrix of order p and stride p+1, whose upper triangle is NaN.
func (a *arena) definite(p int) []float64 {
	g := a.blank(p * (p + 1))
	for i := range p {
		for j := range i {
			g[i*(p+1)+j] = (a.Float64() - 0.5) / float64(p)
		}
		g[i*(p+1)+i] = 1 + a.Float64()
	}
	return g
}

// stack returns a stack of n matrices, in which row 0 is a response that the other rows explain a little.
func (a *arena) stack(order, ld, n int) []float64 {
	x := a.grid(Packed(order), n, ld, -0.15, 0.15)
	for i := range order {
		for v := range n {
			x[(Packed(i)+i)*ld+v]++
		}
	}
	return x
}

// factored returns the lane matrix of random models of m columns.
func (a *arena) factored(s ISA, m int) []float64 {
	p := m + 3
	index, l := make([]int, 4*m), a.blank(s.LaneLen(m))
	for lane := range 4 {
		for j, column := range slices.Sorted(slices.Values(a.Perm(p)[:m])) {
			index[4*j+lane] = column
		}
	}
	var out LanePair
	s.FactorLanes(l, a.definite(p), p+1, index, m, &out)
	a.keep(out[:]...)
	// The last diagonal entry is unspecified.
	clear(l[(m-1)*s.LaneStride(m)+4*(m-1):][:4])
	return l
}

// twins has a call of each leaf, for vectors of width 4. It is made at every size n from least to most.
var twins = []struct {
	leaf        string
	least, most int
	call        func(s ISA, a *arena, n int)
}{
	{"dot", 0, 70, func(s ISA, a *arena, n int) { a.keep(s.Dot(a.values(n), a.values(n))) }},
	{"axpy", 0, 70, func(s ISA, a *arena, n int) { s.Axpy(0.7, a.spoil(a.values(n)), a.values(n)) }},
	{"shift", 0, 70, func(s ISA, a *arena, n int) { s.Shift(a.blank(n), a.spoil(a.values(n)), a.values(n), 0.7) }},
	{"widen", 0, 70, func(s ISA, a *arena, n int) {
		least, most := a.spoil(a.values(n)), a.spoil(a.values(n))
		s.Widen(least, most, a.spoil(a.values(n)))
		s.Widen(least, most, a.blank(n))
	}},
	{"rankOne", 0, 26, func(s ISA, a *arena, n int) {
		const ld = 112
		from := 4 * a.IntN(3)
		s.RankOne(a.blank(ld*ld), a.values(ld*ld), ld, 5, 0.7, []int{ld - 1, 0, 9}[:a.IntN(4)], from, from+4*n)
	}},
	{"rankFew", 0, 21, func(s ISA, a *arena, n int) {
		const ld = 32
		for rank := 1; rank <= MostRank; rank++ {
			from := a.IntN(9)
			s.RankFew(a.blank(ld*ld), a.values(ld*ld), ld, a.values(rank*ld), []int{ld - 1, 0, 9}[:a.IntN(4)], from, from+n)
		}
	}},
	{"ranks", 0, 40, func(s ISA, a *arena, n int) {
		keys := a.blank(n + 2*MaxWidth)[:n]
		copy(keys, a.between(n, 0.1, 9))
		s.SortDistinct(a.blank(n), keys, make([]int, cap(keys)))
	}},
	{"copyVectors", 0, 9, func(s ISA, a *arena, n int) {
		for rows := range 4 {
			upwards := Grid{Data: a.blank(200), Offset: 120, Down: -50, Across: 5}
			s.CopyVectors(upwards, Grid{Data: a.grid(rows, 4*n, 41, -1, 1), Down: 41, Across: 4}, rows, n)
		}
	}},
	{"transpose", 0, 21, func(s ISA, a *arena, n int) { s.Transpose(a.blank(5*n), 5, a.grid(4, n, n+3, -1, 1), n+3, n) }},
	{"gatherPanel", 1, 13, func(s ISA, a *arena, n int) {
		s.GatherPanel(a.blank(4*n), a.grid(13, 13, 15, -1, 1), 15, a.Perm(13), a.Perm(13)[:n])
	}},
	{"multiplyTile", 0, 21, func(s ISA, a *arena, k int) {
		for n, ps := 1, 4*k+5; n <= TilePanels; n++ {
			s.MultiplyTile(a.grid(4, 4*n, 15, -1, 1), 15, 0.7, a.values(4*k), a.grid(n, 4*k, ps, -1, 1), ps, k, n)
		}
	}},
	{"multiplyRows", 1, 21, func(s ISA, a *arena, k int) {
		for n, ps := 1, 4*k+5; n <= TilePanels; n++ {
			s.MultiplyRows(a.blank(60), 15, a.grid(4, k, k+1, -1, 1), k+1, a.grid(n, 4*k, ps, -1, 1), ps, k, n)
		}
	}},
	{"solveTile", 0, 21, func(s ISA, a *arena, k int) {
		for n, ps := 1, 4*k+21; n <= TilePanels; n++ {
			panel := a.values(4*k + 16)
			for r := range 4 {
				copy(panel[4*(k+r):], a.blank(r)) // below the diagonal
			}
			s.SolveTile(panel, a.grid(n, 4*k+16, ps, -1, 1), ps, k, n)
		}
	}},
	{"indexLanes", 0, 40, func(s ISA, a *arena, k int) {
		const p = math.MaxInt32
		var models [MaxWidth][]int
		for lane := range 4 {
			for range k {
				models[lane] = append(models[lane], a.IntN(p)>>a.IntN(31))
			}
		}
		if k > 0 && a.IntN(2) == 0 {
			models[a.IntN(4)][a.IntN(k)] = []int{-1, p, math.MaxInt, math.MinInt}[a.IntN(4)]
		}
		index := make([]int, 4*k+4)
		good := s.IndexLanes(index, &models, k, p)
		a.keepBool(good)
		for i := 0; good && i < len(index); i++ {
			a.keep(float64(index[i]))
		}
	}},
	{"factorLanes", 1, 40, func(s ISA, a *arena, m int) { a.factored(s, m) }},
	{"guardLanes", 1, 40, func(s ISA, a *arena, m int) {
		l := a.factored(Portable, m)
		var out LanePair
		s.GuardLanes(l, m, &out)
		a.keep(out[:]...)
		clear(l[m*s.LaneStride(m):]) // scratch
	}},
	{"scanPairs", 0, 26, func(s ISA, a *arena, n int) {
		const ld = 40
		from := 4 * a.IntN(2)
		upTo := func(low, high float64) []float64 { // the partners, and then NaNs to the end of the last vector
			x := a.blank(ld)
			copy(x, a.between(from+n, low, high))
			return x
		}
		p := Pairs{A: a.grid(ld, from+n, ld, -0.3, 0.3), Stride: ld, First: upTo(-0.3, 0.3), Variance: a.spoil(upTo(1, 2)), Cross: upTo(-0.3, 0.3)}
		rows := a.Perm(from + n + 1)
		for _, gap := range []float64{0.02, 0.08, 0.12, 9} {
			a.keep(float64(s.ScanPairs(&p, gap, rows, from, from+n)))
		}
	}},
	{"project", 0, 9, func(s ISA, a *arena, n int) {
		s.Project(a.values(4*n), a.blank(4*n), a.blank(4*n), a.values(4*n), a.values(4*n), 0.7, -0.3)
	}},
	{"eliminate", 1, 9, func(s ISA, a *arena, m int) {
		for n := 4; n <= 16; n += 4 {
			ld := n + 3
			src := a.stack(m+1, ld, n)
			a.spoil(src[len(src)-n:]) // the pivots
			s.Eliminate(a.blank(Packed(m)*ld), src, ld, m, n)
			s.Eliminate(src, src, ld, m, n)
		}
	}},
	{"substitute", 1, 12, func(s ISA, a *arena, m int) {
		for n := 4; n <= 44; n += 4 {
			s.Substitute(a.grid(m+1, n, n+3, -1, 1), a.stack(m+1, n+3, n), n+3, m, n)
		}
	}},
	{"firstNotAbove", 0, 12, func(s ISA, a *arena, n int) {
		a.keep(float64(s.FirstNotAbove(a.spoil(a.between(4*n, 0.99, 2)), a.between(12, 0, 1), a.places(n))))
	}},
	{"weigh", 0, 16, func(s ISA, a *arena, n int) {
		for _, power := range []int{2, 3, 4, 5, 6, 7, 64, 301} {
			s.Weigh(a.blank(4*n), a.spoil(a.between(4*n, 1, 1.01)), a.between(12, 0.99, 1), a.places(n), 0.99, power)
		}
	}},
	{"scanThrees", 1, 5, func(s ISA, a *arena, n int) {
		x := a.spoil(a.stack(4, 4*n+3, 4*n))
		for limit := 0.75; limit < 1; limit += 0.01 {
			a.keepBool(s.ScanThrees(x, 4*n+3, a.between(24, limit-0.1, limit), a.places(n)))
		}
	}},
	{"scanStack", 1, 12, func(s ISA, a *arena, order int) {
		x := a.spoil(a.stack(order, 4, 4))
		for limit := 0.75; limit < 1; limit += 0.01 {
			a.keep(float64(s.ScanStack(x, a.between(8, limit-0.1, limit), 1+a.IntN(order), order, a.IntN(2) == 0)))
		}
	}},
	{"rotate", 0, 9, func(s ISA, a *arena, n int) { s.Rotate(a.values(4*n), a.values(4*n), 0.6, 0.8) }},
	{"restore", 0, 9, func(s ISA, a *arena, n int) { s.Restore(a.values(4*n), a.values(4*n), a.values(4*n), 0.7) }},
	{"remainders", 0, 9, func(s ISA, a *arena, n int) {
		s.Remainders(a.blank(4*n), a.spoil(a.between(4*n, 0.1, 1)), a.spoil(a.values(4*n)), 1, 0.25)
		s.Remainders(a.blank(4*n), a.blank(4*n), a.values(4*n), 1, 0.25)
	}},
	{"chances", 0, 9, func(s ISA, a *arena, n int) {
		s.Chances(a.blank(4*n), a.between(4*n, 0, 9), a.between(4*n, 0, 1))
	}},
	{"combine", 1, 28, func(s ISA, a *arena, n int) {
		rows := [][]float64{a.values(4 * n), a.values(4 * n), a.values(4 * n)}
		s.Combine(a.values(4*n), rows[:a.IntN(4)], a.IntN(4*n))
	}},
}

// agree reports whether a leaf's value is its twin's, but for rounding. What the twin left blank must be untouched.
func agree(got, want float64) bool {
	switch {
	case signalling(got) || signalling(want):
		return math.Float64bits(got) == math.Float64bits(want)
	case math.IsNaN(want):
		return math.IsNaN(got)
	case math.IsInf(want, 0):
		return got == want
	}
	return math.Abs(got-want) <= 1e-13*(1+math.Abs(want))
}

// difference says where two arenas first disagree, or is empty.
func difference(got, want *arena) string {
	if len(got.blocks) != len(want.blocks) {
		return fmt.Sprintf("%d results, want %d", len(got.blocks), len(want.blocks))
	}
	for b, block := range want.blocks {
		for i, x := range block {
			if y := got.blocks[b][i]; !agree(y, x) {
				return fmt.Sprintf("array %d has %v (%#x) at %d, want %v (%#x)", b, y, math.Float64bits(y), i-padding, x, math.Float64bits(x))
			}
		}
	}
	return ""
}

func TestEachLeafMatchesItsGoTwin(t *testing.T) {
	for _, s := range Available()[1:] {
		t.Run(s.String(), func(t *testing.T) {
			if s.Width() != Portable.Width() {
				t.Skip("its layouts are not those of the twins; the other tests hold it to the equations")
			}
			for _, twin := range twins {
				t.Run(twin.leaf, func(t *testing.T) {
					for n := twin.least; n <= twin.most; n++ {
						for seed := range uint64(12) {
							run := func(s ISA) *arena {
								a := &arena{Rand: rand.New(rand.NewPCG(seed, uint64(n)))}
								twin.call(s, a, n)
								return a
							}
							if fault := difference(run(s), run(Portable)); fault != "" {
								t.Fatalf("size %d, seed %d: %s", n, seed, fault)
							}
						}
					}
				})
			}
		})
	}
}

// Spin has no result but its time, and so no twin.
func TestEveryLeafHasATwinToMatch(t *testing.T) {
	declarations, err := os.ReadFile("leaves_arm64.go")
	if err != nil {
		t.Skip("needs the sources: ", err)
	}
	matched := []string{"spin"}
	for _, twin := range twins {
		matched = append(matched, twin.leaf)
	}
	var leaves []string
	for _, found := range regexp.MustCompile(`func (\w+)NEON`).FindAllStringSubmatch(string(declarations), -1) {
		leaves = append(leaves, found[1])
	}
	slices.Sort(matched)
	slices.Sort(leaves)
	if !slices.Equal(matched, leaves) {
		t.Errorf("the leaves are %v, and the tests %v", leaves, matched)
	}
}

func TestSpinCountsItsOperations(t *testing.T) {
	for _, s := range Available()[1:] {
		if got, want := s.Spin(10), float64(10*12*2*s.Width()); got != want {
			t.Errorf("%v: got %v, want %v", s, got, want)
		}
	}
}
