package design

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"

	"github.com/postsel/postsel/kernel"
)

// ReductionMagic starts a stored Reduction. The format is described in docs/formats.md.
const ReductionMagic = "postsel-data\x00"

const reductionVersion = 3

// version returns the earliest that holds the design, so that older releases read what they can.
func (d Design) version() uint32 {
	if d.Formula != nil || d.Rare > 0 {
		return reductionVersion
	}
	return 2
}

// Encode returns the stored form.
func (r *Reduction) Encode() ([]byte, error) {
	header, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	rows, err := r.accumulator.MarshalBinary()
	out := binary.LittleEndian.AppendUint32([]byte(ReductionMagic), r.version())
	out = append(binary.LittleEndian.AppendUint32(out, uint32(len(header))), header...)
	return append(binary.LittleEndian.AppendUint32(out, crc32.ChecksumIEEE(out)), rows...), err
}

func damaged(what, cause string) error {
	return fmt.Errorf("the %s is %w: %s", what, kernel.ErrDamaged, cause)
}

func newer(what string, version, known int) error {
	return fmt.Errorf("the %s was %w: it has version %d, and this one reads up to %d", what, kernel.ErrNewer, version, known)
}

// DecodeReduction reads the stored form.
func DecodeReduction(data []byte, opts ...kernel.Option) (*Reduction, error) {
	const what, start = "reduced data", len(ReductionMagic) + 8
	if !bytes.HasPrefix(data, []byte(ReductionMagic)) || len(data) < start+4 {
		return nil, damaged(what, "it has no whole header")
	}
	version, length := binary.LittleEndian.Uint32(data[start-8:]), int64(binary.LittleEndian.Uint32(data[start-4:]))
	if version > reductionVersion {
		return nil, newer(what, int(version), reductionVersion)
	}
	end := int64(start) + length
	if end+4 > int64(len(data)) || crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, damaged(what, "the checksum of its header does not match")
	}
	var stored Reduction
	if err := json.Unmarshal(data[start:end], &stored); err != nil {
		return nil, damaged(what, err.Error())
	}
	stored.accumulator = new(kernel.Accumulator)
	if err := stored.accumulator.UnmarshalBinary(data[end+4:]); err != nil {
		return nil, err
	}
	r, err := NewReduction(stored.Design, opts...)
	if err != nil {
		return nil, err
	}
	if len(stored.Missing) != len(r.Missing) || len(stored.Distinct) != len(r.Distinct) || len(stored.Least) != len(stored.Most) ||
		stored.Least != nil && len(stored.Least) != len(r.Least) || r.Merge(&stored) != nil {
		return nil, damaged(what, "its header does not fit its rows")
	}
	return r, nil
}
