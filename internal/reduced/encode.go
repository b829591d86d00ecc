package reduced

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
)

// The stored form is described in docs/formats.md.
const (
	magic   = "postsel\x00"
	version = 3 // each reduction is written in the earliest version that can hold it
)

// What the matrix of a stored reduction is.
const (
	kindSummary = iota + 1 // a Summary's R, transposed
	kindColumns            // a problem's Columns
	kindGram               // a problem's Gram
)

const (
	flagIntercept = 1 << iota
	flagWeighted
	flagNames
	flagCentred
)

// Errors of decoding.
var (
	ErrDamaged = errors.New("damaged or truncated")
	ErrNewer   = errors.New("written by a newer postsel")
)

type header struct {
	Magic                  [8]byte
	Version, Kind, Flags   uint32
	WeightExp              int32
	Rows, Columns, Heights uint64
	Weight                 float64
}

type columnRecord struct {
	Exp                 int64
	Mean, MeanLow, Norm float64
}

// Stored is a decoded reduction.
type Stored struct {
	Layout
	moments Moments
	kind    uint32
	norm    []float64
	matrix  blas64.General // a row for each column of the data; the lower triangle if square
}

// EncodeSummary returns the stored form of s, which may be nil.
func EncodeSummary(l Layout, s *Summary) ([]byte, error) {
	if s == nil {
		s = &Summary{Moments: newMoments(l.P + 1), R: dense.New(0, l.P+1)}
	}
	return Stored{l, s.Moments, kindSummary, make([]float64, l.P+1), dense.Transpose(s.R)}.encode()
}

// Encode returns the stored form of d.
func (d *Data) Encode() ([]byte, error) {
	kind := uint32(kindColumns)
	if d.IsGram {
		kind = kindGram
	}
	return Stored{d.Layout, d.Moments, kind, d.Norm, d.Matrix}.encode()
}

func (s Stored) encode() ([]byte, error) {
	m := s.moments
	h := header{[8]byte([]byte(magic)), 1, s.kind, 0, int32(m.WeightExp), uint64(m.N), uint64(s.P), uint64(s.matrix.Cols), m.Weight}
	for flag, set := range map[uint32]bool{flagIntercept: s.Intercept, flagWeighted: m.Weighted, flagNames: s.Names != nil, flagCentred: m.Centred} {
		if set {
			h.Flags |= flag
		}
	}
	if m.Centred || m.Blur > 0 {
		h.Version = 2
	}
	if m.Corrected() {
		h.Version = 3
	}
	records := make([]columnRecord, s.P+1)
	for j := range records {
		records[j] = columnRecord{int64(m.Exp[j]), m.Mean[j], m.MeanLow[j], s.norm[j]}
	}
	out, errHeader := binary.Append(nil, binary.LittleEndian, h)
	out, errRecords := binary.Append(out, binary.LittleEndian, records)
	for j := range s.matrix.Rows {
		for _, v := range dense.Row(s.matrix, j)[:dense.Height(s.matrix, j)] {
			out = binary.LittleEndian.AppendUint64(out, math.Float64bits(v))
		}
	}
	if h.Version > 1 {
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(m.Blur))
	}
	for j := range m.Correction.Rows {
		for _, v := range dense.Row(m.Correction, j)[:j] {
			out = binary.LittleEndian.AppendUint64(out, math.Float64bits(v))
		}
	}
	for _, name := range s.Names {
		out = append(binary.LittleEndian.AppendUint32(out, uint32(len(name))), name...)
	}
	return binary.LittleEndian.AppendUint32(out, crc32.ChecksumIEEE(out)), errors.Join(errHeader, errRecords)
}

func damaged(cause string) error {
	return fmt.Errorf("postsel: the stored reduction is %w: %s", ErrDamaged, cause)
}

