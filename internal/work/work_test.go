package work

import (
	"context"
	"errors"
	"math"
	"testing"
)

func TestReserveCountsOnlyTheWorkThatItAllows(t *testing.T) {
	budget := Budget{Limit: 10}
	for _, step := range []struct {
		amount, left float64
		err          error
	}{{6, 4, nil}, {5, 4, ErrSpent}, {math.NaN(), 4, ErrSpent}, {4, 0, nil}, {1, 0, ErrSpent}} {
		err := budget.Reserve(step.amount)
		if !errors.Is(err, step.err) || budget.Left() != step.left || budget.Overspent() {
			t.Fatalf("reserving %v gave %v and %+v", step.amount, err, budget)
		}
	}
}

func TestChargeMayOverspend(t *testing.T) {
	budget := Budget{Limit: 10}
	budget.Charge(13)
	if !budget.Limited() || !budget.Overspent() || budget.Left() != -3 || budget.Allows(0) {
		t.Errorf("got %+v", budget)
	}
}

func TestAnUnlimitedBudgetStillCounts(t *testing.T) {
	budget := Unlimited()
	err := budget.Reserve(1e300)
	if err != nil || budget.Limited() || budget.Overspent() || budget.Spent != 1e300 || !math.IsInf(budget.Left(), 1) {
		t.Errorf("got %v and %+v", err, budget)
	}
}

func TestAPollerLooksOnceInEachInterval(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	var poller Poller
	for call := 1; call <= 12; call++ {
		looked := errors.Is(poller.Poll(ended, pollEvery/4), context.Canceled)
		if looked != (call%4 == 0) {
			t.Errorf("at call %d, looked is %v", call, looked)
		}
	}
	if err := poller.Poll(t.Context(), pollEvery); err != nil {
		t.Errorf("a live context gave %v", err)
	}
}
