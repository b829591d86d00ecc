package table

import (
	"strconv"

	"github.com/postsel/postsel/internal/names"
)

// index finds columns by name, also if that is given in Windows-1252.
type index struct{ *names.Index }

func newIndex(list []string) index { return index{names.NewIndex(list)} }

func (x index) Lookup(name string) (int, bool) { return x.Index.Lookup(decode([]byte(name))) }
func (x index) Find(name string) (int, error)  { return x.Index.Find(decode([]byte(name))) }

func quote(text string) string { return names.Quote(text) }

// numbered returns the names x1, x2, ... of a table without a header.
func numbered(count int) []string {
	list := make([]string, count)
	for j := range list {
		list[j] = "x" + strconv.Itoa(j+1)
	}
	return list
}

func columnList(list []string) string { return names.Columns(list) }
