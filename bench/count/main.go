// Command count judges the arm64 kernels without an arm64 processor. It counts the instructions of BenchmarkCounted under
// qemu-user, and has llvm-mca estimate the cycles of the inner loops. It prints both as the results of benchmarks, of
// which command report makes the manual's tables. Run it from the module's root, as make counts does.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	folder, err := os.MkdirTemp("", "postsel-count")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()

	programs := map[string]string{} // by architecture
	for _, architecture := range []string{"amd64", "arm64"} {
		programs[architecture] = filepath.Join(folder, architecture)
		build := []string{"CGO_ENABLED=0", "GOOS=linux", "GOARCH=" + architecture}
		if _, err := output(build, "go", "test", "-c", "-o", programs[architecture], "./bench"); err != nil {
			return err
		}
	}
	fmt.Printf("go: %s\n", runtime.Version())
	if err := estimateLoops(folder, programs["arm64"]); err != nil {
		return err
	}
	return countInstructions(folder, programs)
}

// output runs a command with some more variables in its environment, and returns all that it prints.
func output(variables []string, name string, arguments ...string) (string, error) {
	command := exec.Command(name, arguments...)
	command.Env = append(os.Environ(), variables...)
	text, err := command.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%v: %w\n%s", command, err, text)
	}
	return string(text), nil
}

// numberAfter returns the number that follows a label and a colon, at the start of a line.
func numberAfter(label, text string) (float64, error) {
	found := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(label) + `: +(\S+)`).FindStringSubmatch(text)
	if found == nil {
		return 0, fmt.Errorf("no %q in:\n%s", label, text)
	}
	return strconv.ParseFloat(found[1], 64)
}
