package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"unsafe"

	"github.com/postsel/postsel/bindings/c/internal/calls"
	"github.com/postsel/postsel/bindings/c/internal/frame"
	"github.com/postsel/postsel/kernel/model"
)

// Each of these is the function of postsel.h that has its name.

//export goFree
func goFree(handle C.postsel_handle) C.postsel_outcome {
	return quick(func() error { return calls.Free(calls.Handle(handle)) })
}

//export goProblemNew
func goProblemNew(x *C.const_matrix, y, weights *C.const_double, options *C.const_char, watch *C.const_watch, problem *C.postsel_handle) C.postsel_outcome {
	return configured(options, func(j job) error {
		var a arguments
		matrix := a.matrix("x", x)
		response, w := a.numbers("y", y, matrix.Rows), a.optionalNumbers("weights", weights, matrix.Rows)
		return j.attendUnless(len(matrix.Data) <= briefEntries, watch, func() error {
			return a.makingOnly(problem, func() (calls.Handle, error) { return j.NewProblem(matrix, response, w) })
		})
	})
}

//export goProblemScore
func goProblemScore(problem C.postsel_handle, count C.int64_t, starts, columns *C.const_int64, watch *C.const_watch, rss *C.double, rank *C.int64_t) C.postsel_outcome {
	return configured(nil, func(j job) error {
		var a arguments
		models := a.size("count", count)
		batch := calls.Batch{Starts: view[int64](&a, "starts", unsafe.Pointer(starts), models+1), RSS: view[float64](&a, "rss", unsafe.Pointer(rss), models)}
		if rank != nil {
			batch.Rank = view[int64](&a, "rank", unsafe.Pointer(rank), models)
		}
		for m := 0; m < models && a.err == nil; m++ {
			a.require(batch.Starts[m] >= 0 && batch.Starts[m] <= batch.Starts[m+1], "starts", "must not be negative, or fall")
		}
		if a.err != nil {
			return a.err
		}
		batch.Columns = view[int64](&a, "columns", unsafe.Pointer(columns), a.size("the last start", C.int64_t(batch.Starts[models])))
		if a.err != nil {
			return a.err
		}
		isBrief := len(batch.Columns) <= min(briefEntries, briefModelSize*models)
		return j.attendUnless(isBrief, watch, func() error { return j.ScoreBatch(calls.Handle(problem), batch) })
	})
}

//export goTableNew
func goTableNew(rows C.int64_t, table *C.postsel_handle) C.postsel_outcome {
	return quick(func() error {
		var a arguments
		f := frame.New(a.size("rows", rows))
		return a.makingOnly(table, func() (calls.Handle, error) { return calls.Hold(f), nil })
	})
}

// addTo has add check the arguments for some columns of a table, and add them.
func addTo(table C.postsel_handle, add func(*arguments, *frame.Frame) error) C.postsel_outcome {
	return quick(func() error {
		f, err := calls.Get[*frame.Frame](calls.Handle(table))
		if err != nil {
			return err
		}
		return add(new(arguments), f)
	})
}

//export goTableAddNumbers
func goTableAddNumbers(table C.postsel_handle, names *C.const_string, values *C.const_matrix, bits C.int64_t) C.postsel_outcome {
	return addTo(table, func(a *arguments, f *frame.Frame) error {
		a.require(bits == 16 || bits == 32 || bits == 64, "bits", "must be 16, 32 or 64")
		matrix := a.matrix("values", values)
		list := a.texts("names", names, matrix.Columns)
		if !a.require(matrix.Rows == f.Rows(), "values", "must have the table's number of rows") {
			return a.err
		}
		if bits == 64 {
			return f.AddNumbers(list, matrix, 0)
		}
		return f.AddNumbers(list, matrix, uint8(bits))
	})
}

//export goTableAddText
func goTableAddText(table C.postsel_handle, name *C.const_char, codes *C.const_int32, levelCount C.int64_t, levels *C.const_string) C.postsel_outcome {
	return addCoded(table, name, codes, levelCount, levels, (*frame.Frame).AddText)
}

//export goTableAddLongNumbers
func goTableAddLongNumbers(table C.postsel_handle, name *C.const_char, codes *C.const_int32, levelCount C.int64_t, levels *C.const_string) C.postsel_outcome {
	return addCoded(table, name, codes, levelCount, levels, (*frame.Frame).AddLongNumbers)
}

// addCoded checks the arguments for a column of places among some levels, and has add add it.
func addCoded(table C.postsel_handle, name *C.const_char, codes *C.const_int32, levelCount C.int64_t, levels *C.const_string,
	add func(f *frame.Frame, name string, codes []int32, levels []string) error) C.postsel_outcome {
	return addTo(table, func(a *arguments, f *frame.Frame) error {
		column, places := a.text("name", name), view[int32](a, "codes", unsafe.Pointer(codes), f.Rows())
		list := a.texts("levels", levels, a.size("level_count", levelCount))
		if a.err != nil {
			return a.err
		}
		return add(f, column, places, list)
	})
}

//export goTableAddDates
func goTableAddDates(table C.postsel_handle, name *C.const_char, days *C.const_double) C.postsel_outcome {
	return addTo(table, func(a *arguments, f *frame.Frame) error {
		column, values := a.text("name", name), a.numbers("days", days, f.Rows())
		if a.err != nil {
			return a.err
		}
		return f.AddDates(column, values)
	})
}

