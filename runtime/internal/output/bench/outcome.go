package bench

import (
	"fmt"
	"math"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
)

const (
	// roundingTolerance allows for another order of the same operations.
	roundingTolerance = 1e-9
	// solutionTolerance allows also for the condition of the collocation
	// matrix, and for the cancellation among the coefficients that it causes.
	solutionTolerance = 1e-4
	// cellTolerance is the share of the verified cells that rounding may decide.
	cellTolerance = 1e-3
)

// outcome is what a phase computed.
type outcome interface {
	// compare takes the outcome of the same phase with other kernels, and says how far apart the two are.
	compare(other outcome) (agree bool, difference string)
}

// values agree if they differ by at most tolerance times the largest of them.
type values struct {
	data      []float64
	tolerance float64
}

func (v values) compare(other outcome) (bool, string) {
	var gap, largest float64
	for i, b := range other.(values).data {
		switch a := v.data[i]; {
		case finite(a) != finite(b):
			return false, fmt.Sprintf("%g against %g", a, b)
		case finite(a):
			gap, largest = max(gap, math.Abs(a-b)), max(largest, math.Abs(a), math.Abs(b))
		}
	}
	if gap == 0 {
		return true, "equal"
	}
	return gap <= v.tolerance*largest, fmt.Sprintf("relative difference %.1e", gap/largest)
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// enclosures agree if each pair overlaps, as two enclosures of one number must, or is not finite.
type enclosures []interval.Interval

func (e enclosures) compare(other outcome) (bool, string) {
	apart := 0
	for i, b := range other.(enclosures) {
		if a := e[i]; a.Finite() != b.Finite() || a.Hi < b.Lo || b.Hi < a.Lo {
			apart++
		}
	}
	return apart == 0, fmt.Sprintf("%d of %d overlap", len(e)-apart, len(e))
}

// verified sets agree if, in each pair, few cells are in one set alone.
type verified []*grid.Mask

func (v verified) compare(other outcome) (bool, string) {
	agree, count, differing := true, 0, 0
	for i, b := range other.(verified) {
		alone := v[i].Without(b).Count() + b.Without(v[i]).Count()
		agree = agree && float64(alone) <= cellTolerance*float64(b.Count())
		count, differing = count+v[i].Count(), differing+alone
	}
	return agree, fmt.Sprintf("%d verified, %d differ", count, differing)
}
