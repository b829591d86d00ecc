package table

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

	"github.com/postsel/postsel/internal/parallel"
)

// stage is one worker's part in a pass over a file.
type stage struct {
	take   func() (more bool, err error) // the next piece, while no other worker takes one
	work   func() error                  // beside the other workers
	finish func() error                  // alone, and in the order of the pieces
}

// inOrder makes a pass. It returns the error of the first piece that fails.
func (f *File) inOrder(ctx context.Context, newStage func(worker int) stage) error {
	p := &pass{file: f}
	p.turn.L = &p.finishing
	parallel.Team(f.Workers, p.abandon, func(worker int) {
		s := newStage(worker)
		for {
			ticket, ok, err := p.take(s)
			if !ok {
				return
			}
			if err == nil {
				err = cmp.Or(ctx.Err(), s.work())
			}
			p.finish(s, ticket, err)
		}
	})
	return p.failure
}

// pass is what the workers of inOrder share. A piece's ticket is its number in the file.
type pass struct {
	file *File
	over atomic.Bool // whether no more pieces are to be taken

	taking sync.Mutex // guards taken, and the file
	taken  int

	finishing sync.Mutex // guards the rest
	turn      sync.Cond  // signals that finished or abandoned has changed
	finished  int
	abandoned bool
	failure   error
}

// take has s take the next piece, unless the pass is over.
func (p *pass) take(s stage) (ticket int, ok bool, err error) {
	p.taking.Lock()
	defer p.taking.Unlock()
	if p.over.Load() {
		return 0, false, nil
	}
	more, err := s.take()
	if !more || err != nil {
		p.over.Store(true)
	}
	p.taken++
	return p.taken - 1, true, err
}

// finish waits for the earlier pieces, and then has s finish its own. err is the piece's error so far.
func (p *pass) finish(s stage, ticket int, err error) {
	p.finishing.Lock()
	defer p.finishing.Unlock()
	for p.finished < ticket && !p.abandoned {
		p.turn.Wait()
	}
	if p.abandoned {
		return
	}
	p.failure = cmp.Or(p.failure, err)
	if p.failure == nil && s.finish != nil {
		p.failure = s.finish()
	}
	if p.failure != nil {
		p.over.Store(true)
	} else {
		p.file.showProgress()
	}
	p.finished++
	p.turn.Broadcast()
}

// abandon frees the workers that wait for a piece whose own worker has panicked.
func (p *pass) abandon() {
	p.over.Store(true)
	p.finishing.Lock()
	defer p.finishing.Unlock()
	p.abandoned = true
	p.turn.Broadcast()
}
