package sweep

import (
	"math"
	"slices"
	"sync"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/ranking"
)

// average has what the workers of an average share, and only read.
type average struct {
	board.Job
	best       float64   // the criterion of the best model
	negligible float64   // the weight, relative to the best model's weight, below which a model may be left out
	units      []float64 // of the coefficients, by column, if their spread is wanted
}

func newAverage(j board.Job, best ranking.Entry) *average {
	a := &average{Job: j, best: j.WeighedValue(best.RSS, best.Rank, len(best.Model))}
	a.negligible = neglected / math.Exp(j.Family.LogTotal())
	if j.Spread {
		a.units = j.Units()
	}
	return a
}

// relative returns a model's weight over the best model's weight.
func (a *average) relative(rss float64, rank, size int) float64 {
	return a.Relative(a.best, rss, rank, size)
}

// Mean averages over the family, given its best models, best first. The criterion must be a Likelihood. The
// result does not depend on the number of workers.
func Mean(j board.Job, best []ranking.Entry) (board.Mean, error) {
	if err := j.Family.Listable(0, 1); err != nil {
		return board.Mean{}, err
	}
	if j.Family.Linked() {
		return meanBy(j, best, func(b *board.Board, a *average, total *ledger) error { return a.sumParts(b, best[0], total) })
	}
	p, _, err := planMean(j, best[0])
	if err != nil {
		return board.Mean{}, err
	}
	return meanBy(j, best, p.sum)
}

// sum enters the sums of the plan's models in a ledger, and reports its progress to the board.
func (p *plan) sum(b *board.Board, a *average, total *ledger) error {
	p.averaging = !p.data.Corrected() // only a fit knows the entries of a covariance matrix as they were given
	return p.run(b, 0, 1, func() sink { return newFitter(p, a, total) })
}

// meanBy is Mean, given the function that adds up the family.
func meanBy(j board.Job, best []ranking.Entry, sum func(*board.Board, *average, *ledger) error) (board.Mean, error) {
	b := board.New(j) // only for the reports of progress
	if err := b.Offer(j.Ctx, best[0].Model, math.Inf(1)); err != nil {
		return board.Mean{}, err
	}
	a, book := newAverage(j, best[0]), newLedger(j.D.P)
	if err := sum(b, a, book); err != nil {
		return board.Mean{}, err
	}

	total := book.total
	mean := board.Mean{RSS: total.rss / total.weight, Models: best}
	var squares []float64
	sizes := 0.0 // weighted
	for _, c := range total.columns {
		sizes += c.Weight
		mean.Inclusion = append(mean.Inclusion, min(1, c.Weight/total.weight))
		mean.Coefficients = append(mean.Coefficients, c.Coefficient/total.weight)
		if j.Spread {
			squares = append(squares, c.Square/total.weight)
		}
	}
	mean.Shrink(j, squares)
	mean.Rank = (sizes-total.shortfall)/total.weight + float64(j.D.BaseRank())
	for _, e := range best {
		mean.Weights = append(mean.Weights, a.relative(e.RSS, e.Rank, len(e.Model))/total.weight)
	}
	b.Report(board.Progress{Done: 1})
	return mean, nil
}

// sums are weighted sums over the models of a task, with the best model at weight 1.
type sums struct {
	weight, rss, shortfall float64
	columns                []board.ColumnSum
}

// ledger adds the tasks' sums in their order, so that its rounding does not depend on the workers.
type ledger struct {
	lock    sync.Mutex // guards all the rest
	next    int
	waiting map[int]sums
	total   sums // its columns are all the problem's, in order
}

func newLedger(columns int) *ledger {
	l := &ledger{waiting: map[int]sums{}, total: sums{columns: make([]board.ColumnSum, columns)}}
	for column := range columns {
		l.total.columns[column].Column = column
	}
	return l
}

// drain returns the total without the columns that no model holds. It ends the ledger.
func (l *ledger) drain() sums {
	l.total.columns = slices.DeleteFunc(l.total.columns, func(c board.ColumnSum) bool { return !(c.Weight > 0) })
	return l.total
}

// enter takes the sums of the task with this number, and adds all the tasks that are next in order.
func (l *ledger) enter(number int, s sums) {
	l.lock.Lock()
	defer l.lock.Unlock()
	l.waiting[number] = s
	for {
		s, arrived := l.waiting[l.next]
		if !arrived {
			return
		}
		delete(l.waiting, l.next)
		l.next++
		l.total.weight += s.weight
		l.total.rss += s.rss
		l.total.shortfall += s.shortfall
		for _, c := range s.columns {
			total := &l.total.columns[c.Column]
			total.Weight += c.Weight
			total.Coefficient += c.Coefficient
			total.Square += c.Square
		}
	}
}
