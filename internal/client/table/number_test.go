package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func checkScan(t *testing.T, text string) (scanned bool) {
	got, end := scanNumber(append([]byte(text), make([]byte, slack)...), 0, '.')
	want, err := strconv.ParseFloat(text[:end], 64)
	if end > 0 && (err != nil || math.Float64bits(got) != math.Float64bits(want)) {
		t.Fatalf("%q up to %d: got %v, want %v, %v", text, end, got, want, err)
	}
	return end == len(text)
}

func TestNumbersRoundAsStrconvDoes(t *testing.T) {
	const trials = 200000
	rng, scanned := rand.New(rand.NewPCG(1, 1)), 0
	for i := range trials {
		v := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(9)-4))
		if checkScan(t, strconv.FormatFloat(v, "gfe"[i%3], []int{-1, 6, 12, -1}[i%4], 64)) {
			scanned++
		}
		// Half way between two doubles, and just beside that.
		halfway := (1<<53 + 2*rng.Uint64N(1<<52) + 1) << rng.IntN(10)
		checkScan(t, fmt.Sprint(halfway+rng.Uint64N(3)-1))
		checkScan(t, fmt.Sprintf("%de%d", rng.Uint64()>>rng.IntN(64), rng.IntN(160)-80))
	}
	if scanned < 0.98*trials {
		t.Errorf("only %d of %d usual numbers took the quick way", scanned, trials)
	}
}

func FuzzNumber(f *testing.F) {
	for _, text := range []string{"-0", "0.00012345678901234567", "1e", ".", "-.5E+07", "18446744073709551616", "1.", "0.000000000000000000000000000001"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { checkScan(t, text) })
}
