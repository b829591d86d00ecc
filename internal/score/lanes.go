package score

import (
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

// lanes is the route for small models: one in each SIMD lane, grouped by size. It also
// checks the columns of the models that it passes on.
type lanes struct{}

func (lanes) claim(p *plan, pending []int) (rest []int, err error) {
	// A small model's score does not depend on its neighbours, so the ranges may
	// depend on the number of workers.
	size := min(max(len(pending)/(rangesPerWorker*p.d.Workers), shortestRange), longestRange)
	var found atomic.Bool
	err = parallel.Ranges(p.ctx, p.d.Workers, len(pending), size, func(_, from, to int) error {
		return p.run(func(s *scorer) error {
			large, err := s.scoreSmall(pending[from:to])
			if large {
				found.Store(true)
			}
			return err
		})
	})
	if found.Load() {
		rest = slices.DeleteFunc(slices.Clone(pending), func(i int) bool { return len(p.models[i]) <= largestInLanes(p.d.ISA) })
	}
	return rest, err
}

// scoreSmall checks the listed models, scores the models that fit the lanes, and reports whether any of the models are
// too large for the lanes.
func (s *scorer) scoreSmall(some []int) (large bool, err error) {
	largest := largestInLanes(s.d.ISA)
	s.clearBuckets(largest)
	for _, i := range some {
		k := len(s.models[i])
		if k > largest {
			large = true
			err = Check(i, s.models[i], s.d.P)
		} else if group := s.enqueue(i, k); group != nil {
			err = s.scoreLanes(group, k)
		}
		if err != nil {
			break
		}
	}
	if err == nil {
		err = s.drain(s.scoreLanes)
	}
	// Buckets are checked as they fill, so an earlier model may be bad too.
	for at := 0; at < len(some) && err != nil; at++ {
		if first := Check(some[at], s.models[some[at]], s.d.P); first != nil {
			return large, first
		}
	}
	return large, err
}

// startLanes returns the lane index for models of k columns, with last as the row
// that follows them. Spare lanes hold valid indices, and their results are ignored.
func (s *scorer) startLanes(k, used, last int) []int {
	w := s.d.ISA.Width()
	if cap(s.laneIndex) < (k+1)*w {
		s.laneIndex = make([]int, (k+1)*w)
	}
	index := s.laneIndex[:(k+1)*w]
	if used < w {
		clear(index)
	}
	for lane := range w {
		index[k*w+lane] = last
	}
	return index
}

// scoreLanes scores a group of models of k columns, one in each lane.
func (s *scorer) scoreLanes(group []int, k int) error {
	d := s.d
	var models [simd.MaxWidth][]int
	for lane := range d.ISA.Width() {
		models[lane] = s.models[group[min(lane, len(group)-1)]]
	}
	index := s.startLanes(k, len(group), d.P)
	if !d.ISA.IndexLanes(index, &models, k, d.P) {
		return new(ColumnError) // scoreSmall finds out which model is bad
	}
	g := d.Gram
	if g.Data == nil {
		var err error
		g, err = s.localLanes(index, k+1, len(group), s.fillGram)
		if err != nil {
			return err
		}
	}
	return s.settleLanes(group, g, index, k+1, 1)
}

// localLanes has fill compute each used lane's matrix of order m, and rewrites index to address those matrices. They
// lie m²+m apart, so that lane l's rows start at l·m.
func (s *scorer) localLanes(index []int, m, used int, fill func(g blas64.General, index []int) error) (blas64.General, error) {
	w := s.d.ISA.Width()
	s.local = simd.Grow(s.local, w*(m*m+m))
	for lane := range w {
		s.order = s.order[:0]
		for j := range m {
			s.order = append(s.order, index[j*w+lane])
			index[j*w+lane] = min(lane, used-1)*m + j
		}
		if lane < used {
			if err := fill(blas64.General{Rows: m, Cols: m, Stride: m, Data: s.local[lane*(m*m+m):]}, s.order); err != nil {
				return blas64.General{}, err
			}
		}
	}
	return blas64.General{Stride: m, Data: s.local}, nil
}

// factorLanes gathers matrices of order m from g, and factors them.
func (s *scorer) factorLanes(g blas64.General, index []int, m int, out *simd.LanePair) {
	isa := s.d.ISA
	s.lanes = simd.Grow(s.lanes, isa.LaneLen(m))
	isa.FactorLanes(s.lanes, g.Data, g.Stride, index, m, out)
}

// settleLanes records each lane's last pivot, times scale, as its model's RSS, or redoes the model if the pivot cannot
// be believed.
func (s *scorer) settleLanes(group []int, g blas64.General, index []int, m int, scale float64) error {
	d, w := s.d, s.d.ISA.Width()
	var pivots, guards simd.LanePair
	s.factorLanes(g, index, m, &pivots)
	if !d.Safe {
		d.ISA.GuardLanes(s.lanes, m, &guards)
	}
	for lane, i := range group {
		if rss := pivots[lane]; pivots[w+lane] < largestReciprocal && (d.Safe || believable(d, rss, guards[lane], guards[w+lane])) {
			s.accept(i, rss*scale)
		} else if err := s.redo(i); err != nil {
			return err
		}
	}
	return s.poll(m, m, m)
}
