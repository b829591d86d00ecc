package family

import "slices"

// Tally counts the unions of the last groups of a list.
type Tally struct {
	// counts[g·stride + r] is how many unions of the groups from g on have at most r columns, modulo 2⁶⁴. A least size
	// needs differences of these counts, which are right in spite of the overflow.
	counts []uint64
	stride int
	slack  int
}

// NewTally counts unions of up to room columns that leave at most slack of that room.
func NewTally(groups [][]int, room, slack int) Tally {
	t := Tally{slices.Repeat([]uint64{1}, (len(groups)+1)*(room+1)), room + 1, slack}
	for g, group := range slices.Backward(groups) {
		row, next := t.counts[g*t.stride:][:t.stride], t.counts[(g+1)*t.stride:]
		copy(row, next)
		for r := len(group); r <= room; r++ {
			row[r] += next[r-len(group)]
		}
	}
	return t
}

// Count returns how many models can be made by adding groups from g on to a union that has so much room left.
func (t Tally) Count(g, room int) uint64 {
	row := t.counts[g*t.stride:]
	switch {
	case room < 0:
		return 0
	case room <= t.slack:
		return row[room]
	}
	return row[room] - row[room-t.slack-1]
}
