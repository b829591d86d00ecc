package table

// The limits on a table.
const (
	MaxColumns   = 1 << 20
	MaxLineBytes = 64 << 20
)

const (
	// The top of a file, from which its form is guessed, is sampleBytes, and more until it has
	// sampleLines lines, or fewestLines in longSampleBytes.
	sampleBytes, sampleLines, fewestLines, longSampleBytes = 1 << 20, 12, 3, 8 << 20
	// The header is sought in the first sniffRows rows, or fewer, but fewestSniffed, once they
	// have sniffCells cells.
	sniffRows, fewestSniffed, sniffCells = 200, 4, 1 << 18
	// chunkBytes is the text that a worker parses at once, within its second-level cache.
	chunkBytes = 1 << 18
	// arrayBytes is the size of a piece of an array, which needs less work for each byte.
	arrayBytes = 1 << 19
	// arrayRows is the fewest rows of an array in a block: whole cache lines of each column.
	arrayRows = 16
	// mostWorkers is the parsers that one ordered consumer can keep busy.
	mostWorkers = 32
	// mostKnownWords is the words of a column whose reading is remembered while it is typed.
	mostKnownWords = 1000
	// A column with fewestAmounts different numbers is amounts, and no categories, beside up to mostStrayWords different
	// words, or beside any strays that fill up to strayShare of its cells. Graded categories, such as months, are fewer.
	fewestAmounts, mostStrayWords, strayShare = 13, 3, 0.1
)

// squareCopies is the matrices that are held at once while a square one is checked and reduced.
const squareCopies = 6
