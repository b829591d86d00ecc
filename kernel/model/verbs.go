package model

import (
	"reflect"
	"strings"

	"github.com/postsel/postsel/internal/notes"
)

// A verb is one of the package's functions that take Options.
type verb struct {
	name string // in a sentence
	uses string // the JSON names of its options, each after a space
}

// The options in groups.
const (
	machineOptions = " workers backend isa max_memory"
	layoutOptions  = " response weights no_intercept factor date rare formula quadratic"
	readingOptions = machineOptions + layoutOptions + " exclude na missing hierarchy cluster"
	familyOptions  = readingOptions + " include group block_size min_size max_size parents models criterion"
	rankingOptions = familyOptions + " nbest overall"
	payingOptions  = " pool level risk" // for guarantees, and for the criteria that rest on them
	jobOptions     = rankingOptions + payingOptions + " timeout holdout holdout_file cv seed"
)

var (
	selecting      = verb{"selecting", jobOptions + " search start"}
	averaging      = verb{"averaging", jobOptions + " method force precision g model_prior expected_size"}
	scoring        = verb{"scoring", familyOptions}
	ranking        = verb{"ranking", rankingOptions + " timeout"}
	sharding       = verb{"selecting by shards", rankingOptions + payingOptions + " holdout holdout_file cv"}
	reducing       = verb{"reducing", readingOptions}
	loading        = verb{"loading reduced data", machineOptions + layoutOptions}
	fromCovariance = verb{"reducing a covariance matrix", machineOptions + " response exclude cluster"}
)

// optionNames has the JSON names of the fields that JSON cannot carry. Stop, Progress and Notify have none: they ask for no
// result, and a program may give the same to every call.
var optionNames = map[string]string{"ReadModels": "models", "HoldoutRows": "holdout_file"}

// begin checks the options for a verb. It returns them with their defaults, and the book for the call's notes, which names
// any that the verb has no use for.
func (v verb) begin(o Options) (Options, *notes.Book, error) {
	if err := o.Check(); err != nil {
		return o, nil, err
	}
	o = o.withDefaults()
	o.Response = o.ResponseColumn()
	book := newBook(o.Notify)
	if ignored := v.ignored(o); ignored != nil {
		book.Add(notes.Note{Kind: "ignored", Text: v.name + " has no use for some of its options", Remedies: ignored})
	}
	// These two would have an effect before the verb's own stage.
	if !v.hasUseFor("cv") {
		o.CV = new(int)
	}
	if !v.hasUseFor("timeout") {
		o.Timeout = 0
	}
	return o, book, nil
}

func (v verb) hasUseFor(option string) bool { return strings.Contains(v.uses+" ", " "+option+" ") }

// ignored names each option that differs from its default, and that the verb does not use.
func (v verb) ignored(o Options) (ignored []notes.Remedy) {
	given, usual := reflect.ValueOf(o), reflect.ValueOf(Options{}.withDefaults())
	for i := range given.NumField() {
		field, value := given.Type().Field(i), given.Field(i)
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "-" {
			name = optionNames[field.Name]
		}
		isEmpty := value.IsZero() || (value.Kind() == reflect.Slice || value.Kind() == reflect.Map) && value.Len() == 0
		if name != "" && !isEmpty && !v.hasUseFor(name) && !reflect.DeepEqual(value.Interface(), usual.Field(i).Interface()) {
			ignored = append(ignored, notes.Remedy{Option: name, Effect: "is ignored"})
		}
	}
	return ignored
}
