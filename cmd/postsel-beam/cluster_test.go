package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/container/tools"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/artifact"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/util/grpcx"

	"github.com/postsel/postsel/internal/design"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/search"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// servePrism is a standalone job server.
func servePrism() {
	must(prism.CreateJobServer(context.Background(), prism.Options{Port: must(strconv.Atoi(os.Args[1]))}))
	select {}
}

// boot does what Beam's container does: it fetches the binary that the launcher has staged, and
// becomes that. It leaves its process number in a directory that is the worker's own.
func boot() {
	dir, id, endpoint := os.Getenv("WORKER_DIR"), strings.Trim(strings.TrimPrefix(os.Args[1], "--id="), "'"), strings.TrimPrefix(os.Args[2], "--provision_endpoint=")
	ctx := grpcx.WriteWorkerID(context.Background(), id)
	info := must(tools.ProvisionInfo(ctx, endpoint))
	staged := must(artifact.Materialize(ctx, info.GetArtifactEndpoint().GetUrl(), info.GetDependencies(), info.GetRetrievalToken(), dir))
	name, _ := artifact.MustExtractFilePayload(staged[0])
	worker := filepath.Join(dir, name)
	must(0, errors.Join(os.Chmod(worker, 0o700), os.Chdir(dir), os.Setenv(role, "command"), os.Setenv("AWS_ACCESS_KEY_ID", "worker"),
		tools.MakePipelineOptionsFileAndEnvVar(must(tools.ProtoToJSON(info.GetPipelineOptions()))), os.WriteFile("pid", fmt.Append(nil, os.Getpid()), 0o600)))
	panic(syscall.Exec(worker, []string{worker, "--worker=true", "--id=" + id, "--logging_endpoint=" + info.GetLoggingEndpoint().GetUrl(),
		"--control_endpoint=" + info.GetControlEndpoint().GetUrl(), "--semi_persist_dir=" + dir}, os.Environ()))
}

// cluster is a Prism server in a process of its own, which starts a worker in another.
type cluster struct {
	*store
	endpoint string
}

func newCluster(t *testing.T) cluster {
	listener := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "localhost:0"))(t)
	c := cluster{newStore(t), listener.Addr().String()}
	Check(t, listener.Close())
	server := exec.CommandContext(t.Context(), Must(os.Executable())(t), c.endpoint[strings.LastIndex(c.endpoint, ":")+1:])
	server.Env, server.Dir = append(os.Environ(), role+"=prism"), t.TempDir()
	Check(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // the end of the test kills it
	return c
}

// launch returns the command, in a directory that has no module and with no Go to run, and the worker's directory.
func (c cluster) launch(t *testing.T, args ...string) (cmd *exec.Cmd, worker string) {
	self, worker := Must(os.Executable())(t), t.TempDir()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	process := fmt.Sprintf(`{"command": %q, "env": {%q: "boot", "WORKER_DIR": %q}}`, self, role, worker)
	cmd = exec.CommandContext(ctx, self, append(args, "--response", "y", "--runner", "universal", "--endpoint", c.endpoint, "--environment_type", "PROCESS", "--environment_config", process)...)
	cmd.Env, cmd.Dir = append(os.Environ(), role+"=command", "PATH="), t.TempDir()
	return cmd, worker
}

func TestLaunchFromAnotherDirectory(t *testing.T) {
	c, d := newCluster(t), Gaussian(Rand(1), 8000, 16, 0.5, 5, 2)
	c.objects["/data/all.csv"] = []byte(d.CSV(0, 8000))
	want := Must(search.Exact(t.Context(), d.Problem(t), Unions(t, 16), search.Options{}))(t).Selected
	check := func(cmd *exec.Cmd, saved func() []byte) {
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		if m := Must(design.DecodeModel(saved()))(t); !Near(m.RSS, want.RSS) || len(m.Terms) != len(want.Model) {
			t.Errorf("got %+v, want %v", m, want)
		}
	}
	cmd, _ := c.launch(t, "--input", "s3://data/*.csv", "--split", "0.5", "--save", "s3://open/model.json")
	check(cmd, func() []byte {
		if keys := c.keys(); len(keys) != 2 || c.ranged < 4 {
			t.Errorf("the store has %q, after %d reads of a range", keys, c.ranged)
		}
		return c.objects["/open/model.json"]
	})
	cmd, _ = c.launch(t, "--input", "*.csv", "--save", "model.json", "--shared-filesystem")
	Check(t, os.WriteFile(filepath.Join(cmd.Dir, "all.csv"), c.objects["/data/all.csv"], 0o600))
	check(cmd, func() []byte { return Must(os.ReadFile(filepath.Join(cmd.Dir, "model.json")))(t) })
	if left := Must(os.ReadDir(cmd.Dir))(t); len(left) != 2 {
		t.Errorf("the job left %v", left)
	}
}

