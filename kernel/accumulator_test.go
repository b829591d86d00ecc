package kernel_test

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

func TestAnySplitKeepsThePromise(t *testing.T) {
	rng := Rand(1)
	models := Chain(rng, 12)
	for _, kind := range append(slices.Clone(Kinds), "drifting", "long") {
		var d Data
		switch kind {
		case "drifting": // shards have very different means and scales
			d = Design(rng, "offset", 200, 12)
			for i := range 200 {
				d.X.Set(i, 0, d.X.At(i, 0)*math.Pow(1.1, float64(i)))
				d.X.Set(i, 1, d.X.At(i, 1)+1e7*float64(i/50))
			}
		case "long":
			SkipIfShort(t)
			d = Design(rng, "dependent", 20000, 12)
		default:
			d = Design(rng, kind, 200, 12)
		}
		truths, n := TruthsOf(d, models), len(d.Y)
		for _, count := range []int{1, 2, 9, 250} {
			cuts := []int{0, n}
			for range count - 1 {
				cuts = append(cuts, rng.IntN(n+1))
			}
			slices.Sort(cuts)
			total := Accumulate(t, d, 0, 0, nil)
			for _, i := range rng.Perm(count) {
				var shipped kernel.Accumulator
				Check(t, shipped.UnmarshalBinary(Must(Accumulate(t, d, cuts[i], cuts[i+1], nil).MarshalBinary())(t)))
				Check(t, total.Merge(&shipped))
			}
			CheckPromise(t, Must(total.Problem())(t), models, truths)
		}
	}
}

