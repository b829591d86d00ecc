package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/schema"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/parquettest"
)

func TestAColumnOfAnUnknownTypeIsLeftOut(t *testing.T) {
	file := Must(parquettest.File([]parquettest.Column{{Name: "y", Values: []float64{1}}, {Name: "g", Values: []parquet.ByteArray{{1}}, Logical: schema.JSONLogicalType{}}}))(t)
	// The field of the JSON type, number 12, becomes one of number 2555, and the footer grows by two bytes.
	at := bytes.LastIndex(file, []byte{0xcc, 0, 0})
	file = slices.Replace(file, at, at+1, 0x0c, 0xf6, 0x27)
	length := file[len(file)-8:]
	binary.LittleEndian.PutUint32(length, binary.LittleEndian.Uint32(length)+2)
	got := Must(Open(bytes.NewReader(file), int64(len(file)), nil))(t)
	if !slices.Equal(got.Names, []string{"y"}) || !slices.Equal(got.Untyped, []string{"g"}) {
		t.Errorf("got %+v", got)
	}
}

func TestAChecksumIsVerified(t *testing.T) {
	file := Must(parquettest.File([]parquettest.Column{{Name: "y", Values: []float64{1}}}, parquet.WithDictionaryDefault(false)))(t)
	f := Must(Must(Open(bytes.NewReader(file), int64(len(file)), nil))(t).parts[0].openFile(1))(t)
	chunk := Must(f.MetaData().RowGroup(0).ColumnChunk(0))(t)
	// A data page of the three bytes abc, with their checksum, and one value.
	page := binary.AppendVarint([]byte("PAR1\x15\x00\x15\x06\x15\x06\x15"), int64(int32(crc32.ChecksumIEEE([]byte("abc")))))
	page = append(page, "\x1c\x15\x02\x00\x00"...)
	for content, want := range map[string]string{"abc": "<nil>", "abd": "bad checksum", "ab": "size"} {
		data := append(slices.Clone(page), content...)
		if err := checkPages(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), chunk); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v", content, err)
		}
	}
}

func TestHadoopsBlocksAreJoined(t *testing.T) {
	codec, want := Must(compress.GetCodec(compress.Codecs.Lz4))(t), strings.Repeat("postsel ", 50)
	var packed []byte
	for _, text := range []string{want[:100], want[100:]} {
		block := codec.Encode(make([]byte, 500), []byte(text))
		packed = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(packed, uint32(len(text))), uint32(len(block)))
		packed = append(packed, block...)
	}
	if got := codec.Decode(make([]byte, len(want)), packed); string(got) != want {
		t.Errorf("got %q", got)
	}
}

func TestAPageOfNullsMayHaveNoBytes(t *testing.T) {
	if got := Must(compress.GetCodec(compress.Codecs.Snappy))(t).Decode([]byte{}, nil); len(got) != 0 {
		t.Errorf("got %q", got)
	}
}
