package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/kernel/infer"
)

// predictor is predict under way.
type predictor struct {
	*app
	*predictFlags
	model         design.Model
	interval      infer.Interval
	file          *table.File
	variables     []table.Variable // the terms', and then any weight
	header, empty string           // the header is "" once printed

	gaps     []int // lines of empty cells that no row has followed yet
	verdicts [design.Verdicts]int
	unseen   map[int]error // the first new level of each term
	broken   error         // the first row that cannot be estimated
	far      []bool        // by term
	farRows  int
	farLine  int // the first
}

func (p *predictor) block(b table.Block) error {
	if p.header != "" {
		p.print(p.header)
		p.header = ""
	}
	p.gaps = append(p.gaps, b.Empty...)
	for i, line := range b.Lines {
		// A row of empty cells keeps its place too, unless no row follows it.
		for ; len(p.gaps) > 0 && p.gaps[0] < line; p.gaps = p.gaps[1:] {
			p.verdicts[design.Lacking]++
			p.emit(p.empty)
		}
		values, row := b.Values[i*len(p.variables):][:len(p.variables)], p.empty
		fit, verdict := p.model.Predict(values)
		if len(values) > len(p.far) && math.IsNaN(values[len(p.far)]) {
			verdict = design.Lacking
		}
		if p.observe(b, i, verdict); verdict == design.Predicted {
			var err error
			if row, err = p.results(fit, values); err != nil {
				return &table.Error{File: p.file.Name, Line: line, Cause: err.Error()}
			}
		}
		p.emit(row)
	}
	return p.out.Flush()
}

// emit prints a row, unless the run is bound to fail.
func (p *predictor) emit(row string) {
	if !p.strict || len(p.unseen) == 0 && p.broken == nil {
		p.print(row)
	}
}

// observe notes what is odd about row i.
func (p *predictor) observe(b table.Block, i int, verdict design.Verdict) {
	far := false
	for j, t := range p.model.Terms {
		at := i*len(p.variables) + j
		if verdict == design.Unseen && t.Levels != nil && b.Values[at] == table.Unseen && p.unseen[j] == nil {
			p.unseen[j] = p.file.UnseenError(b, p.variables, at)
		}
		if verdict == design.Predicted && t.Far(b.Values[at]) {
			far, p.far[j] = true, true
		}
	}
	if p.verdicts[verdict]++; verdict == design.Inestimable && p.broken == nil {
		cause := "the model cannot estimate this row, because its own rows were aliased in " + table.Columns(p.model.Aliased())
		p.broken = &table.Error{File: p.file.Name, Line: b.Lines[i], Cause: cause}
	}
	if far {
		p.farRows, p.farLine = p.farRows+1, cmp.Or(p.farLine, b.Lines[i])
	}
}

// summarise counts the rows that got no result, or a doubtful one.
func (p *predictor) summarise() error {
	var unseen []error
	var far []string
	for j, t := range p.model.Terms {
		if unseen = append(unseen, p.unseen[j]); p.far[j] {
			far = append(far, t.Name)
		}
	}
	if err := errors.Join(append(unseen, p.broken)...); p.strict && err != nil {
		return err
	}
	if count := p.verdicts[design.Lacking]; count > 0 {
		p.say(fmt.Sprintf("%s with a missing value got empty results", plural(count, "row")))
	}
	if count := p.verdicts[design.Unseen]; count > 0 {
		p.say(fmt.Sprintf("%s with an unseen level got empty results; --strict makes that an error\n%v", plural(count, "row"), errors.Join(unseen...)))
	}
	if count := p.verdicts[design.Inestimable]; count > 0 {
		p.say(fmt.Sprintf("%s that cannot be estimated got empty results; --strict makes that an error\n%v", plural(count, "row"), p.broken))
	}
	if p.farRows > 0 {
		p.say(fmt.Sprintf("warning: %s, the first on line %d, far outside the training data in %s: there the model extrapolates, and no interval holds", plural(p.farRows, "row"), p.farLine, table.Columns(far)))
	}
	return nil
}

// results returns one row of output.
func (p *predictor) results(fit float64, values []float64) (string, error) {
	m, interval, root := p.model, p.interval, 1.0
	if design.Finite(fit) == nil {
		return "", errors.New("the prediction is out of the range of float64")
	}
	if len(values) > len(m.Terms) {
		if root = math.Sqrt(values[len(m.Terms)]); !(root >= 0) {
			return "", errors.New("the weight is negative")
		}
	}
	if interval.HalfWidth != 0 {
		interval.HalfWidth /= root
	}
	lower, upper := interval.Limits(fit)
	results := []float64{fit, lower, upper}
	if p.test {
		_, above, err := m.Estimate().Test(0, (p.above-fit)*root)
		if results = append(results, above); err != nil {
			return "", err
		}
	}
	var row []byte
	for _, v := range results {
		row = append(strconv.AppendFloat(row, v, 'g', -1, 64), ',')
	}
	// R, pandas and Go all read Inf. A leading + would start a formula in a spreadsheet.
	return strings.ReplaceAll(string(row[:len(row)-1]), "+Inf", "Inf"), nil
}
