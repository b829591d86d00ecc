package table

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
	"github.com/x448/float16"
)

// parquetCell returns the function that appends a value of this type as text.
func parquetCell(t parquet.Type) func([]byte, parquet.Value) []byte {
	logical := cmp.Or(t.LogicalType(), new(format.LogicalType))
	whole := func(v parquet.Value) int64 {
		if t.Kind() == parquet.Int32 {
			return int64(v.Int32())
		}
		return v.Int64()
	}
	instant := func(unit format.TimeUnit, v parquet.Value) time.Time {
		switch {
		case unit.Millis != nil:
			return time.UnixMilli(whole(v))
		case unit.Micros != nil:
			return time.UnixMicro(whole(v))
		}
		return time.Unix(0, whole(v))
	}
	return func(line []byte, v parquet.Value) []byte {
		switch kind := t.Kind(); {
		case kind == parquet.Double:
			return strconv.AppendFloat(line, v.Double(), 'g', -1, 64)
		case kind == parquet.Float:
			return strconv.AppendFloat(line, float64(v.Float()), 'g', -1, 64)
		case kind == parquet.Boolean:
			return append(line, strings.ToUpper(strconv.FormatBool(v.Boolean()))...)
		case logical.Decimal != nil:
			return fmt.Appendf(line, "%ve%d", unscaled(kind, v, whole), -logical.Decimal.Scale)
		case logical.Date != nil:
			return append(line, formatMoment(time.Unix(86400*whole(v), 0))...)
		case logical.Timestamp != nil:
			return append(line, formatMoment(instant(logical.Timestamp.Unit, v))...)
		case logical.Time != nil:
			return instant(logical.Time.Unit, v).UTC().AppendFormat(line, "15:04:05.999999")
		case kind == parquet.Int96:
			return append(line, formatMoment(oldInstant(v.Int96()))...)
		case kind == parquet.Int32 && logical.Integer != nil && !logical.Integer.IsSigned:
			return strconv.AppendUint(line, uint64(v.Uint32()), 10)
		case kind == parquet.Int64 && logical.Integer != nil && !logical.Integer.IsSigned:
			return strconv.AppendUint(line, v.Uint64(), 10)
		case kind == parquet.Int32 || kind == parquet.Int64:
			return strconv.AppendInt(line, whole(v), 10)
		case kind == parquet.FixedLenByteArray && t.Length() == 2 && logical.UTF8 == nil:
			return strconv.AppendFloat(line, float64(float16.Frombits(binary.LittleEndian.Uint16(v.ByteArray())).Float32()), 'g', -1, 64)
		case logical.UUID != nil || !utf8.Valid(v.ByteArray()) || bytes.IndexByte(v.ByteArray(), 0) >= 0:
			return fmt.Appendf(line, "x%x", v.ByteArray())
		}
		return appendQuoted(line, v.ByteArray())
	}
}

// unscaled returns the digits of a decimal.
func unscaled(kind parquet.Kind, v parquet.Value, whole func(parquet.Value) int64) *big.Int {
	if kind == parquet.Int32 || kind == parquet.Int64 {
		return big.NewInt(whole(v))
	}
	digits := v.ByteArray()
	n := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return n
}

// oldInstant reads the timestamps of Spark and Hive: nanoseconds, and then a Julian day.
func oldInstant(v deprecated.Int96) time.Time {
	const unixEpoch = 2440588
	return time.Unix(86400*(int64(v[2])-unixEpoch), int64(v[1])<<32|int64(v[0]))
}
