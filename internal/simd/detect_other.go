//go:build !amd64 || purego

package simd

// Without assembly only Portable is available, so nothing calls the leaves
// below. They let the dispatch in this package compile everywhere.

const best = Portable

const noAssembly = "simd: this build has no assembly"

func indexLanesAVX2(*int, **int, int, int) int                                     { panic(noAssembly) }
func indexLanesAVX512(*int, **int, int, int) int                                   { panic(noAssembly) }
func factorLanesAVX2(*float64, int, *float64, int, *int, int, *float64)            { panic(noAssembly) }
func guardLanesAVX2(*float64, int, int, *float64)                                  { panic(noAssembly) }
func gatherPanelAVX2(*float64, *float64, int, *int, *int, int)                     { panic(noAssembly) }
func multiplyTileAVX2(*float64, int, float64, *float64, *float64, int, int, int)   { panic(noAssembly) }
func solveTileAVX2(*float64, *float64, int, int, int)                              { panic(noAssembly) }
func dotAVX2(*float64, *float64, int) float64                                      { panic(noAssembly) }
func axpyAVX2(float64, *float64, *float64, int)                                    { panic(noAssembly) }
func shiftAVX2(*float64, *float64, *float64, float64, int)                         { panic(noAssembly) }
func rankOneAVX2(*float64, *float64, *float64, float64, int, *int, int, int, int)  { panic(noAssembly) }
func ranksAVX2(*int, *float64, int)                                                { panic(noAssembly) }
func ranksAVX512(*int, *float64, int)                                              { panic(noAssembly) }
func spinAVX2(int)                                                                 { panic(noAssembly) }
func factorLanesAVX512(*float64, int, *float64, int, *int, int, *float64)          { panic(noAssembly) }
func guardLanesAVX512(*float64, int, int, *float64)                                { panic(noAssembly) }
func gatherPanelAVX512(*float64, *float64, int, *int, *int, int)                   { panic(noAssembly) }
func multiplyTileAVX512(*float64, int, float64, *float64, *float64, int, int, int) { panic(noAssembly) }
func solveTileAVX512(*float64, *float64, int, int, int)                            { panic(noAssembly) }
func dotAVX512(*float64, *float64, int) float64                                    { panic(noAssembly) }
func axpyAVX512(float64, *float64, *float64, int)                                  { panic(noAssembly) }
func shiftAVX512(*float64, *float64, *float64, float64, int)                       { panic(noAssembly) }
func rankOneAVX512(*float64, *float64, *float64, float64, int, *int, int, int, int) {
	panic(noAssembly)
}
func spinAVX512(int) { panic(noAssembly) }

func copyVectorsAVX2(*float64, int, int, *float64, int, int, int, int)   { panic(noAssembly) }
func copyVectorsAVX512(*float64, int, int, *float64, int, int, int, int) { panic(noAssembly) }
func transposeAVX2(*float64, int, *float64, int, int)                    { panic(noAssembly) }
func transposeAVX512(*float64, int, *float64, int, int)                  { panic(noAssembly) }

func multiplyRowsAVX2(*float64, int, *float64, int, *float64, int, int, int)   { panic(noAssembly) }
func multiplyRowsAVX512(*float64, int, *float64, int, *float64, int, int, int) { panic(noAssembly) }

func widenAVX2(*float64, *float64, *float64, int)   { panic(noAssembly) }
func widenAVX512(*float64, *float64, *float64, int) { panic(noAssembly) }

func scanPairsAVX2(*float64, int, int, *float64, *float64, *float64, float64, *int, int, int, int) int {
	panic(noAssembly)
}
func scanPairsAVX512(*float64, int, int, *float64, *float64, *float64, float64, *int, int, int, int) int {
	panic(noAssembly)
}

func projectAVX2(*float64, *float64, *float64, *float64, *float64, float64, float64, int) {
	panic(noAssembly)
}
func projectAVX512(*float64, *float64, *float64, *float64, *float64, float64, float64, int) {
	panic(noAssembly)
}

func eliminateAVX2(*float64, *float64, *float64, int, int, int)   { panic(noAssembly) }
func eliminateAVX512(*float64, *float64, *float64, int, int, int) { panic(noAssembly) }

func substituteAVX2(*float64, *float64, int, int, int)   { panic(noAssembly) }
func substituteAVX512(*float64, *float64, int, int, int) { panic(noAssembly) }

func firstNotAboveAVX2(*float64, *float64, *int, int) int   { panic(noAssembly) }
func firstNotAboveAVX512(*float64, *float64, *int, int) int { panic(noAssembly) }

func weighAVX2(*float64, *float64, *float64, *int, float64, int, int, int)   { panic(noAssembly) }
func weighAVX512(*float64, *float64, *float64, *int, float64, int, int, int) { panic(noAssembly) }

func scanThreesAVX2(*float64, int, *float64, *int, int) int   { panic(noAssembly) }
func scanThreesAVX512(*float64, int, *float64, *int, int) int { panic(noAssembly) }

func scanStackAVX2(*float64, *float64, *float64, int, int, int) int   { panic(noAssembly) }
func scanStackAVX512(*float64, *float64, *float64, int, int, int) int { panic(noAssembly) }

func rankFewAVX2(*float64, *float64, int, *float64, int, *int, int, int, int)   { panic(noAssembly) }
func rankFewAVX512(*float64, *float64, int, *float64, int, *int, int, int, int) { panic(noAssembly) }

func rotateAVX2(*float64, *float64, float64, float64, int)   { panic(noAssembly) }
func rotateAVX512(*float64, *float64, float64, float64, int) { panic(noAssembly) }

func restoreAVX2(*float64, *float64, *float64, float64, int)   { panic(noAssembly) }
func restoreAVX512(*float64, *float64, *float64, float64, int) { panic(noAssembly) }

func remaindersAVX2(*float64, *float64, *float64, float64, float64, int)   { panic(noAssembly) }
func remaindersAVX512(*float64, *float64, *float64, float64, float64, int) { panic(noAssembly) }

func chancesAVX2(*float64, *float64, *float64, int)   { panic(noAssembly) }
func chancesAVX512(*float64, *float64, *float64, int) { panic(noAssembly) }

func combineAVX2(*float64, *[]float64, int, int, int)   { panic(noAssembly) }
func combineAVX512(*float64, *[]float64, int, int, int) { panic(noAssembly) }
