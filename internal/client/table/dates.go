package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// DateOrders are the ways to read a date that is all digits, such as 01/02/03.
var DateOrders = []string{"dmy", "mdy", "ymd"}

// moment is a date or a time under each of DateOrders, in days since 1970: NaN where it
// cannot be. A time alone is a share of a day.
type moment [3]float64

var (
	clock = regexp.MustCompile(`(?:^|[ t_,]|at )(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|\.(\d\d)\.(\d\d)|(?: ?([ap])\.?m\.?$)) ?(?:([ap])\.?m\.?)? ?(?:z|utc|gmt|[a-z]{1,2}[sde]t)? ?(?:([-+])(\d\d)(?::?(\d\d))?)?$`)
	// ISO 8601's basic form.
	compact   = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:t(\d\d)(\d\d)(\d\d)?z?)?$`)
	yearLast  = regexp.MustCompile(`^(.* )(\d\d:\d\d:\d\d(?: [a-z]{3})?(?: [-+]\d{4})?) (\d{4})$`) // as C's ctime
	quarter   = regexp.MustCompile(`^(?:(\d{4})[- ]?q([1-4])|q([1-4])[- /]?(\d{4}))$`)
	dateToken = regexp.MustCompile(`(\d+)(?:st|nd|rd|th)?|[a-zà-ÿ]+|[^-/., 年月日년월일]`)
	// Each month in English, German, French and Spanish. Three letters or more of one will do.
	months = [12]string{
		"january januar janvier enero", "february februar février febrero", "march märz mrz mars marzo", "april avril abril", "may mai mayo", "june juni juin junio",
		"july juli juillet julio", "august août agosto", "september septembre septiembre", "october oktober octobre octubre", "november novembre noviembre", "december dezember décembre diciembre",
	}
)

const weekdays = " monday tuesday wednesday thursday friday saturday sunday"

func atof(digits string) float64 {
	v, _ := strconv.ParseFloat(strings.Replace(digits, ",", ".", 1), 64) // "" is 0
	return v
}

// readMoment reads a date, a time, both or a duration, in any usual spelling.
func readMoment(cell []byte) (m moment, ok bool) {
	if len(cell) < 3 || len(cell) > 64 || !hasDigit(cell) {
		return m, false
	}
	text := strings.ToLower(plainSigns(cell))
	if length, isDuration := readDuration(text); isDuration {
		return moment{length, length, length}, true
	}
	text = compact.ReplaceAllString(yearLast.ReplaceAllString(text, "$1$3 $2"), "$1-$2-$3 $4:$5:$6")
	text = strings.TrimRight(text, ": ")
	if q := quarter.FindStringSubmatch(text); q != nil {
		text = fmt.Sprintf("%s-%02.0f", q[1]+q[4], 3*atof(q[2]+q[3])-2)
	}
	m, ok = readDate(text)
	if ok {
		return m, true
	}
	c := clock.FindStringSubmatch(text)
	if c == nil {
		return m, false
	}
	hour, minute, second := atof(c[1]), atof(c[2]+c[4]), atof(c[3]+c[5])
	if half := c[6] + c[7]; half != "" {
		hour = math.Mod(hour, 12) + map[string]float64{"p": 12}[half]
	}
	zone := (60*atof(c[9]) + atof(c[10])) * map[string]float64{"+": 1, "-": -1}[c[8]]
	m, ok = (moment{}), true
	if len(c[0]) < len(text) {
		m, ok = readDate(text[:len(text)-len(c[0])])
	}
	for i := range m {
		m[i] += (3600*hour + 60*(minute-zone) + second) / 86400
	}
	return m, ok && hour <= 24 && minute < 60 && second < 61
}

// longClock is a duration as pandas writes it, 1 days 02:30:00, or as a spreadsheet does, 26:30:00.
var longClock = regexp.MustCompile(`^(?:(-?\d+) days?,? \+?|(-))?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$`)

// readDuration returns the days in a length of time, which is in lower case.
func readDuration(text string) (length float64, ok bool) {
	if strings.HasPrefix(strings.TrimPrefix(text, "-"), "p") && strings.Contains(text, "t") { // without a T, P1D is more likely a code
		return typed.ParseDuration(strings.ToUpper(text))
	}
	c := longClock.FindStringSubmatch(text)
	if c == nil {
		return 0, false
	}
	length = (3600*atof(c[3]) + 60*atof(c[4]) + atof(c[5])) / 86400
	if c[2] == "-" {
		return -length, true
	}
	return atof(c[1]) + length, true
}

// wholeDays is a duration without its clock.
var wholeDays = regexp.MustCompile(`^(-?\d+) days?$`)

// readSpan is readDuration for a cell of a column that is known to hold days, where P1D is no code.
func readSpan(cell []byte) (length float64, ok bool) {
	text := strings.ToLower(plainSigns(cell))
	if whole := wholeDays.FindStringSubmatch(text); whole != nil {
		return atof(whole[1]), true
	}
	if length, ok := typed.ParseDuration(strings.ToUpper(text)); ok {
		return length, true
	}
	return readDuration(text)
}

func readDate(text string) (m moment, ok bool) {
	var parts []string
	month := ""
	for i, token := range dateToken.FindAllStringSubmatch(text, -1) {
		named := slices.IndexFunc(months[:], func(names string) bool { return strings.Contains(" "+names, " "+token[0]) })
		switch {
		case token[1] != "":
			parts = append(parts, token[1])
		case len(token[0]) >= 3 && named >= 0 && month == "":
			month = strconv.Itoa(named + 1)
		case len(token[0]) >= 3 && i == 0 && strings.Contains(weekdays, " "+token[0]), token[0] == "of", token[0] == "de":
		default:
			return m, false
		}
	}
	var only float64
	switch long := slices.IndexFunc(parts, func(part string) bool { return len(part) == 4 }); {
	case month != "" && len(parts) == 1 && (long == 0 || strings.Contains(text, "-") && !unicode.IsDigit(rune(text[0]))): // Jan-24
		only = days(parts[0], month, "1")
	case month != "" && len(parts) == 2 && long == 0:
		only = days(parts[0], month, parts[1])
	case month != "" && len(parts) == 2:
		only = days(parts[1], month, parts[0])
	case month == "" && len(parts) == 2 && long >= 0 && strings.ContainsAny(text, "-/年년"):
		only = days(parts[long], parts[1-long], "1")
	case month != "" || len(parts) != 3 || !strings.ContainsAny(text, "-/.年년"):
		return m, false
	case long == 0:
		only = days(parts[0], parts[1], parts[2])
	default:
		m = moment{days(parts[2], parts[1], parts[0]), days(parts[2], parts[0], parts[1]), days(parts[0], parts[1], parts[2])}
		return m, slices.ContainsFunc(m[:], func(v float64) bool { return !math.IsNaN(v) })
	}
	return moment{only, only, only}, !math.IsNaN(only)
}

// days returns NaN for a date that does not exist. A year of two digits is from 1969 to 2068.
func days(year, month, day string) float64 {
	y, m, d := int(atof(year)), time.Month(atof(month)), int(atof(day))
	if len(year) == 2 {
		y = 1969 + (y+31)%100
	}
	t := time.Date(y, m, d, 0, 0, 0, 0, time.UTC)
	if len(year) != 2 && len(year) != 4 || len(month) > 2 || len(day) > 2 || t.Month() != m || t.Day() != d {
		return math.NaN()
	}
	return float64(t.Unix() / 86400)
}

// under returns the moment under an order. For any other name it must have one meaning.
func (m moment) under(order string) float64 {
	if i := slices.Index(DateOrders, order); i >= 0 {
		return m[i]
	}
	meanings := slices.Compact(slices.DeleteFunc(m[:], math.IsNaN))
	if len(meanings) != 1 {
		return math.NaN()
	}
	return meanings[0]
}

// anyOrder is the order of a column whose dates say which is the day.
const anyOrder = "any"

// dateEvidence is what a column's cells say of their order.
type dateEvidence struct {
	ruledOut [3]bool
	example  string // a cell whose meaning depends on the order
}

func (e *dateEvidence) add(cell []byte, m moment) {
	for i, v := range m {
		e.ruledOut[i] = e.ruledOut[i] || math.IsNaN(v)
	}
	if (m[0] != m[1] || m[0] != m[2]) && (e.example == "" || decode(cell) > e.example) {
		e.example = decode(cell)
	}
}

// order returns the one order that fits, or "" if the cells leave it open. The year comes
// first only if it must.
func (e *dateEvidence) order() string {
	switch {
	case e.example == "":
		return anyOrder
	case e.ruledOut[0] && e.ruledOut[1] && !e.ruledOut[2]:
		return DateOrders[2]
	case e.ruledOut[0] != e.ruledOut[1]:
		return DateOrders[slices.Index(e.ruledOut[:], false)]
	}
	return ""
}
