package parquet

import (
	"bytes"
	"encoding/base64"
	"errors"
	"iter"
	"strings"

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// This file reads the types of time in Arrow's schema. Arrow's own reader refuses a whole schema for one type that is
// newer than itself, and allocates whatever a damaged length claims.

// The places of fields in their tables, and the numbers of types and units, as in Arrow's Message.fbs and Schema.fbs.
const (
	messageHeader                         = 8
	schemaFields                          = 6
	fieldName, fieldTypeNumber, fieldType = 4, 8, 10
	typeUnit                              = 4

	arrowDate, arrowTime, arrowTimestamp, arrowDuration = 8, 9, 10, 18
	arrowSeconds, arrowMilliseconds                     = 0, 1
)

// arrowUnitsInSecond is indexed by the number of a unit.
var arrowUnitsInSecond = [...]int64{1, 1e3, 1e6, 1e9}

var errArrowSchema = damaged(errors.New("the Arrow schema in its metadata cannot be read"))

// arrowTimeCounts reads a schema, which is a message of Arrow's in base 64.
func arrowTimeCounts(text string) (all timeCounts, err error) {
	defer func() {
		if recover() != nil { // flatbuffers checks no offset, and leaves that to the bounds of a slice
			err = errArrowSchema
		}
	}()
	message, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "=\r\n"))
	if err != nil {
		return nil, errArrowSchema
	}
	// A mark, which old writers lack, and then a length come before the message.
	message = bytes.TrimPrefix(message, []byte("\xff\xff\xff\xff"))[4:]
	root := flatTable{flatbuffers.Table{Bytes: message, Pos: flatbuffers.GetUOffsetT(message)}}
	all = timeCounts{}
	for field := range root.child(messageHeader).children(schemaFields) {
		all.add(field.text(fieldName), timeCountOf(field))
	}
	return all, nil
}

// timeCountOf knows every type of time, because Arrow's Rust library stores those in seconds, and dates in
// milliseconds, as bare integers too.
func timeCountOf(field flatTable) timeCount {
	unit := func(usual int16) int16 {
		details := field.child(fieldType)
		return details.GetInt16Slot(typeUnit, usual)
	}
	switch field.GetByteSlot(fieldTypeNumber, 0) {
	case arrowDuration:
		return timeCount{typed.Span, arrowUnitsInSecond[unit(arrowMilliseconds)]}
	case arrowTime:
		return timeCount{typed.Duration, arrowUnitsInSecond[unit(arrowMilliseconds)]}
	case arrowTimestamp:
		return timeCount{typed.Date, arrowUnitsInSecond[unit(arrowSeconds)]}
	case arrowDate:
		if unit(arrowMilliseconds) == arrowMilliseconds { // a date in days has a type in Parquet
			return timeCount{typed.Date, arrowUnitsInSecond[arrowMilliseconds]}
		}
	}
	return timeCount{}
}

// flatTable is a table of FlatBuffers. Its methods panic if the bytes are damaged.
type flatTable struct{ flatbuffers.Table }

func (t flatTable) at(position flatbuffers.UOffsetT) flatTable {
	return flatTable{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(position)}}
}

// child returns the table in a field that must be present.
func (t flatTable) child(field flatbuffers.VOffsetT) flatTable {
	return t.at(t.Pos + flatbuffers.UOffsetT(t.Offset(field)))
}

// children yields the tables in a field that is a list.
func (t flatTable) children(field flatbuffers.VOffsetT) iter.Seq[flatTable] {
	return func(yield func(flatTable) bool) {
		offset := flatbuffers.UOffsetT(t.Offset(field))
		for i := 0; offset != 0 && i < t.VectorLen(offset); i++ {
			if !yield(t.at(t.Vector(offset) + flatbuffers.UOffsetT(i*flatbuffers.SizeUOffsetT))) {
				return
			}
		}
	}
}

func (t flatTable) text(field flatbuffers.VOffsetT) string {
	offset := flatbuffers.UOffsetT(t.Offset(field))
	if offset == 0 {
		return ""
	}
	return string(t.ByteVector(t.Pos + offset))
}
