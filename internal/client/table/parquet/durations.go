package parquet

import (
	"encoding/json"
	"regexp"
	"strings"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// Parquet has no usual type for a duration. Writers store one as a bare integer, and say what the integer counts in
// metadata of their own: Arrow's schema, or the description that pandas or Spark keeps.

// A timeCount says that a column's integers count time. The zero value says nothing.
type timeCount struct {
	kind      typed.Kind
	perSecond int64 // the units in a second
}

var unitsInSecond = map[string]int64{"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}

// timeCounts has the columns of a file by name, and then in the order of the name's copies.
type timeCounts map[string][]timeCount

func (all timeCounts) add(name string, count timeCount) { all[name] = append(all[name], count) }

func (all timeCounts) of(name string, copyNumber int) timeCount {
	if copyNumber < len(all[name]) {
		return all[name][copyNumber]
	}
	return timeCount{}
}

func readTimeCounts(stored metadata.KeyValueMetadata) (timeCounts, error) {
	// Arrow's schema comes first, because a table keeps the description of pandas even after its columns have changed.
	if text := stored.FindValue("ARROW:schema"); text != nil {
		return arrowTimeCounts(*text)
	}
	if text := stored.FindValue("pandas"); text != nil {
		return pandasTimeCounts(*text), nil
	}
	if text := stored.FindValue("org.apache.spark.sql.parquet.row.metadata"); text != nil {
		return sparkTimeCounts(*text), nil
	}
	return timeCounts{}, nil
}

func pandasTimeCounts(text string) timeCounts {
	var description struct {
		Columns []struct {
			Name string `json:"field_name"`
			Type string `json:"numpy_type"`
		}
	}
	_ = json.Unmarshal([]byte(text), &description) // a column that is not described has only its Parquet type
	all := timeCounts{}
	for _, column := range description.Columns {
		var count timeCount
		unit, isDuration := strings.CutPrefix(strings.TrimSuffix(column.Type, "]"), "timedelta64[")
		if isDuration && unitsInSecond[unit] > 0 {
			count = timeCount{typed.Span, unitsInSecond[unit]}
		}
		all.add(column.Name, count)
	}
	return all
}

// sparkDuration matches the types that Spark stores as microseconds. Its other intervals count months.
var sparkDuration = regexp.MustCompile(`^"interval (day|hour|minute|second)`)

func sparkTimeCounts(text string) timeCounts {
	var description struct {
		Fields []struct {
			Name string
			Type json.RawMessage // a name, or the description of a nested type
		}
	}
	_ = json.Unmarshal([]byte(text), &description) // a column that is not described has only its Parquet type
	all := timeCounts{}
	for _, field := range description.Fields {
		var count timeCount
		if sparkDuration.Match(field.Type) {
			count = timeCount{typed.Span, unitsInSecond["us"]}
		}
		all.add(field.Name, count)
	}
	return all
}

// isBareInteger reports whether a column's own type says no more than that it has whole numbers.
func isBareInteger(column schema.Node) bool {
	primitive, isPrimitive := column.(*schema.PrimitiveNode)
	if !isPrimitive || primitive.PhysicalType() != parquet.Types.Int32 && primitive.PhysicalType() != parquet.Types.Int64 {
		return false
	}
	_, isInteger := column.LogicalType().(schema.IntLogicalType)
	return isInteger || column.LogicalType().IsNone()
}
