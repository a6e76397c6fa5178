package flow

import "math"

// The choice of steps has no bearing on soundness. It depends on the box and
// the model alone, and moves on a coarse ladder, so that processors that round
// differently take the same steps.
const (
	// maxTries is the most steps from one box.
	maxTries = 1 << 15
	// maxRefusals is the most times in a row that a step is shortened.
	maxRefusals = 8
	// A step aims at a remainder of tolerance times the set's size, and is
	// refused above maxExcess times that.
	tolerance, maxExcess = 0.0005, 4
	// The tolerance has halved after this many steps.
	halfLife = 64
	// firstShare is the first step, in units of the fastest time scale.
	firstShare = 0.45
)

// allowance returns the remainder to aim at, in units. It falls along the way,
// so that short trips are quick and the errors of long ones have a small sum.
func (e *Enclosure) allowance() float64 {
	size := 0.0
	for i, x := range e.hull {
		size = max(size, x.Rad/e.unit[i])
	}
	return tolerance * size * halfLife / (halfLife + float64(e.tries))
}

// remainderSize returns the radius of the Lagrange remainder, in units.
func (e *Enclosure) remainderSize() float64 {
	size := 0.0
	for i, d := range e.onPath[e.order*e.n:] {
		size = max(size, d.Rad/e.unit[i])
	}
	return size * e.taylor[e.order]
}

// stepFactor returns the change of step that brings a remainder of excess
// times the allowance back to it, if the remainder goes as about h⁶.
func stepFactor(excess float64) float64 {
	factor := 1.0
	for ; excess > 1 && factor > 0.3; excess /= 2 {
		factor *= 0.89
	}
	for ; excess < 0.5 && factor < 1.9; excess *= 2 {
		factor *= 1.11
	}
	return factor
}

// firstStep returns a share of the fastest time scale on the hull, to 3 bits.
func (e *Enclosure) firstStep() float64 {
	n, rate := e.n, 0.0
	for _, k := range [...]int{2, e.order} {
		norm := 0.0
		for i := range n {
			row := 0.0
			for j := range n {
				row += e.jacobians[((k-1)*n+i)*n+j].Mag() * e.unit[j]
			}
			norm = max(norm, row/e.unit[i])
		}
		rate = max(rate, math.Pow(norm, 1/float64(k)))
	}
	fraction, exponent := math.Frexp(firstShare / max(rate, 0x1p-60))
	return math.Ldexp(math.Floor(8*fraction)/8, exponent)
}
