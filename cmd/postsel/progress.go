package main

import (
	"context"
	"math"
	"os"
	"os/signal"

	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// From hungryColumns on, the matrices that an exact search leaves behind would double its memory.
const hungryColumns, hungryPercent = 500, 30

// stopOnInterrupt has the first Ctrl-C end the search with its best so far, and show its progress. While
// the data is read, and the second time, Ctrl-C ends the process.
func (a *app) stopOnInterrupt(ctx context.Context, o *model.Options, show func(model.Progress)) {
	stop, listening := make(chan struct{}), false
	o.Stop = stop
	o.Progress = func(p model.Progress) {
		if !listening {
			listening = true
			interrupted, restore := signal.NotifyContext(ctx, os.Interrupt)
			a.undo = append(a.undo, restore)
			context.AfterFunc(interrupted, func() {
				restore()
				close(stop)
			})
		}
		show(p)
	}
}

// showSearch shows the time left in a sweep, the gap in a tree, or the count of models that stream.
func (a *app) showSearch(p model.Progress) {
	if p.Folds > 0 {
		a.bar.Show(p.Done, "of "+names.Count(p.Folds, "fold"))
	}
	outlook := wording.Outlook(wording.Searching, p)
	if !math.IsNaN(p.Best) {
		outlook += "; Ctrl-C stops here"
	}
	if outlook != "" {
		a.bar.Show(p.Done, outlook)
	}
}