// Decode reads a stored reduction. It allocates in proportion to len(data).
func Decode(data []byte) (*Stored, error) {
	var h header
	used, err := binary.Decode(data, binary.LittleEndian, &h)
	switch {
	case !bytes.HasPrefix(data, []byte(magic)):
		return nil, damaged("it does not start with postsel's signature")
	case len(data) >= 12 && binary.LittleEndian.Uint32(data[8:]) > version:
		return nil, fmt.Errorf("postsel: the stored reduction was %w: it has version %d, and this postsel reads versions up to %d", ErrNewer, binary.LittleEndian.Uint32(data[8:]), version)
	case err != nil || len(data) < used+4:
		return nil, damaged("it ends within its header")
	case crc32.ChecksumIEEE(data[:len(data)-4]) != binary.LittleEndian.Uint32(data[len(data)-4:]):
		return nil, damaged("its checksum does not match")
	}
	body, cols := data[used:len(data)-4], h.Columns+1
	entries := cols * h.Heights
	if h.Heights == cols {
		entries = cols * (cols + 1) / 2
	}
	if h.Version > 1 {
		entries++ // Blur
	}
	if h.Version > 2 {
		entries += cols * (cols - 1) / 2 // Correction
	}
	if h.Version == 0 || h.Kind < kindSummary || h.Kind > kindGram || h.Flags >= flagNames<<min(h.Version, 2) || h.Rows > math.MaxInt ||
		h.Columns > math.MaxInt32 || h.Heights > cols || h.Kind == kindGram && h.Heights != cols || 4*cols+entries > uint64(len(body))/8 {
		return nil, damaged("its header does not fit its contents")
	}
	s := &Stored{Layout: Layout{P: int(h.Columns), Intercept: h.Flags&flagIntercept != 0}, moments: newMoments(int(cols)), kind: h.Kind}
	m := &s.moments
	m.N = int(h.Rows)
	m.Weighted = h.Flags&flagWeighted != 0
	m.Weight = h.Weight
	m.WeightExp = int(h.WeightExp)
	m.Centred = h.Flags&flagCentred != 0
	next := func() uint64 {
		v := binary.LittleEndian.Uint64(body)
		body = body[8:]
		return v
	}
	number := func() float64 { return math.Float64frombits(next()) }
	for j := range int(cols) {
		m.Exp[j] = int(int64(next()))
		m.Mean[j] = number()
		m.MeanLow[j] = number()
		s.norm = append(s.norm, number())
	}
	s.matrix = dense.New(int(cols), int(h.Heights))
	for j := range s.matrix.Rows {
		for i := range dense.Height(s.matrix, j) {
			dense.Row(s.matrix, j)[i] = number()
		}
	}
	if h.Version > 1 {
		m.Blur = number()
	}
	if h.Version > 2 {
		m.Correction = dense.New(int(cols), int(cols))
		for j := range m.Correction.Rows {
			for i := range j {
				c := number()
				dense.Row(m.Correction, j)[i], dense.Row(m.Correction, i)[j] = c, c
			}
		}
	}
	for h.Flags&flagNames != 0 && len(s.Names) < s.P {
		if len(body) < 4 || uint64(binary.LittleEndian.Uint32(body)) > uint64(len(body)-4) {
			return nil, damaged("its names are cut short")
		}
		end := 4 + int(binary.LittleEndian.Uint32(body))
		s.Names = append(s.Names, string(body[4:end]))
		body = body[end:]
	}
	if len(body) > 0 || !s.plausible() {
		return nil, damaged("it holds values that no data gives")
	}
	return s, nil
}

// plausible checks the invariants that the arithmetic relies on.
func (s *Stored) plausible() bool {
	m := s.moments
	within := func(x, limit float64) bool { return math.Abs(x) <= limit }
	ok := !math.Signbit(m.Blur) && m.Blur < 1 && m.WeightExp%2 == 0 && within(float64(m.WeightExp), 1100) && within(m.Weight, 1e30) &&
		(m.N == 0 && s.kind == kindSummary || m.N > 0 && m.Weight > 0 && s.matrix.Cols > 0)
	ok = ok && !slices.ContainsFunc(m.Correction.Data, func(c float64) bool { return !within(c, 2) })
	meanLimit := math.MaxFloat64
	if s.kind == kindSummary {
		meanLimit = 1e30
	}
	for j, norm := range s.norm {
		ok = ok && within(float64(m.Exp[j]), 1100) && within(m.Mean[j], meanLimit) && within(m.MeanLow[j], meanLimit) && norm >= 0 && within(norm, 1e101)
		square := 0.0
		for _, v := range dense.Row(s.matrix, j) {
			square += v * v
		}
		ok = ok && within(square, 1e60) && (s.kind != kindColumns || square == 0 || within(square-1, 1e-6))
	}
	return ok
}

// Summary returns the summary that an accumulator stored, or nil if the accumulator had no rows.
func (s *Stored) Summary() (*Summary, error) {
	if s.kind != kindSummary {
		return nil, errors.New("postsel: this is a stored Problem, not an Accumulator")
	}
	if s.moments.N == 0 {
		return nil, nil
	}
	return &Summary{s.moments, dense.Transpose(s.matrix)}, nil
}

// Data returns the stored problem, or the problem of a stored accumulator's rows; nil if there are no rows.
func (s *Stored) Data(ctx context.Context, m machine.Machine) (*Data, error) {
	if s.kind == kindSummary {
		summary, err := s.Summary()
		if summary == nil {
			return nil, err
		}
		return FromSummary(ctx, m, s.Layout, summary)
	}
	d := &Data{Layout: s.Layout, Moments: s.moments, Norm: s.norm, Matrix: s.matrix}
	if err := d.measure(); err != nil {
		return nil, err
	}
	if s.kind == kindColumns {
		return d, d.pad(ctx, m)
	}
	// The proof is repeated with slack, for another backend's rounding.
	d.Matrix = dense.Transpose(s.matrix)
	d.IsGram = true
	proof, err := d.Finish(ctx, m, d.Matrix, 0.999)
	if err != nil {
		return nil, err
	}
	if !proof.Safe {
		return nil, damaged("its Gram matrix is not well conditioned")
	}
	return d, nil
}
