package sweep

import (
	"math"
	"sync"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/ranking"
)

// Average is a mean over the models of a family, weighted by exp(−criterion/2).
type Average struct {
	Inclusion, Coefficients []float64 // by column
	RSS, Rank               float64

	by     ranking.Criterion
	floor  float64 // a perfect fit's RSS
	best   float64 // the criterion of the best model
	weight float64 // of all models, against the best
}

// Weight returns a model's share.
func (a *Average) Weight(rss float64, rank, size int) float64 {
	return a.relative(rss, rank, size) / a.weight
}

func (a *Average) value(rss float64, rank, size int) float64 {
	return a.by.Value(max(rss, a.floor), rank, size)
}

// relative returns a model's weight against the best's.
func (a *Average) relative(rss float64, rank, size int) float64 {
	if !a.by.Defined(rank, size) {
		return 0
	}
	return math.Exp((a.best - a.value(rss, rank, size)) / 2)
}

func newAverage(j board.Job, best ranking.Entry) *Average {
	a := &Average{by: j.Criterion, floor: max(j.D.Floor*j.D.TSS, math.SmallestNonzeroFloat64)}
	a.best = a.value(best.RSS, best.Rank, len(best.Model))
	return a
}

// Mean averages over the family, given its best model. The criterion must be a Likelihood. The
// result does not depend on the number of workers.
func Mean(j board.Job, best ranking.Entry) (*Average, error) {
	if err := j.Family.Listable(0, 1); err != nil {
		return nil, err
	}
	p, _, err := planMean(j, best)
	if err != nil {
		return nil, err
	}
	return p.mean(j, best)
}

func (p *plan) mean(j board.Job, best ranking.Entry) (*Average, error) {
	b := board.New(j) // only for the reports of progress
	if err := b.Offer(j.Ctx, best.Model, math.Inf(1)); err != nil {
		return nil, err
	}
	p.averaging = !j.D.Corrected() // only a fit knows the entries of a covariance matrix as they were given
	a := newAverage(j, best)
	total := &ledger{inclusion: make([]float64, j.D.P), coefficients: make([]float64, j.D.P), waiting: map[int]sums{}}
	if err := p.run(b, 0, 1, func() sink { return newFitter(p, a, total) }); err != nil {
		return nil, err
	}

	a.weight = total.weight
	a.RSS = total.rss / a.weight
	a.Inclusion, a.Coefficients = total.inclusion, total.coefficients
	sizes := 0.0 // weighted
	for column, weight := range a.Inclusion {
		sizes += weight
		a.Inclusion[column] = min(1, weight/a.weight)
		a.Coefficients[column] /= a.weight
	}
	a.Rank = (sizes-total.shortfall)/a.weight + float64(j.D.BaseRank())
	b.Report(board.Progress{Done: 1})
	return a, nil
}

// sums are weighted sums over the models of a task, with the best model at weight 1.
type sums struct {
	weight, rss, shortfall float64
	columns                []columnSums // only those that some model has
}

type columnSums struct {
	column              int
	weight, coefficient float64
}

// ledger adds the tasks' sums in their order, so that its rounding does not depend on the workers.
type ledger struct {
	lock    sync.Mutex // guards all the rest
	next    int
	waiting map[int]sums

	weight, rss, shortfall  float64
	inclusion, coefficients []float64 // by column
}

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
		l.weight += s.weight
		l.rss += s.rss
		l.shortfall += s.shortfall
		for _, c := range s.columns {
			l.inclusion[c.column] += c.weight
			l.coefficients[c.column] += c.coefficient
		}
	}
}
