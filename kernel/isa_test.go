package kernel_test

import (
	"errors"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

func TestEachArchitectureHasItsOwnInstructionSets(t *testing.T) {
	for isa, architecture := range map[kernel.ISA]string{kernel.AVX2: "amd64", kernel.AVX512: "amd64", kernel.NEON: "arm64"} {
		if architecture == runtime.GOARCH {
			continue
		}
		_, err := kernel.Describe(kernel.WithISA(isa))
		if !errors.Is(err, kernel.ErrOption) || !strings.Contains(err.Error(), string(isa)+`" is not available`) {
			t.Errorf("asking for %s gave %v", isa, err)
		}
	}
}

func TestNEONIsTheDefaultOnArm64(t *testing.T) {
	build, _ := debug.ReadBuildInfo()
	purego := slices.ContainsFunc(build.Settings, func(s debug.BuildSetting) bool {
		return s.Key == "-tags" && strings.Contains(s.Value, "purego")
	})
	if runtime.GOARCH != "arm64" || purego {
		t.Skip("needs the assembly for arm64")
	}
	if got := Must(kernel.Describe())(t).ISA; got != "neon" || !slices.Equal(kernel.ISAs(), []kernel.ISA{"portable", "neon"}) {
		t.Errorf("the default is %s, of %v", got, kernel.ISAs())
	}
}
