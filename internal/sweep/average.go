package sweep

import (
	"context"
	"math"
	"slices"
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
	best   float64 // value of the criterion
	weight float64 // of all models, against the best
}

// Weight returns a model's share.
func (a *Average) Weight(rss float64, rank, size int) float64 {
	return a.relative(rss, rank, size) / a.weight
}

func (a *Average) value(rss float64, rank, size int) float64 {
	return a.by.Value(max(rss, a.floor), rank, size)
}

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
	a, b := newAverage(j, best), board.New(j)
	if err := b.Offer(j.Ctx, best.Model, math.Inf(1)); err != nil {
		return nil, err
	}
	a.Inclusion, a.Coefficients = make([]float64, j.D.P), make([]float64, j.D.P)
	whole := &ledger{Average: a, waiting: map[int]sums{}}
	err := p.run(b, 0, 1, func() sink {
		return &partial{plan: p, whole: whole, place: make([]int32, j.D.P), slopes: make([]float64, p.f.MaxSize), leastRatio: math.Pow(leastWeight, 2/float64(j.D.N))}
	})
	if err != nil {
		return nil, err
	}
	for column, weight := range a.Inclusion {
		a.Inclusion[column], a.Coefficients[column], a.Rank = min(1, weight/a.weight), a.Coefficients[column]/a.weight, a.Rank+weight
	}
	a.RSS, a.Rank = a.RSS/a.weight, a.Rank/a.weight+float64(j.D.BaseRank())
	b.Report(board.Progress{Done: 1})
	return a, nil
}

// sums are weighted sums over the models of a task.
type sums struct {
	weight, rss, lacking float64
	columns              []columnSums
}

type columnSums struct {
	column              int
	weight, coefficient float64
}

// ledger adds the tasks' sums in their order.
type ledger struct {
	*Average
	lock    sync.Mutex
	next    int
	waiting map[int]sums
}

func (l *ledger) enter(number int, s sums) {
	l.lock.Lock()
	defer l.lock.Unlock()
	l.waiting[number] = s
	for s, ok := l.waiting[l.next]; ok; s, ok = l.waiting[l.next] {
		l.weight, l.RSS, l.Rank = l.weight+s.weight, l.RSS+s.rss, l.Rank-s.lacking
		for _, c := range s.columns {
			l.Inclusion[c.column] += c.weight
			l.Coefficients[c.column] += c.coefficient
		}
		delete(l.waiting, l.next)
		l.next++
	}
}

// partial is the sink of an average: it fits each model that is nominated.
type partial struct {
	*plan
	sums
	whole      *ledger
	place      []int32 // of each column in the sums, from 1
	slopes     []float64
	known      [][2][]float64 // matches and limits, by shortfall
	leastRatio float64        // of two RSS, for leastWeight
}

func (p *partial) add(column int, weight, coefficient float64) {
	if p.place[column] == 0 {
		p.sums.columns = append(p.sums.columns, columnSums{column: column})
		p.place[column] = int32(len(p.sums.columns))
	}
	c := &p.sums.columns[p.place[column]-1]
	c.weight, c.coefficient = c.weight+weight, c.coefficient+coefficient
}

func (p *partial) take(ctx context.Context, model []int, _ float64) error {
	s, err := p.d.Slopes(ctx, p.slopes, model)
	if weight := p.whole.relative(s.RSS, s.Rank, len(model)); err == nil && weight > 0 {
		p.weight, p.rss, p.lacking = p.weight+weight, p.rss+weight*s.RSS, p.lacking+weight*float64(len(model)+p.d.BaseRank()-s.Rank)
		for i, column := range model {
			p.add(column, weight, weight*p.slopes[i])
		}
	}
	return err
}

func (p *partial) finish(number int) {
	for _, c := range p.sums.columns {
		p.place[c.column] = 0
	}
	p.whole.enter(number, p.sums)
	p.sums = sums{}
}

func (p *partial) version() int64 { return 0 }

// matches returns, by size, the RSS at which a model weighs as much as the best: 0 for none.
func (p *partial) matches(shortfall int) []float64 { return p.tables(shortfall)[0] }

func (p *partial) limits(shortfall int) []float64 { return p.tables(shortfall)[1] }

func (p *partial) tables(shortfall int) [2][]float64 {
	for len(p.known) <= shortfall {
		p.known = append(p.known, [2][]float64{})
	}
	if a, n := p.whole, float64(p.d.N); p.known[shortfall][0] == nil {
		matches, limits := make([]float64, p.f.MaxSize+1), slices.Repeat([]float64{-1}, p.f.MaxSize+1)
		for size := range matches {
			if rank := p.d.BaseRank() + max(0, size-shortfall); a.by.Defined(rank, size) {
				matches[size] = math.Exp((a.best - a.value(p.d.TSS, rank, size)) / n)
				limits[size] = p.d.Leeway.Above(matches[size] * math.Pow(float64(p.models)/neglected, 2/n))
			}
		}
		p.known[shortfall] = [2][]float64{matches, widen(p.d, limits, shortfall)}
	}
	return p.known[shortfall]
}
