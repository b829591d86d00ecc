# postsel. Everything that is built goes to .build.

BIN     := .build/postsel
DATA    := cmd/postsel/testdata/diabetes.csv
VERSION  = $(shell git describe --tags --always)
# The first use sets up OpenBLAS; the tag is empty if that cannot be done.
TAGS     = $(eval TAGS := $(shell .ci/openblas))$(TAGS)
# The instruction set that the benchmarks compare the backends on: the best, unless given.
ISA      = $(shell $(BIN) info | awk '/^instruction set/ { print $$3 }' | tr -d ,)
# These hold OpenBLAS to an older processor's kernels, and a peer deserves its best.
BENCH    = env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE go test -tags '$(TAGS)' -run '^$$' -timeout 0

.PHONY: run build test test-beam test-arm64 test-avx512 bench report dist

run: build
	$(BIN) info
	$(BIN) score $(DATA) --response y --all --nbest 10
	$(BIN) select $(DATA) --response y --save .build/model.json --plot .build/path.svg
	head -n 6 $(DATA) | $(BIN) predict .build/model.json -

build:
	go build -tags '$(TAGS)' -o $(BIN) ./cmd/postsel

# The first two runs go through every instruction set, the portable one too. So the build without assembly runs fewer seeds.
test:
	@if [ -z '$(TAGS)' ]; then echo 'SKIPPED: the openblas build'; test -z "$$POSTSEL_REQUIRE_OPENBLAS"; fi
	$(if $(TAGS),go test -tags openblas ./...)
	CGO_ENABLED=0 go test ./...
	go test -tags purego -short ./kernel/... ./internal/... ./fallback ./verify
	$(if $(filter 1,$(shell go env CGO_ENABLED)),go test -race -run 'Concurrent|Depend|ProgressAnd' ./internal/score ./internal/exact ./internal/sweep ./internal/greedy ./cmd/internal/table)

# Linux only: the tests run in a network namespace.
test-beam:
	go test -C cmd/postsel-beam -exec $(CURDIR)/.ci/isolated ./...

# Needs qemu-user.
test-arm64:
	GOARCH=arm64 CGO_ENABLED=0 go test -exec qemu-aarch64 -short ./fallback ./kernel/... ./internal/...

# For a processor without AVX-512. Needs Debian.
test-avx512:
	.ci/emulate-avx512

bench: build
	$(BENCH) -bench 'New////isa=$(ISA)|Backends//isa=$(ISA)' -benchtime 200ms -count 6 ./bench > .build/bench.txt || { cat .build/bench.txt; exit 1; }
	go run golang.org/x/perf/cmd/benchstat@v0.0.0-20260908200009-22c9c6c9d4da -filter '.unit:sec/op' -col /impl .build/bench.txt

# Rewrites the figures in docs/performance.md. The rounds are apart in time, so that a busy minute cannot spoil
# every run of one benchmark. ONLY='Groups Sweep PairsMemory' runs just those, and rewrites just their tables.
ONCE     = Exact Proof Reach Read Stream WideJob Quality Average ProofMemory PairsMemory Keep Aliased Awkward Levels GivingUp Folds Sampler WideAverage Hierarchy Quadratic
THRICE   = Peak Score Guarded Family Scaling Cancel Cholesky Greedy Wide Sweep Groups Responses Certified
ONLY     = $(ONCE) $(THRICE) New Backends
chosen   = $(subst $() ,|,$(patsubst %,^Benchmark%$$,none $(filter Peak $(ONLY),$(1))))
report: build
	$(BENCH) -bench '$(call chosen,$(ONCE))' -benchtime 1s ./bench > .build/report.txt
	for round in 1 2 3; do \
		$(BENCH) -bench '$(call chosen,$(THRICE))' -benchtime 150ms ./bench >> .build/report.txt || exit 1; \
		$(BENCH) -bench '$(call chosen,New)////isa=($(ISA)|any)|$(call chosen,Backends)//isa=$(ISA)' -benchtime 300ms ./bench >> .build/report.txt || exit 1; \
	done
	go run ./cmd/internal/report .build/report.txt docs

dist:
	@mkdir -p .build
	git archive --prefix=postsel-$(VERSION)/ -o .build/postsel-$(VERSION).tar.gz HEAD
	@echo .build/postsel-$(VERSION).tar.gz
