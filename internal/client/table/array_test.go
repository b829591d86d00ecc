package table

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func arrayFile(version byte, header string, values []byte) []byte {
	start := binary.LittleEndian.AppendUint32([]byte{0x93, 'N', 'U', 'M', 'P', 'Y', version, 0}, uint32(len(header)))
	return slices.Concat(start[:10+2*min(1, int(version)-1)], []byte(header), values)
}

// readAll returns the values of a file's columns, read as numbers.
func readAll(t *testing.T, data []byte) (values []float64, err error) {
	f, err := FromReader("data", bytes.NewReader(data), Options{})
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var variables []Variable
	for _, name := range f.Names {
		variables = append(variables, Variable{Name: name})
	}
	err = f.Read(t.Context(), variables, func(b Block) error {
		values = append(values, b.Values...)
		return nil
	})
	return values, err
}

func TestEveryHeaderOfTheSpecification(t *testing.T) {
	halves := []byte{0, 0x3c, 0, 0xc0, 0, 0x38, 1, 0}
	for version := byte(1); version <= 3; version++ {
		for header, want := range map[string]string{
			"{'descr': '<f2', 'fortran_order': False, 'shape': (2, 2), }   \n":      "[1 -2 0.5 5.960464477539063e-08]",
			`{"shape":(2,2),"fortran_order":True,"descr":"<f2"}`:                    "[1 0.5 -2 5.960464477539063e-08]",
			"{ u'descr' : '>i2' ,\n 'shape' : ( 4L , ) , 'fortran_order' : False }": "[60 192 56 256]",
			"{'descr': '<f2', 'shape': (2, 2)}":                                     "damaged",
			"{'descr': '<f2', 'fortran_order': False, 'shape': (2, -2)}":            "damaged",
			"{'descr': '<f2', 'fortran_order': False, 'shape': (2, 3)}":             "cut short",
			"{'descr': [('a', '<f8')], 'fortran_order': False, 'shape': (1,)}":      "records",
		} {
			if values, err := readAll(t, arrayFile(version, header, halves)); !strings.Contains(fmt.Sprint(values, err), want) {
				t.Errorf("version %d, %s: got %v, %v", version, header, values, err)
			}
		}
	}
}

func TestAChecksumIsAlwaysReached(t *testing.T) {
	const rows = 200000
	for _, data := range [][]byte{
		arrayFile(1, fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d,)}", rows), make([]byte, 8*rows)),
		arrayFile(1, fmt.Sprintf("{'descr': '<f8', 'fortran_order': True, 'shape': (%d,)}", rows), make([]byte, 8*rows)),
		[]byte("a\n" + strings.Repeat("0.00000\n", rows)),
	} {
		var packed bytes.Buffer
		w, _ := gzip.NewWriterLevel(&packed, gzip.NoCompression) // the level is valid
		_, err := w.Write(data)
		err = errors.Join(err, w.Close())
		if err != nil {
			t.Fatal(err)
		}
		packed.Bytes()[packed.Len()-100] ^= 1
		if _, err := readAll(t, packed.Bytes()); !strings.Contains(fmt.Sprint(err), "checksum") {
			t.Errorf("%q: got %v", data[:30], err)
		}
	}
}
