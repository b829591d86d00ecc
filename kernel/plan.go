package kernel

import (
	"slices"

	"github.com/postsel/postsel/internal/parallel"
)

// scoreLarge scores the models that are too large for the lanes. It looks for work
// to share within windows whose edges do not depend on the number of workers.
func (b call) scoreLarge() error {
	const window = 4096
	p := planner{call: b, marks: marks{stamp: make([]int, b.d.P)}}
	var large []int
	for i, model := range b.models {
		if len(model) > largestInLanes(b.d) {
			large = append(large, i)
		}
		if len(large) == window || i == len(b.models)-1 {
			if err := p.score(large); err != nil {
				return err
			}
			large = large[:0]
		}
	}
	return nil
}

// marks is a set of columns that can be emptied in no time.
type marks struct {
	stamp []int
	now   int
}

// set makes the set model's columns, and reports whether they are distinct.
func (m *marks) set(model []int) bool {
	m.now++
	distinct := true
	for _, j := range model {
		distinct = distinct && m.stamp[j] != m.now
		m.stamp[j] = m.now
	}
	return distinct
}

func (m *marks) has(j int) bool { return m.stamp[j] == m.now }

// planner sorts large models into routes.
type planner struct {
	call
	marks
	shared []func(*scorer) error // each scores several models
}

func (p *planner) score(large []int) error {
	p.shared = p.shared[:0]
	// A chain's longest models lack few columns too, but cost nothing in the chain.
	single := p.planChains(large)
	single, err := p.planComplements(single)
	if err != nil {
		return err
	}
	single = p.planBases(single)
	// The largest go first, so that the workers end together.
	slices.SortFunc(single, func(i, j int) int { return len(p.models[j]) - len(p.models[i]) })
	return parallel.For(p.ctx, p.d.Workers, len(p.shared)+len(single), func(_, task int) error {
		if task < len(p.shared) {
			return p.run(p.shared[task])
		}
		return p.run(func(s *scorer) error { return s.scoreOne(single[task-len(p.shared)]) })
	})
}
