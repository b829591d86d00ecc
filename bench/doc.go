// Package bench measures postsel's backends and instruction sets beside their
// peers, in one run:
//
//	go test -tags openblas -run '^$' -bench . ./bench
//
// Names are key=value pairs for benchstat; try benchstat -col /impl. The peers on
// OpenBLAS need the openblas tag, and those in R and Python run if installed.
// The command in cmd/internal/report turns the output into the tables of the manual.
package bench
