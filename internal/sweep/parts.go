package sweep

import (
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
)

// A hierarchy is swept in parts, in each of which the parents are decided. A part is an ordinary family, with a plan of
// its own. All workers share a large part, and small parts are swept side by side, by one worker each.

// A part is a piece of a sweep.
type part struct {
	number        int
	board         *board.Board // its family is the part's models
	shard, shards int
	workers       int
}

// adapt makes a plan suit the part.
func (t part) adapt(p *plan) *plan {
	p.workers = t.workers
	if p.models < leastPlannedPart {
		p.route = byList
	}
	return p
}

// eachPart calls sweep for each part of a shard of the board's family, from so many workers. Every shard has a share of
// each large part, and the small parts are dealt out in turn.
func eachPart(b *board.Board, shard, shards, workers int, sweep func(part) error) error {
	report := reporter(b, math.Exp(b.Family.LogTotal())/float64(shards))
	done := 0.0 // models in the parts that are swept or waiting
	var waiting []part
	flush := func() error {
		err := parallel.For(b.Ctx, workers, len(waiting), func(_, i int) error { return sweep(waiting[i]) })
		waiting = waiting[:0]
		report(done)
		return err
	}

	met, number := 0, 0
	for f := range b.Family.Parts() {
		met++
		job, models := b.Job, math.Exp(f.LogTotal())
		job.Family, job.Progress = f, nil
		var err error
		switch {
		case models > mostInSmallPart:
			models /= float64(shards)
			job.Progress = func(p board.Progress) { report(done + p.Done*models) }
			err = sweep(part{number: number, board: b.Branch(job), shard: shard, shards: shards, workers: workers})
		case met%shards == shard:
			waiting = append(waiting, part{number: number, board: b.Branch(job), shards: 1, workers: 1})
		default:
			continue
		}
		number++
		done += models
		if err == nil && len(waiting) == waitingParts*workers {
			err = flush()
		}
		if err != nil {
			return err
		}
	}
	return flush()
}

// sumParts enters the sums of each part of a hierarchy in the ledger.
func (a *average) sumParts(b *board.Board, best ranking.Entry, total *ledger) error {
	return eachPart(b, 0, 1, b.D.Workers, func(t part) (err error) {
		p := newPlan(b.D, t.board.Family)
		if p.models >= leastPlannedPart {
			p, _, err = planMean(t.board.Job, best)
		}
		if err != nil {
			return err
		}
		own := newLedger(b.D.P)
		err = t.adapt(p).sum(t.board, a, own)
		total.enter(t.number, own.drain())
		return err
	})
}

// costOfParts estimates the work of sweeping the parts of a hierarchy, where a model costs modelFactor times the usual.
func costOfParts(d *score.Problem, f *family.Family, modelFactor float64) float64 {
	columns := len(f.All())
	meanWidth := float64(columns-len(f.Forced)) / float64(len(f.Groups))
	forEachModel := laneCost
	if f.MaxSize < columns || !d.Safe {
		forEachModel = scanCost
	}
	forEachPart := partCost + partGroupCost*float64(len(f.Groups))
	return math.Exp(f.LogParts())*forEachPart + math.Exp(f.LogTotal())*forEachModel*modelFactor*meanWidth*meanWidth
}
