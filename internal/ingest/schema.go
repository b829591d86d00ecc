package ingest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
)

// A schema is the design of a source's rows, as far as it is known.
type schema struct {
	design.Design
	forcedText map[string]bool  // the predictors that the options make categories
	leftOut    map[string]error // why each column that has no other role is no predictor
	lostLevels []string         // as column=level: the levels that only dropped rows have
	draft      *draft           // nil without a formula
	distinct   map[string]int   // after a census, each predictor's number of values, up to 3 for numbers
}

// A role is what the options make of a column. Its value is how a message names it.
type role string

const (
	noRole     role = ""
	asResponse role = "the response"
	asWeights  role = "the weights"
	asExcluded role = "excluded"
	asFactor   role = "a factor"
	asDate     role = "a date"
	asCluster  role = "the subjects"
)

func (r role) isCandidate() bool { return r == noRole || r == asFactor || r == asDate }

// assignRoles returns the role of each column.
func assignRoles(columns []string, o Options) ([]role, error) {
	index := names.NewIndex(columns)
	roles := make([]role, len(columns))
	var faults []error
	for _, given := range []struct {
		role  role
		names []string
	}{
		{asResponse, []string{o.Response}}, {asWeights, []string{o.Weights}}, {asExcluded, o.Exclude},
		{asFactor, o.Factors}, {asDate, o.Dates}, {asCluster, []string{o.Cluster}},
	} {
		for _, name := range given.names {
			j, err := index.Find(name)
			switch {
			case name == "":
			case err != nil:
				faults = append(faults, err)
			case roles[j] == asExcluded && given.role == asCluster: // neither role makes a candidate, so they agree
			case roles[j] != noRole && roles[j] != given.role:
				return nil, notes.BadOption(fmt.Sprintf("%q cannot be both %s and %s", name, roles[j], given.role))
			default:
				roles[j] = given.role
			}
		}
	}
	return roles, errors.Join(faults...)
}

// namedColumns returns which columns a list of models names. An indicator, column=level, names its column.
func namedColumns(ctx context.Context, columns []string, list ModelReader) ([]bool, error) {
	index := names.NewIndex(columns)
	named := make([]bool, len(columns))
	find := func(name string) (int, error) {
		j, err := index.Find(name)
		if column, _, isIndicator := strings.Cut(name, "="); err != nil && isIndicator {
			if j, found := index.Lookup(column); found {
				return j, nil
			}
		}
		return j, err
	}
	return named, list(ctx, find, func(numbers []int) error {
		for _, j := range numbers {
			named[j] = true
		}
		return nil
	})
}

// untypedSchema returns the schema that the names of a source's columns and the options give.
func untypedSchema(ctx context.Context, columns []string, o Options) (*schema, error) {
	roles, err := assignRoles(columns, o)
	if err != nil {
		return nil, err
	}
	s := &schema{forcedText: map[string]bool{}, leftOut: map[string]error{}}
	var named []bool
	if o.hasFormula() {
		s.draft, err = newDraft(columns, roles, o)
	} else if o.Models != nil {
		named, err = namedColumns(ctx, columns, o.Models)
	}
	if err != nil {
		return nil, err
	}
	s.Intercept = !o.NoIntercept && (s.draft == nil || s.draft.intercept)
	s.NA = o.NA
	s.Rare = o.Rare
	s.Predictors = make([]design.Variable, 0, len(columns))
	for j, name := range columns {
		isRead := name != "" && (named == nil || named[j]) && (s.draft == nil || s.draft.reads[name])
		switch {
		case named != nil && named[j] && !roles[j].isCandidate():
			return nil, fmt.Errorf("a model names %q, which is %s", name, roles[j])
		case roles[j] == asResponse:
			s.Response = name
		case roles[j] == asWeights:
			s.Weights = name
		case !isRead:
		case roles[j] == noRole:
			s.Predictors = append(s.Predictors, design.Variable{Name: name})
		case roles[j] == asDate:
			s.Predictors = append(s.Predictors, design.Variable{Name: name, Date: "any"})
		case roles[j] == asFactor:
			s.Predictors = append(s.Predictors, design.Variable{Name: name, Levels: []string{}})
			s.forcedText[name] = true
		}
	}
	return s, nil
}

var errNoResponse = notes.BadOption("the column to predict must be named", "response")

// newSchema has the source type its columns. Text has no levels until a census is taken.
func newSchema(ctx context.Context, rows Rows, o Options, book *notes.Book) (*schema, error) {
	if o.Response == "" {
		return nil, errNoResponse
	}
	columns, err := rows.Source.Names(ctx)
	if err != nil {
		return nil, err
	}
	s, err := untypedSchema(ctx, columns, o)
	if err != nil {
		return nil, err
	}
	candidates := len(s.Predictors)
	variables, leftOut, err := rows.Source.Describe(ctx, rows.query(s.Variables(), false), candidates)
	if err != nil {
		return nil, err
	}
	s.ResponseUnit = variables[candidates].Unit
	if s.Weights != "" {
		s.WeightsUnit = variables[candidates+1].Unit
	}
	s.Predictors = s.Predictors[:0]
	byReason := map[string][]string{}
	for j, v := range variables[:candidates] {
		if why := leftOut[j]; why != "" {
			byReason[why] = append(byReason[why], v.Name)
		} else {
			s.Predictors = append(s.Predictors, v)
		}
	}
	for _, why := range slices.Sorted(maps.Keys(byReason)) {
		note := notes.Note{Kind: "left_out", Text: why, Columns: byReason[why]}
		if why == names.DatesLeftOut {
			note.Remedies = []notes.Remedy{{Option: "date", Effect: "reads them as days"}, {Option: "factor", Effect: "reads them as categories"}}
		}
		s.leaveOut(note, book)
	}
	return s, nil
}

// leaveOut records that a note's columns, if it has any, are no predictors. The note's text is the reason.
func (s *schema) leaveOut(note notes.Note, book *notes.Book) {
	for _, name := range note.Columns {
		s.leftOut[name] = &notes.Error{Text: fmt.Sprintf("%q is no predictor: %s", name, note.Text), Remedies: note.Remedies}
	}
	if len(note.Columns) > 0 {
		note.Text = names.Columns(note.Columns) + ": " + note.Text
		book.Add(note)
	}
}
