//go:build openblas && linux

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	. "github.com/postsel/postsel/internal/fixture"
)

// What the Go runtime reserves varies, so the limit rises from too little for any program
// until OpenBLAS fits. On the way it must have been passed over, and nothing may hang.
func TestALimitOnAddressSpaceNeverHangs(t *testing.T) {
	if args := os.Getenv("POSTSEL_TEST_ARGS"); args != "" {
		os.Exit(run(t.Context(), strings.Fields(args), nil, os.Stdout, os.Stderr))
	}
	limited := func(kilobytes int, args string) string {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		cmd := exec.CommandContext(ctx, "sh", "-c", fmt.Sprintf(`ulimit -v %d && exec "$0" -test.run %s`, kilobytes, t.Name()), os.Args[0])
		cmd.Env = append(os.Environ(), "POSTSEL_TEST_ARGS="+args, "OPENBLAS_NUM_THREADS=2")
		out, _ := cmd.CombinedOutput() // the caller judges by what it said
		Check(t, ctx.Err())
		return string(out)
	}
	fellBack, refused := false, false
	for kilobytes := 1400000; !strings.Contains(limited(kilobytes, "select "+diabetes+" --response y --backend openblas"), "Selected 6"); kilobytes += 100000 {
		out := limited(kilobytes, "select "+diabetes+" --response y")
		fellBack = fellBack || strings.Contains(out, "going on with the Go backend") && strings.Contains(out, "Selected 6")
		out = limited(kilobytes, "info --backend openblas")
		refused = refused || strings.Contains(out, "ulimit -v") && !strings.Contains(out, "workers:")
		if kilobytes > 20000000 {
			t.Fatal("OpenBLAS never ran")
		}
	}
	if !fellBack || !refused {
		t.Errorf("fell back: %v; refused when asked for: %v", fellBack, refused)
	}
}
