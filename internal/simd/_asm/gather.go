package main

// The three ways in which a leaf reads a value for each lane from a place of that lane's own. AVX-512 keeps the
// places in a vector and gathers. The others keep them in four registers, and load lane by lane.

// rowPointers returns gram + index[i]·ldg for four consecutive indices, with ldg in bytes.
func (t target) rowPointers(gram, ldg register, index memory) [4]register {
	var rows [4]register
	for lane := range rows {
		rows[lane] = t.copyOf(index.plus(8 * lane))
		t.multiply(rows[lane], ldg)
		t.increase(rows[lane], gram)
	}
	return rows
}

// listReader takes a pointer for each lane, from lists. Its result loads what lies offset bytes after each pointer,
// and destroys spare and the vector after it. places must be left alone.
func (t target) listReader(lists register, places, spare vector) func(dst vector, offset register) {
	if t.avx512 != nil {
		t.load(places, at(lists, 0))
		return func(dst vector, offset register) { t.avx512.gather(dst, offset, places, 1) }
	}
	var starts [4]register
	for lane := range starts {
		starts[lane] = t.copyOf(at(lists, 8*lane))
	}
	return func(dst vector, offset register) {
		t.loadLanes(dst, spare, func(lane int) memory { return indexed(starts[lane], offset, 1) })
	}
}

// columnReader takes a row of gram for each lane; the argument ldg is their stride. Its result loads one column of
// those rows, and destroys the register column. spare and the vector after it belong to the reader.
func (t target) columnReader(gram register, rows memory, spare vector) func(dst vector, column register) {
	if t.avx512 != nil {
		t.avx512.spreadInt(spare, t.arg("ldg"))
		t.avx512.mulInts(spare, spare, rows)
		return func(dst vector, column register) {
			t.setAddress(column, indexed(gram, column, 8))
			t.avx512.gather(dst, column, spare, 8)
		}
	}
	starts := t.rowPointers(gram, t.stride("ldg"), rows)
	return func(dst vector, column register) {
		t.loadLanes(dst, spare, func(lane int) memory { return indexed(starts[lane], column, 8) })
	}
}

// An entryReader loads n vectors of entries, into first and the vectors after it. Each lane has its own row, from the
// vector at rows, and its own n columns, from the vectors at columns. It destroys spare and the vector after it.
type entryReader func(first vector, n int, rows, columns memory, spare vector)

// entryReader reads from gram, whose stride is the argument ldg. AVX-512 keeps that in its last vector.
func (t target) entryReader(gram register) entryReader {
	if t.avx512 != nil {
		ldg := v(31)
		t.avx512.spreadInt(ldg, t.arg("ldg"))
		return func(first vector, n int, rows, columns memory, spare vector) {
			starts, places := spare, v(spare.number+1)
			t.avx512.mulInts(starts, ldg, rows)
			for c := range n {
				t.avx512.addInts(places, starts, columns.plus(c*t.bytes()))
				t.avx512.gather(v(first.number+c), gram, places, 8)
			}
		}
	}
	ldg := t.stride("ldg")
	return func(first vector, n int, rows, columns memory, spare vector) {
		starts := t.rowPointers(gram, ldg, rows)
		for c := range n {
			t.loadLanes(v(first.number+c), spare, func(lane int) memory {
				return indexed(starts[lane], t.copyOf(columns.plus(c*t.bytes()+8*lane)), 8)
			})
		}
	}
}
