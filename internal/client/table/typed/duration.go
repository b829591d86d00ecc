package typed

import (
	"regexp"
	"strconv"
	"strings"
)

// isoDuration has no years or months but zero, since those have no fixed number of days.
var isoDuration = regexp.MustCompile(`^(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+(?:[.,]\d+)?)H)?(?:(\d+(?:[.,]\d+)?)M)?(?:(\d+(?:[.,]\d+)?)S)?)?$`)

// ParseDuration returns the days in a duration of ISO 8601, such as P1DT4H30M.
func ParseDuration(text string) (days float64, ok bool) {
	parts := isoDuration.FindStringSubmatch(text)
	if parts == nil || strings.HasSuffix(text, "P") || strings.HasSuffix(text, "T") {
		return 0, false
	}
	seconds := 0.0
	for i, unit := range [...]float64{7 * secondsInDay, secondsInDay, 3600, 60, 1} {
		count, _ := strconv.ParseFloat(strings.Replace(parts[2+i], ",", ".", 1), 64) // a part that is absent is 0
		seconds += float64(count * unit)
	}
	if parts[1] == "-" {
		seconds = -seconds
	}
	return seconds / secondsInDay, true
}
