package machine

import (
	"testing"

	"github.com/postsel/postsel/fallback"
	"github.com/postsel/postsel/internal/simd"
)

// Nothing is computed, so every instruction set can be asked about on any processor.
func TestTheMixTakesCOnlyInPlaceOfPortableGo(t *testing.T) {
	var c Backend = fallback.Backend{}
	for isa, want := range map[simd.ISA]bool{simd.Portable: true, simd.AVX2: false, simd.AVX512: false, simd.NEON: false} {
		if got := New(isa, 1, c, false).TakesC(t.Context(), mostWorkInC); got != want {
			t.Errorf("%v: the mix takes C: %v", isa, got)
		}
		if !New(isa, 1, c, true).TakesC(t.Context(), 1) {
			t.Errorf("%v: C was asked for by name, and is not taken", isa)
		}
	}
}
