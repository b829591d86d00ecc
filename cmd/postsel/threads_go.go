//go:build !openblas

package main

func limitOpenBLAS(int) {}
