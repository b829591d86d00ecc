package npy

import (
	"encoding/binary"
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
func FuzzArrayHeader(f *testing.F) {
	f.Add("{'descr': '<f8', 'fortran_order': False, 'shape': (20, 3), }\n")
	f.Add(`{"shape":(2,),"fortran_order":True,"descr":"|u1"}`)
	f.Fuzz(func(t *testing.T, header string) {
		h, err := parseHeader(arrayFile(2, header, nil))
		if err != nil || strings.ContainsAny(h.descr, "'") {
			return
		}
		shape := ""
		for _, size := range h.shape {
			shape += fmt.Sprint(size, ",")
		}
		written := fmt.Sprintf("{'descr':'%s','fortran_order':%s,'shape':(%s)}", h.descr, map[bool]string{true: "True", false: "False"}[h.fortran], shape)
		if again, err := parseHeader(arrayFile(3, written, nil)); err != nil || again.descr != h.descr || again.fortran != h.fortran || !slices.Equal(again.shape, h.shape) {
			t.Errorf("%q is %+v, but written again it is %+v, %v", header, h, again, err)
		}
	})
}
