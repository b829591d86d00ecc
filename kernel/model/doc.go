// Package model goes from named columns to a linear model that predicts, in one call.
//
// [Select] picks one model out of a family of candidates, and [Average] averages over them all. Each
// takes a [Source] of numeric and text columns: a [Table] in memory, a [Stream] of tables, or [Data]
// that was reduced before. Text becomes indicators, rows with gaps are dropped or kept, and some rows
// may be held out, as the [Options] say. The postsel command is a client of this package, with a flag
// for each option.
//
// A formula adds products and functions of the columns to the candidates, and a term then enters a model only with its
// parents.
//
// A [Model] predicts new rows, with any of four intervals:
//
//   - [Plugin] is the interval of Leeb (2009). It is near its level unless the family is large for the rows.
//   - [Certified] is widened until it reaches its level, for Gaussian rows, whatever the search.
//   - [HeldOut] reaches its level for any rows, if some were set aside.
//   - [CrossValidated] sets none aside. It is measured by running the whole job again on folds, and has no guarantee.
//
// A guarantee fails for at most a share of training samples, which is called the risk. The model
// knows the size of its family, so its guarantees allow for the search.
//
// What a person should know of a job comes back as [Note] values. [Model.Save] and [Load] use the
// command's format. [Score] and [Rank] give the candidates' scores without making a model.
package model
