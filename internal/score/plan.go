package score

import (
	"context"
	"sync/atomic"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/parallel"
)

// batch is a window of one call of Score, and the route that is scoring it.
type batch struct {
	ctx     context.Context
	problem *Problem
	d       *factor.Problem
	dst     []Score
	models  [][]int
	route   int
	refits  *atomic.Int64 // counts the models that take pivoted QR, or is nil
}

// plan sorts a batch into routes.
type plan struct {
	batch
	marks
	tasks []task
}

// task is a route's work on one or more models.
type task struct {
	route int
	do    func(*scorer) error
}

// queue leaves work of the current route for the workers, who take it in order.
func (p *plan) queue(do func(*scorer) error) { p.tasks = append(p.tasks, task{p.route, do}) }

func (p *plan) score(pending []int) (err error) {
	for p.route = 0; len(pending) > 0; p.route++ {
		pending, err = routes[p.route].claim(p, pending)
		if err != nil {
			return err
		}
		if p.stamp == nil && len(pending) > 0 {
			p.stamp = make([]int, p.d.P)
		}
	}
	if len(p.tasks) == 0 {
		return nil
	}
	return parallel.For(p.ctx, p.d.Workers, len(p.tasks), func(_, i int) error {
		b := p.batch
		b.route = p.tasks[i].route
		return b.run(p.tasks[i].do)
	})
}

// marks is a set of columns that can be emptied in no time.
type marks struct {
	stamp []int
	now   int
}

// set makes the set hold the model's columns, and reports whether those columns are distinct.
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
