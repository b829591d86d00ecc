//go:build go1.25

package main

import (
	"bytes"
	"os/exec"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
)

func TestTheCommandHeedsACPUQuota(t *testing.T) {
	SkipIfShort(t)
	settings := Must(exec.CommandContext(t.Context(), "go", "list", "-f", "{{.DefaultGODEBUG}}", ".").Output())(t)
	if !bytes.Contains(settings, []byte("containermaxprocs=1")) {
		t.Errorf("the command is built with %s", settings)
	}
}
