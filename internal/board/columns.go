package board

// ColumnSum has the weighted sums of one column, over the models that hold the column.
type ColumnSum struct {
	Column              int
	Weight, Coefficient float64
	Square              float64 // of the standardised coefficient, with its variance within each model
}

// ColumnSums has a ColumnSum for each column that some model has held. A run of models holds few of a wide problem's
// columns, so a list is far quicker to read and to empty than an array of all columns.
type ColumnSums struct {
	List  []ColumnSum // in the order in which the columns were met
	place []int32     // by column: its place in List, from 1; or 0
}

// NewColumnSums returns empty sums for a problem of so many columns.
func NewColumnSums(columns int) ColumnSums { return ColumnSums{place: make([]int32, columns)} }

// Of returns a column's sums, for the caller to add to. The pointer holds until the next call.
func (s *ColumnSums) Of(column int) *ColumnSum {
	if s.place[column] == 0 {
		s.List = append(s.List, ColumnSum{Column: column})
		s.place[column] = int32(len(s.List))
	}
	return &s.List[s.place[column]-1]
}

// Take returns the list, and leaves the sums empty.
func (s *ColumnSums) Take() []ColumnSum {
	list := s.List
	for _, sum := range list {
		s.place[sum.Column] = 0
	}
	s.List = nil
	return list
}
