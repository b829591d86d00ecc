package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/postsel/postsel/cmd/internal/released"
	"github.com/postsel/postsel/internal/client/display"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
	"github.com/postsel/postsel/verify"
)

func TestReleasedFlags(t *testing.T) {
	var today []string
	for _, cmd := range new(app).rootCommand().Commands() {
		visit := func(f *pflag.Flag) {
			name := cmd.Name() + " --" + f.Name
			today = append(today, fmt.Sprintf("%s %s, default %q", name, f.Value.Type(), f.DefValue))
			if c, ok := f.Value.(interface{ choices() []string }); ok {
				for _, value := range c.choices() {
					today = append(today, name+"="+value)
				}
			}
		}
		cmd.InheritedFlags().VisitAll(visit)
		cmd.Flags().VisitAll(visit)
	}
	released.Check(t, "testdata/released-flags.txt", today)
}

// The runs between them reach every optional field, and every null.
func TestReleasedJSON(t *testing.T) {
	data := file(t, "y,x,g,w\n1,1,a,1\n3.5,2,b,2\n2,3,a,1\n5,4,b,3\n4,5,c,1\n7,6,b,2\n6.5,7,c,1\n5,8,a,4\n")
	var today []string
	saved := scratch(t, "saved")
	for _, args := range []string{
		"select --include x,g --exclude w --criterion bic --save " + saved,
		"select --include x,g --weights w --no-intercept --search forward --save " + saved,
		"score --all --criterion bic",
		"average --exclude w",
		"average --exclude w --method sample --criterion gprior --cv 2 --level 0.6 --save " + saved,
		"select --formula y~x+I(x^2) --include x --cv 4 --cluster w --level 0.5 --save " + saved,
		"select --include x --exclude g --cluster w --holdout 0.5 --level 0.3 --risk 0.5 --save " + saved,
	} {
		words := append(strings.Fields(args), data, "--response", "y", "--json")
		today = slices.Concat(today, released.Fields(t, words[0], succeed(t, words...).out), released.Fields(t, "model", contents(t, saved)))
	}
	today = append(today, released.Fields(t, "score", postsel(t, "y,x\n1,2\n2,5\n4,4\n", "score", "-", "--response", "y", "--all", "--json").out)...)
	succeed(t, "reduce", data, "--response", "y", "--weights", "w", "--save", saved)
	stored := contents(t, saved)[len(model.DataMagic)+4:]
	today = append(today, released.Fields(t, "reduced", stored[4:][:binary.LittleEndian.Uint32([]byte(stored))])...)

	var out bytes.Buffer
	a := &app{out: bufio.NewWriter(&out), bar: display.NewBar(nil)}
	Check(t, a.printReport(verify.Report{Checks: []verify.Check{{Passed: true}}, Figures: []verify.Figure{{Paper: 1}}}, true))
	Check(t, a.out.Flush())
	released.Check(t, "testdata/released-json.txt", append(today, released.Fields(t, "verify", out.String())...))
}
