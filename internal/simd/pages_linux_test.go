package simd

import (
	"os"
	"regexp"
	"slices"
	"testing"
)

func TestNoAdviceStaysOnTheHeap(t *testing.T) {
	if testing.Short() {
		t.Skip("the short tests also run under qemu-user, which ignores madvise")
	}
	x := Aligned(8 * HugePage)
	maps, err := os.ReadFile("/proc/self/smaps")
	if err != nil || !hugePages() {
		t.Skip("huge pages are not to be asked for here")
	}
	if regexp.MustCompile(`VmFlags:.* hg`).Match(maps) || !regexp.MustCompile(`VmFlags:.* wr .* nh`).Match(maps) || slices.Max(x) != 0 {
		t.Error("the advice stayed, or was never given")
	}
}

func TestDisableTHPIsHeeded(t *testing.T) {
	for settings, want := range map[string]bool{"": false, "a=1,disablethp=1": true, "disablethp=1,disablethp=0": false} {
		if disabledBy(settings) != want {
			t.Errorf("%q: want %v", settings, want)
		}
	}
}
