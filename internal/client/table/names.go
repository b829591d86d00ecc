package table

import (
	"fmt"
	"maps"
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
	o.Formula = decode([]byte(o.Formula))
	o.Weights = decode([]byte(o.Weights))
	o.Cluster = decode([]byte(o.Cluster))
	lists := slices.Concat([][]string{o.Exclude, o.Factors, o.Dates, o.Include, o.Start}, o.Groups, o.Models)
	for _, child := range slices.Collect(maps.Keys(o.Parents)) {
		parents := o.Parents[child]
		delete(o.Parents, child)
		o.Parents[decode([]byte(child))] = parents
		lists = append(lists, parents)
	}
	for _, list := range lists {
		for i, name := range list {
			list[i] = decode([]byte(name))
		}
	}
}

// Require returns an error, which names the file, for each column that the options give a role and the
// file lacks.
func (f *File) Require(o model.Options) error {
	wanted := slices.Concat([]string{o.Response, o.Weights, o.Cluster}, o.Exclude, o.Factors, o.Dates)
	for _, name := range slices.Concat(wanted, o.Include, o.Start, slices.Concat(o.Groups...)) {
		if err := f.refuseRepeated(name); err != nil {
			return err
		}
	}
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

// indexNames makes the names distinct, and indexes them. Each copy of a repeated name gets its number.
func (f *File) indexNames() {
	f.index = newIndex(f.Names)
	var repeated []string
	for j, name := range f.Names {
		if last, _ := f.index.Index.Lookup(name); last != j && name != "" && f.repeated[name] == nil {
			if f.repeated == nil {
				f.repeated = map[string][]string{}
			}
			f.repeated[name] = []string{}
			repeated = append(repeated, name)
		}
	}
	if repeated == nil {
		return
	}
	taken := map[string]bool{}
	for _, name := range f.Names {
		taken[name] = true
	}
	for j, name := range f.Names {
		copies, isRepeated := f.repeated[name]
		if !isRepeated {
			continue
		}
		for joint := "_"; taken[f.Names[j]]; joint += "_" {
			f.Names[j] = name + joint + strconv.Itoa(len(copies)+1)
		}
		taken[f.Names[j]] = true
		f.repeated[name] = append(copies, f.Names[j])
	}
	f.index = newIndex(f.Names)
	first := f.repeated[repeated[0]]
	f.note(fmt.Sprintf("%s: named more than once, so each copy gets its number, as in %s and %s", columnList(repeated), quote(first[0]), quote(first[1])))
}

// refuseRepeated returns an error if the header had a name more than once.
func (f *File) refuseRepeated(name string) error {
	name = decode([]byte(name))
	if f.repeated == nil || slices.Contains(f.Names, name) {
		return nil
	}
	for _, original := range slices.Sorted(maps.Keys(f.repeated)) {
		if copies := f.repeated[original]; names.Fold(original) == names.Fold(name) {
			return f.problem(f.headerLine, fmt.Sprintf("%d columns are named %s; name one of %s", len(copies), quote(original), columnList(copies)))
		}
	}
	return nil
}

// Spelling returns a column's name as Respell would write it.
func Spelling(name string) string { return decode([]byte(name)) }
