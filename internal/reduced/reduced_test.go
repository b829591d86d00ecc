package reduced_test

import (
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

func TestDirectTakesOnlyWhatItCanProve(t *testing.T) {
	m := machine.New(simd.Best(), 2, nil, false)
	for kind, want := range map[string]bool{"plain": true, "no-signal": true, "near-twin": false, "kahan": false, "near-perfect": false, "dependent": false} {
		data := Design(Rand(1), kind, 80, 10)
		d := Must(reduced.Direct(t.Context(), m, reduced.Layout{P: 10, Intercept: true}, reduced.NewRows(data.X, data.Y, nil)))(t)
		if (d != nil) != want || want && !Near(d.TSS, data.QR(nil, nil, true)) {
			t.Errorf("%s: got %+v", kind, d)
		}
	}
}
