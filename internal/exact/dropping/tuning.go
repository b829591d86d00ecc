package dropping

const (
	// mostBytes bounds the memory of one worker, and mostRacingBytes bounds it while another tree runs.
	mostBytes, mostRacingBytes = 1 << 30, 1 << 26
	// mostRelative is the largest relative error at which a bound still prunes.
	mostRelative = 1e-2
	// beamWidth is the models of each size that a beam goes on from.
	beamWidth = 3
	// pairWork is the work of scanning one pair of columns.
	pairWork = 1.0 / 4
)
