//go:build noparquet

package table

// openParquet stands in for the reader in the C library, which reads no files and would be several times as large with it.
func (f *File) openParquet() error {
	return f.problem(0, "it is Parquet, which this build does not read")
}
