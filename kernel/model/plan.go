package model

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
)

// A plan is the design of a source's rows, as far as it is known.
type plan struct {
	design.Design
	forcedText map[string]bool  // the predictors that the options make categories
	leftOut    map[string]error // why each column that has no other role is no predictor
	lostLevels []string         // as column=level: those that only rows with gaps have, if such rows are dropped
	draft      *draft           // nil without a formula
	distinct   map[string]int   // after a census, each predictor's number of values, up to 3 for numbers
}

// The roles that options give to columns.
const asResponse, asWeights, asExcluded, asFactor, asDate, asCluster = "the response", "the weights", "excluded", "a factor", "a date", "the subjects"

// candidateTypes has the type to ask for, by the role of a column that is a candidate.
var candidateTypes = map[string]Type{"": Any, asFactor: Text, asDate: Date}

// assignRoles returns the role of each column, or "".
func assignRoles(columns []string, o Options) ([]string, error) {
	index, roles := names.NewIndex(columns), make([]string, len(columns))
	var faults []error
	for _, given := range []struct {
		role  string
		names []string
	}{{asResponse, []string{o.Response}}, {asWeights, []string{o.Weights}}, {asExcluded, o.Exclude}, {asFactor, o.Factors}, {asDate, o.Dates}, {asCluster, []string{o.Cluster}}} {
		for _, name := range given.names {
			j, err := index.Find(name)
			switch {
			case name == "":
			case err != nil:
				faults = append(faults, err)
			case roles[j] == asExcluded && given.role == asCluster: // which is no candidate either
			case roles[j] != "" && roles[j] != given.role:
				return nil, optionError(fmt.Sprintf("%q cannot be both %s and %s", name, roles[j], given.role))
			default:
				roles[j] = given.role
			}
		}
	}
	return roles, errors.Join(faults...)
}

// namedColumns returns which columns a list of models names. An indicator, column=level, names its column.
func namedColumns(ctx context.Context, columns []string, list ModelReader) ([]bool, error) {
	index, named := names.NewIndex(columns), make([]bool, len(columns))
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

// wantedFields returns the candidates, the response and any weights, for the source to describe; and the draft of any formula.
func wantedFields(ctx context.Context, source Source, o Options) (fields []Field, d *draft, err error) {
	if o.Response == "" {
		return nil, nil, optionError("the column to predict must be named", "response")
	}
	columns, err := source.Names(ctx)
	if err != nil {
		return nil, nil, err
	}
	roles, err := assignRoles(columns, o)
	if err != nil {
		return nil, nil, err
	}
	var named []bool
	if o.hasFormula() {
		d, err = newDraft(columns, roles, o)
	} else if o.ReadModels != nil {
		named, err = namedColumns(ctx, columns, o.ReadModels)
	}
	if err != nil {
		return nil, nil, err
	}
	fields = make([]Field, 0, len(columns))
	for j, name := range columns {
		kind, isCandidate := candidateTypes[roles[j]]
		if named != nil && named[j] && !isCandidate {
			return nil, nil, fmt.Errorf("a model names %q, which is %s", name, roles[j])
		}
		if isCandidate && name != "" && (named == nil || named[j]) && (d == nil || d.reads[name]) {
			fields = append(fields, Field{Name: name, Type: kind})
		}
	}
	for _, role := range []string{asResponse, asWeights} {
		if j := slices.Index(roles, role); j >= 0 {
			fields = append(fields, Field{Name: columns[j], Type: Number})
		}
	}
	return fields, d, nil
}

// newPlan has the source type its columns. Text has no levels until a census is taken.
func newPlan(ctx context.Context, rows subset, o Options, notes *notebook) (*plan, error) {
	wanted, draft, err := wantedFields(ctx, rows.source, o)
	if err != nil {
		return nil, err
	}
	fields, err := rows.source.Describe(ctx, Query{Fields: wanted, NA: rows.na, Rows: rows.rowFilter()})
	if err != nil {
		return nil, err
	}
	if len(fields) != len(wanted) {
		return nil, fmt.Errorf("%w: the source described %d columns of %d", kernel.ErrShape, len(fields), len(wanted))
	}
	p := &plan{forcedText: map[string]bool{}, leftOut: map[string]error{}, draft: draft}
	p.Intercept = !o.NoIntercept && (draft == nil || draft.intercept)
	p.NA = o.NA
	p.Rare = o.Rare
	if o.Weights != "" {
		weights := fields[len(fields)-1]
		p.Weights, p.WeightsUnit = weights.Name, weights.Unit
		fields = fields[:len(fields)-1]
	}
	response := fields[len(fields)-1]
	p.Response, p.ResponseUnit = response.Name, response.Unit

	p.Predictors = make([]design.Variable, 0, len(fields)-1)
	reasons := map[string][]string{}
	for i, f := range fields[:len(fields)-1] {
		if f.LeftOut != "" {
			reasons[f.LeftOut] = append(reasons[f.LeftOut], f.Name)
			continue
		}
		p.Predictors = append(p.Predictors, variableOf(f))
		if wanted[i].Type == Text {
			p.forcedText[f.Name] = true
		}
	}
	for _, why := range slices.Sorted(maps.Keys(reasons)) {
		p.leaveOut(reasons[why], NoteLeftOut, why, notes)
	}
	return p, nil
}

// leaveOut records why some columns are no predictors.
func (p *plan) leaveOut(columns []string, kind NoteKind, why string, notes *notebook) {
	for _, name := range columns {
		err := &Error{Text: fmt.Sprintf("%q is no predictor: %s", name, why)}
		if kind == NoteLabels {
			err.Options = []string{"factor", "rare"}
		}
		p.leftOut[name] = err
	}
	if len(columns) > 0 {
		notes.add(Note{Kind: kind, Text: names.Columns(columns) + ": " + why, Columns: columns})
	}
}
