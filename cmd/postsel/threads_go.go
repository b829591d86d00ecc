//go:build !openblas

package main

func limitOpenBLAS(int) {}

func openBLASFault() error { return nil }
