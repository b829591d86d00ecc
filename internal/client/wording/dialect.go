package wording

import (
	"regexp"
	"strings"
)

// A Dialect is the language of a client. Messages are written for the command, and a dialect respells their flags as that
// client's options, so that nobody is told of a flag which they cannot give.
type Dialect string

// The dialects. JSON is that of the options themselves.
const (
	JSON   Dialect = ""
	Python Dialect = "python"
	R      Dialect = "r"
)

// spelling is how a dialect gives an option its value, and its words for what is no option.
type spelling struct {
	assignment string
	phrases    *strings.Replacer
}

var spellings = map[Dialect]spelling{
	JSON:   {": ", phrases("postsel_average", `"inclusion"`, "postsel_predict with ", "postsel_predict")},
	Python: {"=", phrases("AverageRegressor", "inclusion_", "predict_interval with ", "predict_interval")},
	R:      {" = ", phrases("postsel_average()", "tidy()", "predict() with ", "predict()")},
}

func phrases(average, inclusions, predictWith, predict string) *strings.Replacer {
	return strings.NewReplacer("try postsel average", "try "+average, "--json has all", inclusions+" has all",
		"predict --interval", predictWith+"--interval", "which predict gives", "which "+predict+" gives")
}

// Valid reports whether there is such a dialect.
func (d Dialect) Valid() bool { return spellings[d].phrases != nil }

// A flag follows a space or a parenthesis. Its value, if the message has one, is a number or one of a few words.
var flag = regexp.MustCompile(`(^|[ (])--([a-z][a-z-]*)(?: (\d+(?:\.\d+)?|(?:keep|drop|rho2|gprior|certified|exact|sample|plugin|holdout|cv|dmy|mdy|comma|point)\b))?`)

// Respell returns a message of the command in a valid dialect.
func (d Dialect) Respell(text string) string {
	s := spellings[d]
	lines := strings.Split(s.phrases.Replace(text), "\n")
	for i, line := range lines {
		if strings.Contains(line, "--") { // the pattern is slow for a whole report
			lines[i] = d.respellFlags(line)
		}
	}
	return strings.Join(lines, "\n")
}

func (d Dialect) respellFlags(line string) string {
	s := spellings[d]
	return flag.ReplaceAllStringFunc(line, func(found string) string {
		parts := flag.FindStringSubmatch(found)
		before, name, value := parts[1], strings.ReplaceAll(parts[2], "-", "_"), parts[3]
		if d == R && name == "interval" { // which means what it does for lm
			name = "kind"
		}
		if value != "" && value[0] > '9' {
			value = `"` + value + `"`
		}
		switch {
		case d == JSON && value != "":
			return before + `"` + name + `"` + s.assignment + value
		case d == JSON:
			return before + `"` + name + `"`
		case value != "":
			return before + name + s.assignment + value
		}
		return before + "`" + name + "`"
	})
}
