package kernel_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

func TestAWrongCriterionListsTheRightOnes(t *testing.T) {
	want := []kernel.Criterion{
		kernel.Rho2, kernel.Sigma2, kernel.Unbiased, kernel.GCV, kernel.Sp, kernel.AIC, kernel.AICc, kernel.BIC, kernel.Cp,
		kernel.EBIC, kernel.Certified,
	}
	if got := kernel.Criteria(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	_, err := Gaussian(Rand(1), 20, 3, 0, 1, 1).Problem(t).NewRanking("press", 1)
	if !errors.Is(err, kernel.ErrUndefined) {
		t.Fatalf("got %v", err)
	}
	for _, c := range append(want, kernel.GPrior) {
		if !strings.Contains(err.Error(), " "+string(c)) {
			t.Errorf("%q lacks %s", err, c)
		}
	}
}
