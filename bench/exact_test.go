package bench

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// patience is how long an exact search may take, here or in a peer.
const patience = time.Minute

// exactCase is one search, which postsel and the R peers each do from raw rows.
type exactCase struct {
	data         Data
	maxSize      int
	byBIC, leaps bool
	radii        []int // lmSubsets' preordering radii to try, for the better to count; its default is p/3
}

// BenchmarkExact runs each case once in every peer, whatever the benchmark time.
func BenchmarkExact(b *testing.B) {
	for _, p := range []int{46, 100} {
		for _, rho := range []float64{0, 0.5, 0.9} {
			for _, sd := range []float64{1, 10} {
				if p == 100 && sd == 10 { // BenchmarkProof has these
					continue
				}
				goal, c := "sizes", exactCase{data: Gaussian(Rand(1), 1000, p, rho, p/2, sd), maxSize: p, radii: []int{2 * p / 7, p / 3}}
				if p == 100 {
					goal, c.byBIC, c.radii = "bic", true, []int{5, 10, p / 3}
				}
				b.Run(fmt.Sprintf("goal=%s/p=%d/rho=%v/sd=%v", goal, p, rho, sd), c.run)
			}
		}
	}
	// leaps needs a smaller case, to finish.
	b.Run("goal=sizes/p=36/rho=0.5/sd=10", exactCase{data: Gaussian(Rand(1), 1000, 36, 0.5, 18, 10), maxSize: 36, leaps: true, radii: []int{10, 12}}.run)
	b.Run("goal=sizes/data=diabetes64", func(b *testing.B) {
		exactCase{data: ReadCSV(b, Reference(b, "data", "diabetes64.csv"), "y"), maxSize: 8, radii: []int{18, 21}}.run(b)
	})
}

// run measures postsel, then the peers.
func (c exactCase) run(b *testing.B) {
	_, p := c.data.X.Dims()
	var rss []float64 // by size, or the least BIC
	unfinished := false
	for workers, impl := range []string{"postsel", "postsel-serial"} {
		b.Run("impl="+impl, func(b *testing.B) {
			if unfinished {
				b.SkipNow()
			}
			family, o := Must(search.Unions(p, search.MaxSize(c.maxSize)))(b), search.Options{}
			if c.byBIC {
				o = search.Options{Criterion: kernel.BIC, Overall: true}
			}
			for b.Loop() {
				ctx, cancel := context.WithTimeout(b.Context(), patience)
				result := Must(search.Exact(ctx, c.data.Problem(b, cores(b, workers)), family, o))(b)
				cancel()
				if !result.Optimal {
					unfinished = true
					fmt.Printf("unfinished: %s\n", b.Name())
					b.SkipNow()
				}
				rss = rss[:0]
				for _, m := range result.Models {
					if len(m.Model) > 0 {
						rss = append(rss, m.RSS)
					}
				}
				if c.byBIC {
					rss[0] = result.Selected.Value
				}
			}
		})
	}
	peer := "lmSubsets"
	if c.byBIC {
		peer = "lmSelect"
	}
	if p == 46 {
		b.Run("impl=from-r", func(b *testing.B) {
			b.Setenv("R_LIBS", built(b, "R"))
			c.runR(b, "postsel", "postsel", 0, rss)
		})
	}
	if c.leaps {
		b.Run("impl=leaps", func(b *testing.B) { c.runR(b, "leaps", "leaps", 0, rss) })
	}
	for _, radius := range c.radii {
		b.Run(fmt.Sprintf("impl=%s-%d", peer, radius), func(b *testing.B) { c.runR(b, "lmSubsets", peer, radius, rss) })
	}
}

// runR reports the time that R measures around the peer alone, and checks its answer.
func (c exactCase) runR(b *testing.B, pkg, peer string, radius int, want []float64) {
	got := timeR(b, pkg, "subsets.R", csvFile(b, c.data), peer, strconv.Itoa(c.maxSize), strconv.Itoa(radius))
	if want != nil && !slices.EqualFunc(got, want, func(theirs, mine float64) bool { return math.Abs(theirs-mine) <= 1e-8*math.Abs(mine) }) {
		b.Errorf("%s has %v, postsel %v", peer, got, want)
	}
}
