package main

import (
	"strings"
	"testing"
)

func TestTheBetterPeerAndTheMedianCount(t *testing.T) {
	r := newReport(parse(`cores: 2
BenchmarkPeak/impl=avx2-2 1 1 ns/op 40 GFLOP/s
BenchmarkScore/p=200/k=8/impl=avx2-2 1 9 ns/op 10 GFLOP/s 3000 models/s
BenchmarkScore/p=200/k=8/impl=avx2-2 1 1 ns/op 10 GFLOP/s 9000 models/s
BenchmarkScore/p=200/k=8/impl=avx2-2 1 9 ns/op 10 GFLOP/s 2000 models/s
BenchmarkScore/p=200/k=8/impl=dpotrf-L-2 1 20 ns/op 500 models/s
BenchmarkScore/p=200/k=8/impl=dpotrf-U-2 1 10 ns/op 1000 models/s
`))
	if want := "| 8 columns of 200 | 1 k | 4× | 3 k | **3×** | 25% | – |"; !strings.Contains(r.scores(), want) {
		t.Errorf("want %s in\n%s", want, r.scores())
	}
}

func TestAPeerThatDoesNotFinishCountsAsItsLimit(t *testing.T) {
	r := newReport(parse(`cores: 2
BenchmarkProof/n=9/p=3/rho=0/true=1/sd=2/impl=postsel-2 1 2000000000 ns/op 4 proven
unfinished: BenchmarkProof/n=9/p=3/rho=0/true=1/sd=2/impl=lmSelect
`))
	if want := "| 9 | 3 | 0 | 1 | 2 | 2 s | 4 of 5 | unfinished | **30×** |"; !strings.Contains(r.proofs(), want) {
		t.Errorf("want %s in\n%s", want, r.proofs())
	}
}