func TestWeightedShards(t *testing.T) {
	rng := Rand(2)
	d, weights := Design(rng, "plain", 90, 6), make([]float64, 90)
	for i := range weights[10:] {
		weights[10+i] = math.Pow(1.2, float64(i))
	}
	for base, opt := range []kernel.Option{kernel.WithoutIntercept(), nil} {
		total := Accumulate(t, d, 0, 10, weights, opt)
		for _, cut := range [][2]int{{60, 90}, {10, 11}, {11, 60}} {
			Check(t, total.Merge(Accumulate(t, d, cut[0], cut[1], weights, opt)))
		}
		model := kernel.Model{0, 2, 5}
		if got, want := Scores(t, Must(total.Problem())(t), model)[0].RSS, d.QR(model, weights, base == 1); !Near(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAccumulatorRefusesAndLosesNothing(t *testing.T) {
	d := Design(Rand(3), "plain", 30, 5)
	a := Accumulate(t, d, 0, 30, nil)
	before := Must(a.MarshalBinary())(t)
	for _, other := range []*kernel.Accumulator{
		Must(kernel.NewAccumulator(4))(t),
		Must(kernel.NewAccumulator(5, kernel.WithoutIntercept()))(t),
		Must(kernel.NewAccumulator(5, kernel.WithNames([]string{"a", "b", "c", "d", "e"})))(t),
	} {
		if err := a.Merge(other); !errors.Is(err, kernel.ErrShape) {
			t.Errorf("merge: got %v", err)
		}
		if _, err := other.Problem(); !errors.Is(err, kernel.ErrNoRows) {
			t.Errorf("no rows: got %v", err)
		}
	}
	d.Y[29] = math.NaN()
	if err := a.Add(d.X, d.Y, nil); !errors.Is(err, kernel.ErrNotFinite) {
		t.Errorf("NaN: got %v", err)
	}
	if err := a.Add(shape{1, 4}, d.Y[:1], nil); !errors.Is(err, kernel.ErrShape) {
		t.Errorf("narrow block: got %v", err)
	}
	if !slices.Equal(before, Must(a.MarshalBinary())(t)) {
		t.Error("a refused call changed the accumulator")
	}
}

func TestStoredProblemsScoreTheSame(t *testing.T) {
	rng := Rand(4)
	models := Chain(rng, 12)
	for _, d := range []Data{Design(rng, "plain", 50, 12), Design(rng, "dependent", 50, 12), Gaussian(rng, 7, 12, 0, 1, 1)} {
		p := d.Problem(t)
		stored := Must(p.MarshalBinary())(t)
		var loaded kernel.Problem
		Check(t, loaded.UnmarshalBinary(stored))
		if !slices.Equal(Scores(t, p, models...), Scores(t, &loaded, models...)) || !slices.Equal(stored, Must(loaded.MarshalBinary())(t)) {
			t.Error("a round trip changed the problem")
		}
		truths := TruthsOf(d, models)
		Machines(t, func(t *testing.T, opts ...kernel.Option) {
			CheckPromise(t, Must(kernel.Load(stored, opts...))(t), models, truths)
		})
	}
}

var frozen = []string{"testdata/gram-v1.bin", "testdata/columns-v1.bin", "testdata/accumulator-v1.bin"}

// The frozen samples hold these rows.
var (
	frozenX = mat.NewDense(7, 2, []float64{1, 0, 2, 1, 3, 0, 4, 1, 5, 1, 6, 0, 7, 0})
	frozenY = []float64{1, 3, 2, 5, 4, 7, 6}
)

func TestFrozenSamples(t *testing.T) {
	want := Must(Data{X: frozenX, Y: frozenY}.Problem(t).Fit(t.Context(), kernel.Model{0, 1}))(t)
	for _, path := range frozen {
		p := Must(kernel.Load(Must(os.ReadFile(path))(t)))(t)
		got := Must(p.Fit(t.Context(), kernel.Model{0, 1}))(t)
		if n, _ := p.Dims(); n != 7 || !slices.Equal(p.Names(), []string{"dose", "größe"}) || !Near(got.RSS, want.RSS) ||
			!Near(got.Intercept, want.Intercept) || !slices.EqualFunc(got.Coefficients, want.Coefficients, Near) {
			t.Errorf("%s: got %+v, want %+v", path, got, want)
		}
	}
}

// The sample is the covariance matrix of the same rows and of a twin of the first column, at six digits.
func TestFrozenCovariance(t *testing.T) {
	p, want := Must(kernel.Load(Must(os.ReadFile("testdata/covariance-v2.bin"))(t)))(t), Scores(t, Data{X: frozenX, Y: frozenY}.Problem(t), kernel.Model{0, 1})[0]
	if got := Scores(t, p, kernel.Model{0, 1, 2})[0]; p.HasMeans() || got.Rank != 3 || !(math.Abs(got.RSS/want.RSS-1) < 1e-4) || !(Inside(t, p).Blur > 0) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func resealed(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

func TestDamageIsRefused(t *testing.T) {
	good := Must(os.ReadFile(frozen[1]))(t)
	for i := range good {
		flipped := slices.Clone(good)
		flipped[i] ^= 0x40
		want := kernel.ErrDamaged
		if i >= 8 && i < 12 {
			want = kernel.ErrNewer
		}
		if _, err := kernel.Load(flipped); !errors.Is(err, want) {
			t.Errorf("byte %d changed: got %v", i, err)
		}
		if _, err := kernel.Load(good[:i]); !errors.Is(err, kernel.ErrDamaged) {
			t.Errorf("cut at %d: got %v", i, err)
		}
	}
	huge := slices.Clone(good[:len(good)-4])
	binary.LittleEndian.PutUint64(huge[32:], math.MaxInt32)
	binary.LittleEndian.PutUint64(huge[40:], math.MaxInt32)
	if _, err := kernel.Load(resealed(huge)); !errors.Is(err, kernel.ErrDamaged) {
		t.Errorf("a header that claims exabytes: got %v", err)
	}
}

func FuzzLoad(f *testing.F) {
	for _, path := range frozen {
		data := Must(os.ReadFile(path))(f)
		f.Add(data[:len(data)-4])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := kernel.Load(resealed(slices.Clone(data)))
		if err != nil {
			return
		}
		_, columns := p.Dims()
		for _, s := range Scores(t, p, Chain(Rand(1), columns)...) {
			if !(s.RSS >= 0) {
				t.Errorf("RSS %v", s.RSS)
			}
		}
	})
}

// The sample is a correlation matrix of 30 rows at three decimals, in which the third column is the sum
// of the first two. Rounding has left it indefinite.
func TestFrozenCorrection(t *testing.T) {
	p := Must(kernel.Load(Must(os.ReadFile("testdata/covariance-v3.bin"))(t)))(t)
	got := Scores(t, p, kernel.Model{2}, kernel.Model{0, 1, 2})
	if !Inside(t, p).Corrected() || !Near(got[0].RSS, 29*(1-0.495*0.495)) || got[1].Rank != 3 {
		t.Errorf("got %v", got)
	}
}
