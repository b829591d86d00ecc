package table

import (
	"slices"
	"strconv"

	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// index finds columns by name, also if that is given in Windows-1252.
type index struct{ *names.Index }

func newIndex(list []string) index { return index{names.NewIndex(list)} }

func (x index) Lookup(name string) (int, bool) { return x.Index.Lookup(decode([]byte(name))) }
func (x index) Find(name string) (int, error)  { return x.Index.Find(decode([]byte(name))) }

// Respell writes the options' names of columns as a header's cells are read: in UTF-8, with composed
// accents, and without spaces at the ends. A shell or a keyboard may give them otherwise.
func Respell(o *model.Options) {
	o.Response = decode([]byte(o.Response))
	o.Weights = decode([]byte(o.Weights))
	for _, list := range append([][]string{o.Exclude, o.Factors, o.Dates, o.Include, o.Start}, o.Groups...) {
		for i, name := range list {
			list[i] = decode([]byte(name))
		}
	}
}

// Require returns an error, which names the file, for each column that the options give a role and the
// file lacks.
func (f *File) Require(o model.Options) error {
	wanted := slices.Concat([]string{o.Response, o.Weights}, o.Exclude, o.Factors, o.Dates)
	_, err := f.places(slices.DeleteFunc(wanted, func(name string) bool { return name == "" }))
	return err
}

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
