package score

import "github.com/postsel/postsel/internal/simd"

// bucket collects models of one size until they fill the lanes.
type bucket struct {
	count  int
	models [simd.MaxWidth]int
}

// clearBuckets readies a bucket for each size up to largest.
func (s *scorer) clearBuckets(largest int) {
	s.buckets = append(s.buckets[:0], make([]bucket, largest+1)...)
}

// enqueue puts model i in the bucket for size k, and returns the bucket's models if the bucket is full.
func (s *scorer) enqueue(i, k int) []int {
	b := &s.buckets[k]
	b.models[b.count] = i
	b.count++
	if b.count < s.d.ISA.Width() {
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
