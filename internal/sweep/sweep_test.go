package sweep_test

import (
	"testing"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/sweep"
)

func TestBestOfEachSize(t *testing.T) {
	data := Gaussian(Rand(1), 40, 8, 0.5, 4, 1)
	b := board.New(Job(t, data.Problem(t), family.Rules{Block: 1, MaxSize: 8}, 1))
	Check(t, sweep.Best(b))
	for m := range Must(b.Family.Models(0, 1))(t) {
		if best := b.Models()[len(m)]; !(best.RSS <= data.QR(m, nil, true)*(1+1e-9)) {
			t.Fatalf("%v beats %v", m, best)
		}
	}
}