func fit(kind calls.Job, source, heldOut C.postsel_handle, options *C.const_char, watch *C.const_watch, made *C.postsel_handle, result *C.postsel_bytes) C.postsel_outcome {
	return watched(options, watch, func(c *calls.Call) error {
		return new(arguments).making(made, result, func() (calls.Handle, []byte, error) {
			return c.Fit(kind, calls.Handle(source), calls.Handle(heldOut))
		})
	})
}

//export goSelect
func goSelect(source, heldOut C.postsel_handle, options *C.const_char, watch *C.const_watch, made *C.postsel_handle, result *C.postsel_bytes) C.postsel_outcome {
	return fit(calls.Select, source, heldOut, options, watch, made, result)
}

//export goAverage
func goAverage(source, heldOut C.postsel_handle, options *C.const_char, watch *C.const_watch, made *C.postsel_handle, result *C.postsel_bytes) C.postsel_outcome {
	return fit(calls.Average, source, heldOut, options, watch, made, result)
}

//export goScore
func goScore(source C.postsel_handle, options *C.const_char, watch *C.const_watch, result *C.postsel_bytes) C.postsel_outcome {
	return watched(options, watch, func(c *calls.Call) error {
		return new(arguments).returning(result, func() ([]byte, error) { return c.Score(calls.Handle(source)) })
	})
}

//export goCheckOptions
func goCheckOptions(options *C.const_char, result *C.postsel_bytes) C.postsel_outcome {
	return configured(options, func(j job) error { return new(arguments).returning(result, j.CheckOptions) })
}

//export goPlot
func goPlot(result, format *C.const_char, image *C.postsel_bytes) C.postsel_outcome {
	return quick(func() error {
		var a arguments
		text, kind := a.text("result", result), a.text("format", format)
		a.require(kind == "svg" || kind == "png", "format", `must be "svg" or "png"`)
		return a.returning(image, func() ([]byte, error) { return calls.Plot(text, kind) })
	})
}

//export goReduce
func goReduce(earlier, source C.postsel_handle, options *C.const_char, watch *C.const_watch, data *C.postsel_handle, result *C.postsel_bytes) C.postsel_outcome {
	return watched(options, watch, func(c *calls.Call) error {
		return new(arguments).making(data, result, func() (calls.Handle, []byte, error) {
			return c.Reduce(calls.Handle(earlier), calls.Handle(source))
		})
	})
}

//export goReduceCovariance
func goReduceCovariance(names *C.const_string, covariance *C.const_matrix, rows C.int64_t, means *C.const_double, options *C.const_char, data *C.postsel_handle, result *C.postsel_bytes) C.postsel_outcome {
	return watched(options, nil, func(c *calls.Call) error {
		var a arguments
		matrix, count := a.matrix("covariance", covariance), a.size("rows", rows)
		columns, centre := a.texts("names", names, matrix.Columns), a.optionalNumbers("means", means, matrix.Columns)
		return a.making(data, result, func() (calls.Handle, []byte, error) { return c.ReduceCovariance(columns, matrix, count, centre) })
	})
}

//export goSweepShard
func goSweepShard(data C.postsel_handle, options *C.const_char, number, count C.int64_t, watch *C.const_watch, result *C.postsel_bytes) C.postsel_outcome {
	return watched(options, watch, func(c *calls.Call) error {
		var a arguments
		shard, shards := a.size("number", number), a.size("count", count)
		return a.returning(result, func() ([]byte, error) { return c.SweepShard(calls.Handle(data), shard, shards) })
	})
}

//export goMergeShards
func goMergeShards(data C.postsel_handle, options, shards *C.const_char, made *C.postsel_handle, result *C.postsel_bytes) C.postsel_outcome {
	return watched(options, nil, func(c *calls.Call) error {
		var a arguments
		list := a.text("shards", shards)
		return a.making(made, result, func() (calls.Handle, []byte, error) { return c.MergeShards(calls.Handle(data), list) })
	})
}

//export goPredict
func goPredict(fitted, table C.postsel_handle, options *C.const_char, watch *C.const_watch, predictions *C.double, result *C.postsel_bytes) C.postsel_outcome {
	return configured(options, func(j job) error {
		m, errModel := calls.Get[*model.Model](calls.Handle(fitted))
		rows, errTable := calls.Get[*frame.Frame](calls.Handle(table))
		if err := cmp.Or(errModel, errTable); err != nil {
			return err
		}
		var a arguments
		into := view[float64](&a, "predictions", unsafe.Pointer(predictions), calls.PredictionWidth*rows.Rows())
		return j.attendUnless(rows.Rows() <= briefRows, watch, func() error {
			return a.returning(result, func() ([]byte, error) { return j.Predict(m, rows, into) })
		})
	})
}

//export goDescribe
func goDescribe(fitted C.postsel_handle, options *C.const_char, result *C.postsel_bytes) C.postsel_outcome {
	return configured(options, func(j job) error {
		return new(arguments).returning(result, func() ([]byte, error) { return j.Describe(calls.Handle(fitted)) })
	})
}

//export goSave
func goSave(handle C.postsel_handle, stored *C.postsel_bytes) C.postsel_outcome {
	return quick(func() error {
		return new(arguments).returning(stored, func() ([]byte, error) { return calls.Save(calls.Handle(handle)) })
	})
}

//export goLoad
func goLoad(stored *C.const_char, length C.int64_t, handle *C.postsel_handle) C.postsel_outcome {
	return configured(nil, func(j job) error {
		var a arguments
		bytes := view[byte](&a, "stored", unsafe.Pointer(stored), a.size("length", length))
		return j.attendUnless(len(bytes) <= briefBytes, nil, func() error {
			return a.makingOnly(handle, func() (calls.Handle, error) { return j.Load(bytes) })
		})
	})
}
