package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
)

func (r report) bindings() string {
	rows := [][]string{{"work", "postsel", "peer", "its time", "speed-up", "target"}}
	add := func(work string, ours float64, peer string, theirs, target float64) {
		rows = append(rows, []string{work, duration(ours), peer, duration(theirs), ratio(theirs/ours, target), shown(target, "×")})
	}
	none := math.NaN()
	score := func(impl string) float64 { return r.seconds("Python/work=score/impl=" + impl) }
	fit := func(impl string) float64 { return r.seconds("Python/work=fit/impl=" + impl) }
	add("Python: 65,536 models of 16 columns", score("python"), "postsel from Go", score("go"), 1/1.2)
	add("", score("python"), "NumPy's batched Cholesky", score("numpy"), none)
	add("Python: the diabetes data, 442×10 (target 10 ms)", fit("python"), "`SequentialFeatureSelector`", fit("sequential"), none)
	add("", fit("python"), "`LassoCV`", fit("lasso"), none)
	add("R: the diabetes data, by a formula", r.seconds("R"), "`regsubsets`", r.get("R", "leaps-s"), 1)
	add("the same, with no guarantee remembered", r.get("R", "first-s"), "the same", r.get("R", "leaps-s"), 1)
	add("the same as a matrix", r.get("R", "matrix-s"), "`regsubsets` of a matrix", r.get("R", "leaps-matrix-s"), 1)

	var ours, theirs []float64
	for _, c := range r.cases("Exact/goal=sizes/p=46/") {
		ours = append(ours, r.seconds(c+"/impl=from-r"))
		theirs = append(theirs, r.seconds(r.fastest(c+"/impl=lm")))
	}
	add("R: each size of 46 columns, geometric mean of the six cases above", stat.GeometricMean(ours, nil), "lmSubsets", stat.GeometricMean(theirs, nil), 20)

	added := func(order string) string { return slowdown(r.get("Python/work=memory/order="+order, "of-data"), 1.2) }
	const memory = "\nFrom Python, a fit of 1000×100,000 adds %s the data to memory if that is stored by rows, and %s if by columns (target 1.2×).\n"
	return table(rows...) + fmt.Sprintf(memory, added("rows"), added("columns"))
}
