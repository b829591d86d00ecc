package main

import "testing"

func TestReducingInStepsLosesNoRowInSilence(t *testing.T) {
	const whole, gaps = "testdata/inputs/merge-whole.csv", "testdata/inputs/merge-gaps.csv"
	first, all := scratch(t, "first.psd"), scratch(t, "all.psd")
	keep := func(save string, paths ...string) outcome {
		return postsel(t, "", append([]string{"reduce", "--response", "y", "--missing", "keep", "--save", save}, paths...)...)
	}
	keep(first, whole).refused(t, 0, "reduced 60 rows")
	keep(all, first, gaps).refused(t, 1, "merge-gaps.csv, line 42", `column "a" has a gap`, "reduce all the rows together")
	keep(all, whole, gaps).refused(t, 0, "reduced 120 rows")
	keep(scratch(t, "more.psd"), all, gaps).refused(t, 0, "reduced 180 rows")
	postsel(t, "", "reduce", first, gaps, "--save", all).refused(t, 0, "dropped 5 of 120")
}

func TestEachReducedFileIsHeldToTheFlags(t *testing.T) {
	rows := file(t, "y,x\n1,2\n2,-9\n4,3\n3,7\n")
	coded, plain := scratch(t, "coded.psd"), scratch(t, "plain.psd")
	succeed(t, "reduce", rows, "--response", "y", "--na", "-9", "--save", coded)
	succeed(t, "reduce", rows, "--response", "y", "--save", plain)
	postsel(t, "", "reduce", coded, plain, "--na", "-9", "--save", scratch(t, "all.psd")).refused(t, 1, "plain.psd", "settled")
}

func TestACovarianceMatrixOfMixedDigitsIsAccepted(t *testing.T) {
	saved := scratch(t, "matrix.psd")
	succeed(t, "reduce", "--covariance", "testdata/inputs/mixed-digits.csv", "--rows", "300", "--response", "y", "--save", saved)
	const correlation = 0.7372385647965771 // of x1 and y
	got := selected(t, saved, "--include", "x1", "--max-size", "1").Selected
	if want := 299 * (1 - correlation*correlation); !near(got.RSS, want) {
		t.Errorf("got %+v, want the RSS %v", got, want)
	}
}
