# postsel. Everything that is built goes to .build.

BIN     := .build/postsel
DATA    := cmd/postsel/testdata/diabetes.csv
VERSION  = $(shell git describe --tags --always)
# The first use sets up OpenBLAS; the tag is empty if that cannot be done.
TAGS     = $(eval TAGS := $(shell .ci/openblas))$(TAGS)
# Likewise for a Python that can build and test its package, and for R.
PYTHON_FOUND = $(eval PYTHON_FOUND := $(shell .ci/python))$(PYTHON_FOUND)
R_FOUND  = $(eval R_FOUND := $(shell .ci/r))$(R_FOUND)
# The instruction set that the benchmarks compare the backends on: the best, unless given.
ISA      = $(shell $(BIN) info | awk '/^instruction set/ { print $$3 }' | tr -d ,)
# These hold OpenBLAS to an older processor's kernels, and a peer deserves its best.
BENCH    = env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE go test -tags '$(TAGS)' -run '^$$' -timeout 0

# The library and its engines, without the packages of its clients.
CORE     = ./kernel/... ./fallback $(shell go list ./internal/... | grep -v /client/)

.PHONY: run build lib python r test test-c test-python test-r test-beam test-arm64 test-avx512 bench report counts dist

run: build
	$(BIN) info
	$(BIN) score $(DATA) --response y --all --nbest 10
	$(BIN) select $(DATA) --response y --save .build/model.json --plot .build/path.svg
	head -n 6 $(DATA) | $(BIN) predict .build/model.json -

build:
	go build -tags '$(TAGS)' -o $(BIN) ./cmd/postsel

# The C library, in .build/lib and .build/include. On Linux it shows no symbol but those of its header.
comma   := ,
LINKER   = $(if $(filter Linux,$(shell uname)),-extldflags=-Wl$(comma)-soname$(comma)libpostsel.so$(comma)--version-script=$(CURDIR)/bindings/c/postsel.map)
lib:
	CGO_ENABLED=1 go build -buildmode=c-shared -buildvcs=false -trimpath -tags noparquet -ldflags '-s -w $(LINKER)' -o .build/lib/libpostsel.so ./bindings/c
	rm -f .build/lib/libpostsel.h
	mkdir -p .build/include .build/lib/pkgconfig
	cp bindings/c/postsel.h .build/include
	cp bindings/c/postsel.pc .build/lib/pkgconfig

# A wheel in .build, which is also unpacked in .build/python for the tests and the benchmarks.
python:
	rm -rf .build/postsel-*.whl .build/python .build/setuptools
	$(or $(PYTHON_FOUND),python3) -m pip wheel -q --no-deps $(if $(PYTHON_FOUND),--no-build-isolation) -w .build .
	$(or $(PYTHON_FOUND),python3) -m zipfile -e .build/postsel-*.whl .build/python

# A source package in .build.
r:
	bindings/r/tools/build .build

# The first two runs go through every instruction set, the portable one too. So the build without assembly runs fewer seeds.
# Vetting is left to .ci/run, since each build would vet every dependency again.
test:
	@if [ -z '$(TAGS)' ]; then echo 'SKIPPED: the openblas build'; test -z "$$POSTSEL_REQUIRE_OPENBLAS"; fi
	$(if $(TAGS),go test -vet=off -tags openblas ./...)
	CGO_ENABLED=0 go test -vet=off ./...
	go test -vet=off -tags purego -short $(CORE) ./verify
	$(if $(filter 1,$(shell go env CGO_ENABLED)),go test -vet=off -race -run 'Concurrent|Depend|ProgressAnd' ./internal/score ./internal/exact ./internal/sweep ./internal/greedy ./internal/client/table)
	$(if $(filter 1,$(shell go env CGO_ENABLED)),$(MAKE) test-c,@echo 'SKIPPED: the C library, which needs cgo')
	$(if $(PYTHON_FOUND),$(MAKE) test-python,@echo 'SKIPPED: the Python package'; test -z "$$POSTSEL_REQUIRE_BINDINGS")
	@test -n "$$POSTSEL_REFERENCE" || echo 'SKIPPED: the tests against reference values, since POSTSEL_REFERENCE names no folder of them'

test-c: lib
	@command -v pkg-config >/dev/null || .ci/try-need pkg-config
	bindings/c/test/run

test-python: python build
	PYTHONPATH=.build/python POSTSEL_COMMAND=$(CURDIR)/$(BIN) $(PYTHON_FOUND) -m pytest -q

# R CMD check runs the tests and the examples, and leaves the package installed in .build/postsel.Rcheck.
test-r:
	@test -n '$(R_FOUND)'
	$(MAKE) r
	bindings/r/tools/check .build

# Linux only: the tests run in a network namespace.
test-beam:
	go test -C cmd/postsel-beam -exec $(CURDIR)/.ci/isolated ./...

# Needs qemu-user.
test-arm64:
	GOARCH=arm64 CGO_ENABLED=0 go test -exec qemu-aarch64 -short -timeout 20m $(CORE)
	.ci/check-arm64

# For a processor without AVX-512. Needs Debian.
test-avx512:
	.ci/emulate-avx512

bench: build
	$(BENCH) -bench 'New////isa=$(ISA)|Backends//isa=$(ISA)' -benchtime 200ms -count 6 ./bench > .build/bench.txt || { cat .build/bench.txt; exit 1; }
	go run golang.org/x/perf/cmd/benchstat@v0.0.0-20260908200009-22c9c6c9d4da -filter '.unit:sec/op' -col /impl .build/bench.txt

# Rewrites the figures in docs/performance.md. The rounds are apart in time, so that a busy minute cannot spoil
# every run of one benchmark. ONLY='Groups Sweep PairsMemory' runs just those, and rewrites just their tables.
ONCE     = Exact Proof Reach Read Stream WideJob Quality Average ProofMemory PairsMemory Keep Aliased Awkward Levels GivingUp Folds Sampler Step WideAverage Hierarchy Quadratic Python R
THRICE   = Peak Score Guarded Family Scaling Cancel Cholesky Greedy Wide Sweep Groups Responses Certified
ONLY     = $(ONCE) $(THRICE) New Backends
chosen   = $(subst $() ,|,$(patsubst %,^Benchmark%$$,none $(filter Peak $(ONLY),$(1))))
report: build
	$(if $(PYTHON_FOUND),$(MAKE) python)
	$(if $(R_FOUND),mkdir -p .build/R && R CMD INSTALL --clean -l .build/R bindings/r)
	$(BENCH) -bench '$(call chosen,$(ONCE))' -benchtime 1s ./bench > .build/report.txt
	for round in 1 2 3; do \
		$(BENCH) -bench '$(call chosen,$(THRICE))' -benchtime 150ms ./bench >> .build/report.txt || exit 1; \
		$(BENCH) -bench '$(call chosen,New)////isa=($(ISA)|any)|$(call chosen,Backends)//isa=$(ISA)' -benchtime 300ms ./bench >> .build/report.txt || exit 1; \
	done
	go run ./cmd/internal/report .build/report.txt docs

# Rewrites the counts and estimates for arm64 in docs/performance.md. Needs Debian 12.
counts:
	.ci/need gcc libc6-dev llvm-19 qemu-user
	@mkdir -p .build
	go run ./bench/count > .build/counts.txt
	go run ./cmd/internal/report .build/counts.txt docs

dist:
	@mkdir -p .build
	git archive --prefix=postsel-$(VERSION)/ -o .build/postsel-$(VERSION).tar.gz HEAD
	@echo .build/postsel-$(VERSION).tar.gz
