package simd

import (
	"bytes"
	"os"
	"strings"
	"sync"
	"syscall"
	"unsafe"
)

// hugePages reports whether huge pages come only to those who ask, and may be asked for.
var hugePages = sync.OnceValue(func() bool {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled") // absent means no
	return bytes.Contains(mode, []byte("[madvise]")) && !disabledBy(os.Getenv("GODEBUG"))
})

// disabledBy reports whether these runtime settings turn huge pages off. The last counts.
func disabledBy(settings string) (disabled bool) {
	for setting := range strings.SplitSeq(settings, ",") {
		if value, found := strings.CutPrefix(setting, "disablethp="); found {
			disabled = value != "0"
		}
	}
	return disabled
}

// Populate backs the new zeros x with 2 MiB pages, where it can. Those are several times
// faster to get than small ones, and gathers from a large Gram matrix otherwise spend much
// of their time on address translation. The heap is the host program's, so the advice is
// withdrawn at once; the pages stay.
func Populate(x []float64) {
	start := int(-uintptr(unsafe.Pointer(unsafe.SliceData(x))) % (8 * HugePage) / 8)
	whole := (len(x) - start) / HugePage * HugePage
	if whole <= 0 || !hugePages() {
		return
	}
	x = x[start : start+whole]
	pages := unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), 8*whole)
	if syscall.Madvise(pages, syscall.MADV_HUGEPAGE) != nil {
		return
	}
	for at := 0; at < whole; at += HugePage {
		x[at] = 0
	}
	_ = syscall.Madvise(pages, syscall.MADV_NOHUGEPAGE) // which in this mode is as if never asked
}
