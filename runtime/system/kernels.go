package system

import "example.com/contragen/runtime/interval"

// ISA is an instruction-set level. Each level includes those before it.
type ISA uint8

// The levels. AVX2 includes FMA, and AVX512 means AVX-512 F and DQ.
const (
	Portable ISA = iota
	AVX2
	AVX512
)

func (isa ISA) String() string { return [...]string{"portable", "avx2", "avx512"}[isa] }

// Kernels computes with one system at fixed parameter values or ranges.
// Matrices are stored by rows. No method allocates, and one value serves one
// goroutine at a time.
type Kernels interface {
	// Field approximates f(x), at the middle of each parameter's range.
	Field(x, f []float64)
	// Jacobian approximates f(x) and Df(x) likewise.
	Jacobian(x, f, df []float64)

	// Enclose encloses f and Df on the box x, provided that f is defined there.
	// On a box that meets a kink, df holds the slopes of all branches.
	Enclose(x, f, df []interval.Interval)
	// Bounds bounds the magnitude of each of Definition.Partials on the box x,
	// and returns the paper's B and B3. If smooth is false, f may fail to be
	// C³ on x and the other results mean nothing.
	Bounds(x []interval.Interval, partials []float64) (b2, b3 float64, smooth bool)

	// Series and Variation are no longer called: the flow is enclosed from the tape.
	Series(x, derivatives []interval.Ball) (smooth bool)
	Variation(x, derivatives, jacobians []interval.Ball)

	// FieldTile fills the planes F of a tile, and its Slack for f.
	FieldTile(t *Tile)
	// MetricTile fills the planes F and Q of a tile from its planes P, and
	// its Slack for f and Df.
	MetricTile(t *Tile)

	// Positive tests P - margin·I ≻ 0 at a row of vertices, the first of them at[0].
	Positive(data []float64, at []int, k []float64, count int) uint64
	// Contracts tests that the metric contracts on one simplex in each of a row of cells.
	Contracts(data []float64, at []int, k []float64, count int) uint64
	// Decreases tests that V decreases on one simplex in each of a row of cells.
	Decreases(data []float64, at []int, k []float64, count int) uint64

	// Block computes the blocks of the collocation matrix between one point,
	// whose Jacobian is df, and count others. See BlockLayout.
	Block(data, df []float64, count int)
}

// NoSeries gives kernels the two methods that are no longer called.
type NoSeries struct{}

// Series finds nothing smooth.
func (NoSeries) Series(_, _ []interval.Ball) (smooth bool) { return false }

// Variation does nothing.
func (NoSeries) Variation(_, _, _ []interval.Ball) {}
