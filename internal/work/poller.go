package work

import "context"

// pollEvery is the multiply-adds between two looks at the context: under a millisecond.
const pollEvery = 1 << 20

// A Poller looks at a context often enough that a loop stops promptly, and so seldom that the looks cost nothing. Its
// zero value is ready. Each goroutine needs its own.
type Poller struct {
	sinceLook float64 // multiply-adds
}

// Poll counts so many multiply-adds. If it is time for a look it returns the context's error, and otherwise nil.
func (p *Poller) Poll(ctx context.Context, multiplyAdds float64) error {
	p.sinceLook += multiplyAdds
	if p.sinceLook < pollEvery {
		return nil
	}
	p.sinceLook = 0
	return ctx.Err()
}
