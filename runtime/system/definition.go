// Package system is the contract between generated code and the runtime: the
// description of one ODE, and the interface that its specialized kernels and
// the generic ones both implement.
//
// Programs do not call it. They use the functions of the generated package.
package system

import "example.com/contragen/runtime/interval"

const (
	// MaxDimension is the most variables a system may have.
	MaxDimension = 32
	// MaxGridDimension is the most variables for which a metric is checked on a
	// grid. The rounding bounds of the row kernels are proved up to it.
	MaxGridDimension = 6
)

// Definition is all that the generator knows about one system.
type Definition struct {
	Name string
	// Hash identifies the variables, the equations with their definitions and networks, and the parameters' names.
	Hash string
	// Generator is the version of contragen that wrote the definition.
	Generator string

	Variables []string
	// Equations holds f, one formula for each variable.
	Equations []string
	// Parameters holds the default values, each a formula or a range
	// "[lo, hi]". A formula may use the parameters before it.
	Parameters []Binding
	// Definitions holds named formulas, in any order.
	Definitions []Binding
	// Eliminated names the definitions that are conservation laws.
	Eliminated []string
	Networks   []Network
	// Filled holds the quotients in f whose removable singularity is filled in.
	Filled []string
	// Derivatives holds the hand-given derivatives, under keys like "d(f2,x,y)".
	Derivatives []Binding
	Settings    Settings

	// Constants holds every literal and every subexpression of parameters
	// alone, as formulas. They are enclosed when the verifier starts, because
	// the Go compiler would round them.
	Constants []string
	// NoGrid says why the system has no kernels, and no program but Programs.System. It is "" if it has them.
	NoGrid string
	// Partials lists the second and third derivatives of f that are not
	// identically zero, in the order in which Kernels.Bounds writes them.
	Partials []Partial
	// Order comes from earlier generators, and is not read.
	Order int
	// Programs is what the generic kernels interpret.
	Programs Programs
	// Specialized returns the generated kernels, given the Constants' values.
	Specialized func(constants []interval.Interval, isa ISA) Kernels
}

// Binding gives a name to a formula.
type Binding struct{ Name, Formula string }

// Partial names the derivative of f[Component] along two or three axes, which
// are in ascending order.
type Partial struct {
	Component int
	Axes      []int
}

// Settings steers the search for a proof. It has no bearing on what counts as
// one. The verifier chooses whatever is left zero.
type Settings struct {
	// Near selects one of several equilibria.
	Near []float64
	// Box is the domain, as a lower and an upper end for each variable.
	Box [][2]float64
	// Vertices is the size of the grid along each axis.
	Vertices []int
	// Scale is the unit of length along each axis. Distances between
	// collocation points, Spacing, C and RHS all refer to x/Scale.
	Scale []float64

	// Points holds the collocation points as CSV.
	Points string
	// Spacing asks for a hexagonal lattice, cut by the inequalities Inside.
	Spacing float64
	Inside  []string
	// Trend fits only the difference from the linearisation's metric and
	// quadratic Lyapunov function.
	Trend bool

	Metric, Lyapunov Fit
	// RHS is the matrix C in F(S) = -C, by rows.
	RHS []float64
	// Delta is δ in V' = -√(δ² + ‖f‖²).
	Delta float64

	// GrowthSteps is the number of integration steps that growing the basin may spend.
	GrowthSteps int

	// Require is what the user needs proved.
	Require Require
	// Rate is the least contraction rate to accept.
	Rate float64
	// GrowMetric makes the region in which the metric contracts as large as it can be.
	GrowMetric bool
}

// Require holds states and a box, as formulas of the parameters.
type Require struct {
	States [][]string
	Box    [][2]string
}

// Fit gives the kernel ψ(l,k)(C·r) of one fitted function, and its grid where
// that is not the domain's.
type Fit struct {
	Wendland [2]int
	C        float64
	Box      [][2]float64
	Vertices []int
}
