package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/postsel/postsel/kernel"
)

func (a *app) infoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "info",
		Short: "Show which backend and instruction set run what",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			info, err := kernel.Describe(a.options()...)
			if err != nil {
				return err
			}
			version, openBLAS := "", cmp.Or(info.OpenBLASKernel, "not in use")
			if build, ok := debug.ReadBuildInfo(); ok {
				version = build.Main.Version
			}
			if _, err := kernel.Describe(kernel.WithBackend(kernel.OpenBLAS)); err != nil {
				openBLAS = "none: " + strings.TrimPrefix(err.Error(), "postsel: bad option: ")
			}
			a.print(fmt.Sprintf("version:          %s, %s, %s/%s", cmp.Or(version, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH))
			a.print(fmt.Sprintf("processor:        %s", cmp.Or(cpuid.CPU.BrandName, "unknown")))
			a.print(fmt.Sprintf("backend:          %s, of %v", info.Backend, kernel.Backends()))
			a.print(fmt.Sprintf("reduction:        %s", info.Reduction))
			a.print(fmt.Sprintf("large models:     %s", info.LargeModels))
			a.print(fmt.Sprintf("small models:     %s", info.SmallModels))
			a.print(fmt.Sprintf("OpenBLAS kernel:  %s", openBLAS))
			a.print(fmt.Sprintf("instruction set:  %s, of %v", info.ISA, kernel.ISAs()))
			a.print(fmt.Sprintf("workers:          %d", info.Workers))
			return nil
		},
	}
}
