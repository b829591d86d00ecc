package wording

import (
	"strconv"
	"strings"

	"github.com/postsel/postsel/kernel/model"
)

// A Dialect is the language of a client. It renders a remedy as that client's option, and drops a remedy that the client
// lacks, so that nobody is told of an option which they cannot give.
type Dialect struct {
	// name spells an option by itself, and assign spells it with a value. Both take the client's own name for it.
	name   func(option string) string
	assign func(option, value string) string
	// own has the client's names for the options that it does not call by their JSON names, and "" for the ones that it lacks.
	own map[string]string
	has func(option string) bool // narrows the options further; may be nil

	// keepsLevel is set if the client's predictions have the level and the risk of the fit, unless they are given others.
	keepsLevel bool

	average, predictWith string // the start of a remedy that has one of those verbs
	inclusions           string // where a user finds the inclusion of every column
}

// fileOptions say how to read a file, which only the commands do.
var fileOptions = []string{"delimiter", "skip", "header", "no_header", "encoding", "sheet", "models_skip", "holdout_file"}

// Command is the dialect of the command postsel.
var Command = Dialect{
	name:    flagOf,
	assign:  func(option, value string) string { return flagOf(option) + " " + value },
	own:     lacking(nil, "parents", "new_weights"),
	average: "postsel average", predictWith: "predict ", inclusions: "--json",
}

// JSON is the dialect of the C library's own options.
var JSON = Dialect{
	name:    strconv.Quote,
	assign:  func(option, value string) string { return strconv.Quote(option) + ": " + literal(value) },
	own:     lacking(nil, append(fileOptions, "means", "new_weights")...),
	average: "postsel_average", predictWith: "postsel_predict with ", inclusions: `"inclusion"`,
}

// Python is the dialect of the Python package.
var Python = Dialect{
	name:       inBackticks,
	assign:     func(option, value string) string { return option + "=" + literal(value) },
	own:        lacking(map[string]string{"weights": "sample_weight", "new_weights": "sample_weight"}, append(fileOptions, "means", "parents", "decimal", "above", "strict")...),
	keepsLevel: true,
	average:    "AverageRegressor", predictWith: "predict_interval with ", inclusions: "inclusion_",
}

// R is the dialect of the R package. R builds the model matrix, so its own ways replace the options for columns.
var R = Dialect{
	name:   inBackticks,
	assign: func(option, value string) string { return option + " = " + literal(value) },
	own: lacking(map[string]string{"interval": "kind", "new_weights": "weights"}, // interval means what it does for lm
		append(fileOptions, "means", "parents", "decimal", "above", "strict", "response", "factor", "date", "date_order", "na", "missing", "rare")...),
	keepsLevel: true,
	average:    "postsel_average()", predictWith: `predict(interval = "prediction") with `, inclusions: "tidy()",
}

// lacking adds to a dialect's own names the options that it lacks.
func lacking(own map[string]string, options ...string) map[string]string {
	if own == nil {
		own = map[string]string{}
	}
	for _, option := range options {
		own[option] = ""
	}
	return own
}

func flagOf(option string) string      { return "--" + strings.ReplaceAll(option, "_", "-") }
func inBackticks(option string) string { return "`" + option + "`" }

// literal returns a value as a program writes it: a number as it is, and a word in quotes.
func literal(value string) string {
	if _, err := strconv.ParseFloat(value, 64); err == nil {
		return value
	}
	return strconv.Quote(value)
}

// WithFlags returns the dialect of another command, which has only some of the flags of postsel.
func WithFlags(has func(flag string) bool) Dialect {
	d := Command
	d.has = func(option string) bool { return has(strings.TrimPrefix(flagOf(option), "--")) }
	return d
}

// Option returns the client's own name for an option, or "" if the client lacks it.
func (d Dialect) Option(option string) string {
	if own, differs := d.own[option]; differs {
		return own
	}
	if d.has != nil && !d.has(option) {
		return ""
	}
	return option
}

// withRemedies returns a message with its remedies after its first line.
func (d Dialect) withRemedies(text string, remedies []model.Remedy) string {
	first, rest, hasMore := strings.Cut(text, "\n")
	first = strings.Join(append([]string{first}, d.clauses(remedies)...), "; ")
	if hasMore {
		return first + "\n" + rest
	}
	return first
}

// clauses renders the remedies that the client has. All that only point to an option share the last clause.
func (d Dialect) clauses(remedies []model.Remedy) (clauses []string) {
	var seen []string
	for _, r := range remedies {
		option := d.spell(r)
		switch {
		case r.Verb == "average":
			clauses = append(clauses, "try "+d.average)
		case option == "":
		case r.Effect == "":
			seen = append(seen, option)
		default:
			clauses = append(clauses, option+" "+r.Effect)
		}
	}
	if seen != nil {
		clauses = append(clauses, "see "+strings.Join(seen, ", "))
	}
	return clauses
}

// spell returns a remedy's option with any value, or "" if the client lacks the option.
func (d Dialect) spell(r model.Remedy) string {
	option := d.Option(r.Option)
	switch {
	case option == "":
		return ""
	case r.Value == "":
		return d.name(option)
	case r.Verb == "predict":
		return d.predictWith + d.assign(option, r.Value)
	}
	return d.assign(option, r.Value)
}
