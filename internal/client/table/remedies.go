package table

import "github.com/postsel/postsel/kernel/model"

// The remedies that several messages share.
var (
	asCategories = model.Remedy{Option: "factor", Effect: "reads a predictor as categories"}
	asMissing    = model.Remedy{Option: "na", Effect: "names codes to read as missing"}
	decimalMarks = []model.Remedy{
		{Option: "decimal", Value: "point", Effect: "reads a point as the decimal mark"},
		{Option: "decimal", Value: "comma", Effect: "reads a comma"},
	}
)

// mendable returns a fault with its remedies, which each client renders in its own terms.
func mendable(text string, remedies ...model.Remedy) *model.Error {
	fault := &model.Error{Text: text, Remedies: remedies}
	for _, remedy := range remedies {
		fault.Options = append(fault.Options, remedy.Option)
	}
	return fault
}

// stray returns the fault of a cell that does not fit a column of numbers.
func stray(text string) *model.Error { return mendable(text+"; correct it", asMissing, asCategories) }
