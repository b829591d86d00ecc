package parquet

import (
	"bytes"
	"encoding/base64"
	"reflect"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/parquet/metadata"

	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/internal/fixture"
)

// arrowSchema returns the message of a schema whose fields are all named t.
func arrowSchema(t *testing.T, types ...arrow.DataType) []byte {
	var fields []arrow.Field
	for _, dataType := range types {
		fields = append(fields, arrow.Field{Name: "t", Type: dataType})
	}
	var message bytes.Buffer
	fixture.Check(t, ipc.NewWriter(&message, ipc.WithSchema(arrow.NewSchema(fields, nil))).Close())
	return message.Bytes()
}

func TestMetadataSaysWhatIntegersCount(t *testing.T) {
	types := arrow.FixedWidthTypes
	schema := arrowSchema(t, types.Duration_s, types.Duration_ms, types.Duration_ns, arrow.PrimitiveTypes.Int64, types.Timestamp_s, types.Time32s, types.Date64, types.Date32)
	fromArrow := []timeCount{{typed.Span, 1}, {typed.Span, 1e3}, {typed.Span, 1e9}, {}, {typed.Date, 1}, {typed.Duration, 1}, {typed.Date, 1e3}, {}}
	for _, c := range []struct {
		key, value string
		want       []timeCount
	}{
		{"ARROW:schema", base64.StdEncoding.EncodeToString(schema), fromArrow},
		{"ARROW:schema", base64.RawStdEncoding.EncodeToString(schema[4:]), fromArrow}, // without the mark, as old writers have it
		{"pandas", `{"columns": [{"field_name": "t", "numpy_type": "timedelta64[ns]"}, {"field_name": "t", "numpy_type": "int64"}]}`, []timeCount{{typed.Span, 1e9}, {}}},
		{
			"org.apache.spark.sql.parquet.row.metadata",
			`{"fields": [{"name": "t", "type": "interval day to second"}, {"name": "t", "type": "interval year"}, {"name": "t", "type": {"type": "array"}}]}`,
			[]timeCount{{typed.Span, 1e6}, {}, {}},
		},
	} {
		stored := metadata.NewKeyValueMetadata()
		fixture.Check(t, stored.Append(c.key, c.value))
		if got, err := readTimeCounts(stored); err != nil || !reflect.DeepEqual(got["t"], c.want) {
			t.Errorf("%s: got %v and %v, want %v", c.key, got, err, c.want)
		}
	}
}

func TestADamagedArrowSchemaNeverPanics(t *testing.T) {
	schema, refused := arrowSchema(t, arrow.FixedWidthTypes.Duration_us, arrow.PrimitiveTypes.Int64), 0
	for at := range schema {
		flipped := slices.Clone(schema)
		flipped[at] ^= 0xff
		for _, damaged := range [][]byte{flipped, schema[:at]} {
			if _, err := arrowTimeCounts(base64.StdEncoding.EncodeToString(damaged)); err != nil {
				refused++
			}
		}
	}
	if refused < len(schema) {
		t.Errorf("only %d of %d were refused", refused, 2*len(schema))
	}
}
