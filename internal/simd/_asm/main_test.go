package main

import (
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"
)

func committed(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestGeneratedFilesHaveNotDrifted(t *testing.T) {
	files, err := generate()
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range files {
		if committed(t, name) != text {
			t.Errorf("%s is not what the generator writes; run go generate ./internal/simd", name)
		}
	}
}

// decode returns Arm's spelling of a word that is given in hexadecimal.
func decode(t *testing.T, hexadecimal string) string {
	t.Helper()
	word, err := strconv.ParseUint(hexadecimal, 16, 32)
	if err != nil {
		t.Fatal(err)
	}
	decoded, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, uint32(word)))
	if err != nil {
		t.Fatalf("%s: %v", hexadecimal, err)
	}
	return decoded.String()
}

func TestEveryWordDecodesToItsComment(t *testing.T) {
	text := committed(t, "leaves_arm64.s")
	words := regexp.MustCompile(`(?m)^\tWORD +\$0x(\w{8}) // (.*)$`).FindAllStringSubmatch(text, -1)
	if len(words) == 0 || len(words) != strings.Count(text, "WORD") {
		t.Fatalf("%d of %d words have a comment", len(words), strings.Count(text, "WORD"))
	}
	for _, word := range words {
		if got := decode(t, word[1]); got != word[2] {
			t.Errorf("%s is %s, and not %s", word[1], got, word[2])
		}
	}
}

// The test reads machine code, because the assembler brings in R27 by itself where an operand does not fit.
func TestReservedRegistersAreLeftAlone(t *testing.T) {
	goTool := func(system string, arguments ...string) string {
		command := exec.CommandContext(t.Context(), "go", arguments...)
		command.Env = append(os.Environ(), "GOARCH=arm64", "GOOS="+system)
		output, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("go %v: %v: %s", arguments, err, output)
		}
		return strings.TrimSpace(string(output))
	}
	reserved := regexp.MustCompile(`\b[XW](16|17|18|27|28|29|30)\b`)
	headers := filepath.Join(goTool("linux", "env", "GOROOT"), "pkg", "include")
	for _, system := range []string{"linux", "darwin", "windows"} {
		// A listing has the bytes of each function, up to sixteen in a line.
		listing := goTool(system, "tool", "asm", "-S", "-p", "simd", "-I", headers, "-o", filepath.Join(t.TempDir(), "leaves.o"), "../leaves_arm64.s")
		listing, _, _ = strings.Cut(listing, "\ntailMasks")
		returns := 0
		for _, line := range regexp.MustCompile(`(?m)^\t0x\w{4}((?: \w\w){4,16})  `).FindAllStringSubmatch(listing, -1) {
			for b := strings.Fields(line[1]); len(b) > 0; b = b[4:] {
				word := b[3] + b[2] + b[1] + b[0]
				if word == "00000000" { // padding
					continue
				}
				if decoded := decode(t, word); decoded == "RET X30" {
					returns++
				} else if reserved.MatchString(decoded) {
					t.Errorf("%s: %s", system, decoded)
				}
			}
		}
		if leaves := strings.Count(committed(t, "leaves_arm64.s"), "TEXT"); returns != leaves {
			t.Errorf("%s: found the ends of %d leaves, of %d", system, returns, leaves)
		}
	}
}
