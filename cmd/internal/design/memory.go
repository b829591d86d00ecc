package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/kernel/search"
)

// EntryBytes estimates the memory of a model of this size in a list of the best, with its copies in the
// result and in the report.
func EntryBytes(size int) float64 { return 400 + 48*float64(size) }

// CheckKept refuses to keep so many models of a family, overall or of each size, if they may need over
// limit bytes.
func CheckKept(f *search.Family, keep int, overall bool, limit float64) error {
	need, left := 0.0, float64(keep)
	for _, size := range slices.Backward(f.Sizes()) {
		count := min(left, math.Exp(f.LogCount(size)))
		need += count * EntryBytes(size)
		if overall {
			left -= count
		}
	}
	if keep > 1 && need > limit {
		return fmt.Errorf("keeping the best %d models needs about %.3g GiB, above the limit of %.3g; lower --nbest, or see --max-memory", keep, need/(1<<30), limit/(1<<30))
	}
	return nil
}