// Scoring these would take days.
func TestDestinationsAreCheckedFirst(t *testing.T) {
	c := newCluster(t)
	c.objects["/data/all.csv"], c.refuse = []byte(Gaussian(Rand(1), 100, 52, 0.5, 5, 2).CSV(0, 100)), "worker"
	for args, want := range map[string]string{
		"--save model.json": "--shared-filesystem", "--save s3://open/m --ranking best.json": "best.json is a local path", "--save s3://open/m --ranking s3://shut/r": "cannot write s3://shut/r",
		"--save s3://data/all.csv": "also an input", "--save ftp://host/m": "ftp", "--save s3://open/m": "cannot write s3://open/m",
		"--save s3://open/m --machine_type t2a-standard-1": "--worker_binary", "--save s3://open/m --worker_binary absent": "absent",
	} {
		cmd, _ := c.launch(t, append(strings.Fields(args), "--input", "s3://data/*.csv")...)
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), want) || len(c.keys()) != 1 {
			t.Errorf("%s: exit %d, leaving %q: %s", args, cmd.ProcessState.ExitCode(), c.keys(), out)
		}
	}
	if err := (job{Marks: []string{"/nowhere/mark"}}).checkOnWorker(t.Context()); err == nil {
		t.Error("a worker that does not see the launcher's mark went on")
	}
}

func TestAKilledWorkerLeavesNoWrongModel(t *testing.T) {
	c, d := newCluster(t), Gaussian(Rand(1), 200, 35, 0.5, 5, 2)
	c.objects["/data/all.csv"] = []byte(d.CSV(0, 200))
	cmd, worker := c.launch(t, "--input", "s3://data/*.csv", "--shards", "512", "--save", "s3://open/model.json", "--ranking", "s3://open/best.json")
	var out bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &out
	Check(t, cmd.Start())
	// It is scoring once it has used a second and a half of processor time, of the twenty that it needs.
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		pid, _ := os.ReadFile(filepath.Join(worker, "pid"))
		if stat, _ := os.ReadFile("/proc/" + string(pid) + "/stat"); len(pid) > 0 && len(stat) > 0 && Must(strconv.Atoi(strings.Fields(string(stat))[13]))(t) > 150 {
			Check(t, syscall.Kill(Must(strconv.Atoi(string(pid)))(t), syscall.SIGKILL))
			break
		} else if time.Now().After(deadline) {
			t.Fatal("the worker never got to work")
		}
	}
	// Prism does not always notice the loss. The job then waits until its user ends it, with nothing written.
	var ended atomic.Bool
	patience := time.AfterFunc(20*time.Second, func() {
		ended.Store(true)
		_ = cmd.Process.Kill() // it may just have ended
	})
	defer patience.Stop()
	if cmd.Wait() != nil {
		if cmd.ProcessState.ExitCode() != 1 && !ended.Load() || len(c.keys()) != 1 {
			t.Errorf("exit %d, leaving %q: %s", cmd.ProcessState.ExitCode(), c.keys(), &out)
		}
		return
	}
	want := Must(search.Exact(t.Context(), d.Problem(t), Unions(t, 35), search.Options{Overall: true}))(t).Selected
	if m := Must(design.DecodeModel(c.objects["/open/model.json"]))(t); !Near(m.RSS, want.RSS) {
		t.Errorf("got %+v, want %v", m, want)
	}
}
