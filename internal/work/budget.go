// Package work counts what the engines do, so that they can stop.
//
// An engine stops for one of two reasons, and each reason has a type. A [Budget] ends a search after so much work, and
// so decides its result. A [Poller] tells a long loop when to ask whether its context has ended, and decides nothing.
package work

import (
	"errors"
	"math"
)

// ErrSpent ends a search that has run out of its budget.
var ErrSpent = errors.New("the budget of work is spent")

// A Budget is the work that a search may do, and the work that it has done.
//
// The engines measure work in about nanoseconds of one core with AVX-512. They count it from the sizes of their
// matrices and never from the clock, so a search ends at the same step on every machine. For the same reason a Budget
// has no lock: if several goroutines charged it, their timing would decide which of them finds it spent.
type Budget struct {
	Limit float64 // +Inf for no limit
	Spent float64
}

// Unlimited returns a budget that counts work, and is never spent.
func Unlimited() Budget { return Budget{Limit: math.Inf(1)} }

// Limited reports whether the budget can be spent.
func (b *Budget) Limited() bool { return !math.IsInf(b.Limit, 1) }

// Left returns the work that may still be done. It is negative if the budget is overspent.
func (b *Budget) Left() float64 { return b.Limit - b.Spent }

// Allows reports whether so much more work would stay within the limit.
func (b *Budget) Allows(amount float64) bool { return b.Spent+amount <= b.Limit }

// Overspent reports whether the work that is done has passed the limit.
func (b *Budget) Overspent() bool { return b.Spent > b.Limit }

// Charge counts work that is already done, even if that overspends the budget.
func (b *Budget) Charge(amount float64) { b.Spent += amount }

// Reserve counts work that is about to be done. If the budget does not allow the work, Reserve counts nothing and
// returns ErrSpent.
func (b *Budget) Reserve(amount float64) error {
	if !b.Allows(amount) {
		return ErrSpent
	}
	b.Charge(amount)
	return nil
}
