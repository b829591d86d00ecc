package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
)

// The roles that flags give to columns.
const asResponse, asWeights, asExcluded, asFactor, asDate = "the response", "the weights", "excluded", "a factor", "a date"

// roles returns that of each column of the first table, or "".
func (in *inputs) roles(used []bool) ([]string, error) {
	roles := make([]string, len(in.tables[0].Names))
	var faults []error
	for _, given := range []struct {
		role  string
		names []string
	}{{asResponse, []string{in.response}}, {asWeights, []string{in.weights}}, {asExcluded, in.exclude}, {asFactor, in.factors}, {asDate, in.dates}} {
		for _, name := range slices.DeleteFunc(slices.Clone(given.names), func(name string) bool { return name == "" }) {
			switch j, err := in.tables[0].Find(name); {
			case err != nil:
				faults = append(faults, err)
			case roles[j] != "" && roles[j] != given.role:
				return nil, usage(fmt.Sprintf("%q cannot be both %s and %s", name, roles[j], given.role))
			case used != nil && used[j] && given.role != asFactor && given.role != asDate:
				return nil, fmt.Errorf("a model names %q, which is %s", name, given.role)
			default:
				roles[j] = given.role
			}
		}
	}
	return roles, errors.Join(faults...)
}

// plan works out the design of the tables, and reports whether it saw only their tops.
func (in *inputs) plan(ctx context.Context, used []bool, thorough bool) (d design.Design, sampled bool, err error) {
	roles, err := in.roles(used)
	if err = cmp.Or(table.SameColumns(in.tables), err); err != nil {
		return d, false, err
	}
	kinds := map[string]table.Type{"": table.Unknown, asFactor: table.Text, asDate: table.Date}
	names, columns := in.tables[0].Names, make([]table.Column, 0, len(roles))
	for j, name := range names {
		if kind, predictor := kinds[roles[j]]; predictor && name != "" && (used == nil || used[j]) {
			columns = append(columns, table.Column{Name: name, Type: kind})
		}
	}
	columns = append(columns, table.Column{Name: names[slices.Index(roles, asResponse)], Type: table.Response})
	if j := slices.Index(roles, asWeights); j >= 0 {
		columns = append(columns, table.Column{Name: names[j], Type: table.Weight})
	}
	schema, err := table.Infer(ctx, in.tables, columns, in.missing, thorough)
	if err != nil {
		return d, false, err
	}
	d = design.Design{Intercept: !in.noIntercept, Predictors: schema.Variables, NA: in.na, LeftOut: schema.LeftOut}
	take := func() (name, unit string) {
		v := d.Predictors[len(d.Predictors)-1]
		d.Predictors = d.Predictors[:len(d.Predictors)-1]
		return v.Name, v.Unit
	}
	if in.weights != "" {
		d.Weights, d.WeightsUnit = take()
	}
	d.Response, d.ResponseUnit = take()
	if used != nil { // a model names each
		_, err = d.Find(slices.Sorted(maps.Keys(d.LeftOut)))
	}
	return d, schema.Sampled, err
}
