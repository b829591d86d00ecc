package panel

import (
	"context"
	"math"

	"github.com/postsel/postsel/internal/simd"
)

// Triangle is an upper triangle in panels. As a factor it holds reciprocals on
// its diagonal, and is padded to whole panels with the identity. The zero value
// is ready for Reset.
type Triangle struct {
	isa      simd.ISA
	n, w, ps int
	data     []float64
}

// Reset makes t a triangle of order n with unspecified entries.
func (t *Triangle) Reset(isa simd.ISA, n int) {
	t.isa = isa
	t.n = n
	t.w = isa.Width()
	order := simd.RoundUp(n, t.w)
	t.ps = (order + 2) * t.w // not a power of two, to spread over the cache sets
	t.data = simd.Grow(t.data, order/t.w*t.ps)
}

// Stride is the distance between panels, here and in the argument of Forward.
func (t *Triangle) Stride() int { return t.ps }

// Panel returns the panel that starts at column j, down to its diagonal block.
func (t *Triangle) Panel(j int) []float64 { return t.data[j/t.w*t.ps:][:(j+t.w)*t.w] }

// At returns entry (i, j), i ≤ j.
func (t *Triangle) At(i, j int) float64 { return t.data[j/t.w*t.ps+i*t.w+j%t.w] }

// Load fills the panel that starts at column j from the upper triangle of a.
func (t *Triangle) Load(a View, j int) {
	end, to := min(j+t.w, t.n), t.Panel(j)
	a.Slice(0, j, j, end).Pack(t.isa, to, t.ps)
	block := to[j*t.w:]
	clear(block)
	for r := range t.w {
		block[r*t.w+r] = 1
		for c := r; j+c < end; c++ {
			block[r*t.w+c] = a.Data[a.Index(j+r, j+c)]
		}
	}
}

// LoadFactor makes t the factor whose ordinary form is the upper triangle of u.
func (t *Triangle) LoadFactor(isa simd.ISA, u View) {
	t.Reset(isa, u.Rows)
	for j := 0; j < t.n; j += t.w {
		t.loadFactorPanel(u, j)
	}
}

func (t *Triangle) loadFactorPanel(u View, j int) {
	t.Load(u, j)
	block := t.Panel(j)[j*t.w:]
	for r := range t.w {
		block[r*t.w+r] = 1 / block[r*t.w+r]
	}
}

// StoreFactor writes the factor, in ordinary form, to the upper triangle of u.
func (t *Triangle) StoreFactor(u View) {
	for j := 0; j < t.n; j += t.w {
		end, from := min(j+t.w, t.n), t.Panel(j)
		u.Slice(0, j, j, end).Unpack(t.isa, from, t.ps)
		for c := j; c < end; c++ {
			for r := j; r < c; r++ {
				u.Data[u.Index(r, c)] = from[r*t.w+c-j]
			}
			u.Data[u.Index(c, c)] = 1 / from[c*t.w+c-j]
		}
	}
}

// Cholesky factors A = UᵀU, left-looking. It calls load(j) to fill the panel at column j just before the panel is
// needed, so that the panel is still in the cache. It returns the number of leading pivots that were positive and
// finite; that much of the factor is valid.
func (t *Triangle) Cholesky(ctx context.Context, load func(j int)) (int, error) {
	w := t.w
	for first := 0; first < t.n; first += simd.TilePanels * w {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		end := min(first+simd.TilePanels*w, simd.RoundUp(t.n, w))
		for j := first; j < end; j += w {
			load(j)
		}
		t.forward(t.data[first/w*t.ps:], (end-first)/w, first)
		for j := first; j < end; j += w {
			p := t.Panel(j)
			t.isa.MultiplyTile(p[j*w:], w, -1, p, p, t.ps, j, 1)
			size := min(w, t.n-j)
			if good := factorBlock(p[j*w:], w, size); good < size {
				return j + good, nil
			}
			if j+w < end {
				t.isa.SolveTile(p, t.data[(j/w+1)*t.ps:], t.ps, j, (end-j)/w-1)
			}
		}
	}
	return t.n, nil
}

// factorBlock factors the leading n×n part of a w×w diagonal block.
func factorBlock(a []float64, w, n int) int {
	for i := range n {
		row := a[i*w:][:n]
		d := row[i]
		if !(d > 0 && d <= math.MaxFloat64) {
			return i
		}
		inverse, root := 1/d, 1/math.Sqrt(d)
		for r := i + 1; r < n; r++ {
			f, below := row[r]*inverse, a[r*w:][:n]
			for c := r; c < n; c++ {
				below[c] -= f * row[c]
			}
			row[r] *= root
		}
		row[i] = root
	}
	return n
}

// Forward overwrites B with U⁻ᵀB. B is the given number of panels, Stride apart;
// its padding rows end up unspecified.
func (t *Triangle) Forward(b []float64, panels int) {
	for q := 0; q < panels; q += simd.TilePanels {
		t.forward(b[q*t.ps:], min(simd.TilePanels, panels-q), t.n)
	}
}

func (t *Triangle) forward(b []float64, panels, rows int) {
	for i, at := 0, 0; i < rows; i, at = i+t.w, at+t.ps {
		t.isa.SolveTile(t.data[at:], b, t.ps, i, panels)
	}
}

// Back overwrites x with U⁻¹x, for the leading part of U of order len(x).
func (t *Triangle) Back(x []float64) { t.back(x, 0) }

// Growth returns ‖z‖₂², where Uz = (±1, ..., ±1) and each sign is chosen to make
// z grow: an estimate of 1/λmin(UᵀU), for the leading part of order len(z).
func (t *Triangle) Growth(z []float64) float64 {
	clear(z)
	t.back(z, 1)
	return t.isa.Dot(z, z)
}

// back substitutes, four columns at a time, adding ±push to each right-hand side.
func (t *Triangle) back(x []float64, push float64) {
	for end := len(x); end > 0; {
		first := (end - 1) &^ 3
		p := t.data[first/t.w*t.ps+first%t.w:]
		for j := end - 1; j >= first; j-- {
			x[j] = (x[j] + math.Copysign(push, x[j])) * p[j*t.w+j-first]
			top := first
			if end-first < 4 {
				top = 0
			}
			for i := top; i < j; i++ {
				x[i] -= p[i*t.w+j-first] * x[j]
			}
		}
		if end-first == 4 {
			a, b, c, d := x[first], x[first+1], x[first+2], x[first+3]
			for i := range x[:first] {
				u := (*[4]float64)(p[i*t.w:])
				x[i] -= (u[0]*a + u[1]*b) + (u[2]*c + u[3]*d)
			}
		}
		end = first
	}
}
