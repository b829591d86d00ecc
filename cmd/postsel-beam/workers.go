package main

import (
	"cmp"
	"debug/elf"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners"
)

func runner() string {
	return strings.TrimSuffix(strings.ToLower(cmp.Or(*runners.Runner, "prism")), "runner")
}

// remote reports whether the workers run outside this process.
func remote() bool {
	switch runner() {
	case "direct", "dot":
		return false
	case "dataflow":
		return true
	}
	embedded := runner() == "prism" && *jobopts.Endpoint == "" && *jobopts.EnvironmentType == ""
	return !embedded && !jobopts.IsLoopback()
}

// chooseWorker has Beam ship the running binary. Left alone, it would run go build in the current
// directory.
func chooseWorker() error {
	if *jobopts.WorkerBinary != "" {
		_, err := os.Stat(*jobopts.WorkerBinary)
		return err
	}
	if !remote() {
		return nil
	}
	self, err := os.Executable()
	arch := workerArch(flag.Lookup("worker_machine_type").Value.String() + flag.Lookup("machine_type").Value.String())
	if err == nil {
		err = suits(self, arch)
	}
	if err != nil {
		return fmt.Errorf("this binary cannot be the workers': %w; build one with CGO_ENABLED=0 GOOS=linux GOARCH=%s, and give it as --worker_binary", err, arch)
	}
	*jobopts.WorkerBinary = self
	return nil
}

// workerArch returns the architecture of a type of machine, which is amd64 unless it is one of Dataflow's for Arm.
func workerArch(machineType string) string {
	if series, _, _ := strings.Cut(machineType, "-"); slices.Contains([]string{"t2a", "c4a", "n4a"}, series) {
		return "arm64"
	}
	return "amd64"
}

// newestLibc is the minor version of glibc 2 in Beam's Go container, which has no other library.
const newestLibc = 41

// suits returns why a binary would not run in Beam's Go container, or nil.
func suits(path, arch string) error {
	file, err := elf.Open(path)
	if err != nil {
		return errors.New("it is not for Linux")
	}
	defer func() { _ = file.Close() }() // it was only read
	if runtime.GOOS != "linux" || file.Machine != map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64}[arch] {
		return fmt.Errorf("it is not for linux/%s", arch)
	}
	libraries, err := file.ImportedLibraries()
	for _, name := range libraries {
		if !slices.Contains([]string{"libc.so.6", "libresolv.so.2", "libpthread.so.0", "libdl.so.2"}, name) {
			return fmt.Errorf("it needs %s", name)
		}
	}
	symbols, _ := file.ImportedSymbols() // a static binary has none
	for _, s := range symbols {
		if minor := 0; strings.HasPrefix(s.Version, "GLIBC_2.") {
			_, _ = fmt.Sscanf(s.Version, "GLIBC_2.%d", &minor)
			if minor > newestLibc {
				return fmt.Errorf("it needs %s", s.Version)
			}
		}
	}
	return err
}
