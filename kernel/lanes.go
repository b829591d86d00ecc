package kernel

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// bucket collects models of one size until they fill the lanes.
type bucket struct {
	count  int
	models [simd.MaxWidth]int
}

// clearBuckets readies a bucket for each size up to largest.
func (s *scorer) clearBuckets(largest int) {
	s.buckets = append(s.buckets[:0], make([]bucket, largest+1)...)
}

// enqueue puts model i in the bucket for size k, and returns it if it is full.
func (s *scorer) enqueue(i, k int) []int {
	b := &s.buckets[k]
	b.models[b.count] = i
	if b.count++; b.count < s.d.ISA.Width() {
		return nil
	}
	b.count = 0
	return b.models[:s.d.ISA.Width()]
}

// drain passes on each bucket that is partly full.
func (s *scorer) drain(score func(group []int, k int) error) error {
	for k := range s.buckets {
		if b := &s.buckets[k]; b.count > 0 {
			if err := score(b.models[:b.count], k); err != nil {
				return err
			}
		}
	}
	return nil
}

// inGroups passes on items 0, 1, ... in groups of one size that fit the lanes. Item i has
// the size starts[i+1] − starts[i], which is at most largest.
func (s *scorer) inGroups(starts []int, largest int, score func(group []int, k int) error) error {
	s.clearBuckets(largest)
	for i := range starts[1:] {
		k := starts[i+1] - starts[i]
		if group := s.enqueue(i, k); group != nil {
			if err := score(group, k); err != nil {
				return err
			}
		}
	}
	return s.drain(score)
}

// scoreSmall checks models [from, to), scores those that fit the lanes, and reports
// whether there are others.
func (s *scorer) scoreSmall(from, to int) (large bool, err error) {
	largest := largestInLanes(s.d)
	s.clearBuckets(largest)
	for i := from; i < to && err == nil; i++ {
		k := len(s.models[i])
		if k > largest {
			large, err = true, checkModel(i, s.models[i], s.d.P)
		} else if group := s.enqueue(i, k); group != nil {
			err = s.scoreLanes(group, k)
		}
	}
	if err == nil {
		err = s.drain(s.scoreLanes)
	}
	// Buckets are checked as they fill, so an earlier model may be bad too.
	for i := from; i < to && err != nil; i++ {
		if first := checkModel(i, s.models[i], s.d.P); first != nil {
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
		return ErrColumn // scoreSmall finds out which
	}
	g := d.Gram
	if g.Data == nil {
		var err error
		if g, err = s.localLanes(index, k+1, len(group), s.computeGram); err != nil {
			return err
		}
	}
	return s.settleLanes(group, g, index, k+1, 1, reduced.RouteLanes)
}

// localLanes has fill compute each used lane's matrix of order m, and rewrites index
// to address those. They lie m²+m apart, so that lane l's rows start at l·m.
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

// settleLanes records each lane's last pivot, times scale, as its model's RSS, or
// redoes the model if that cannot be believed.
func (s *scorer) settleLanes(group []int, g blas64.General, index []int, m int, scale float64, route int) error {
	d, w := s.d, s.d.ISA.Width()
	var pivots, guards simd.LanePair
	s.factorLanes(g, index, m, &pivots)
	if !d.Safe {
		d.ISA.GuardLanes(s.lanes, m, &guards)
	}
	for lane, i := range group {
		if rss := pivots[lane]; pivots[w+lane] < largestReciprocal && (d.Safe || believable(d, rss, guards[lane], guards[w+lane])) {
			s.accept(i, rss*scale, route)
		} else if err := s.redo(i); err != nil {
			return err
		}
	}
	return s.spend(m * m * m)
}
