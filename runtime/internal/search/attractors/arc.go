package attractors

import (
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/search/linear"
)

const degree = orbit.PathDegree

// arc is a piece of a solution: start + Σ c[k]·(Tₖ₊₁(s) - Tₖ₊₁(-1)) for s in [-1, 1].
type arc struct {
	start    []float64
	duration float64
	// c is indexed by k and then by variable.
	c []float64
}

// shapes returns the functions that an arc's coefficients multiply, and their derivatives.
func shapes(s float64) (values, slopes [degree]float64) {
	// Tₖ′ = k·Uₖ₋₁, and both kinds share a recurrence.
	t, earlierT, u, earlierU := s, 1.0, 1.0, 0.0
	for k := range degree {
		values[k], slopes[k] = t+float64(1-k%2*2), float64(k+1)*u
		t, earlierT, u, earlierU = 2*s*t-earlierT, t, 2*s*u-earlierU, u
	}
	return values, slopes
}

// at returns the state and the velocity at s.
func (a arc) at(s float64) (x, velocity []float64) {
	n := len(a.start)
	values, slopes := shapes(s)
	x, velocity = make([]float64, n), make([]float64, n)
	for at, c := range a.c {
		x[at%n] += c * values[at/n]
		velocity[at%n] += c * slopes[at/n] * 2 / a.duration
	}
	for r := range x {
		x[r] += a.start[r]
	}
	return x, velocity
}

// numbers returns a variable's polynomial as the evidence stores it.
func (a arc) numbers(r int) []float64 {
	numbers := []float64{a.start[r]}
	for k := 1; k < degree; k++ {
		numbers = append(numbers, a.c[k*len(a.start)+r])
	}
	return numbers
}

// interpolator finds Σ c[k]·(Tₖ₊₁(s) - Tₖ₊₁(-1)) from its values at the nodes.
func interpolator(nodes []float64) *linear.LU {
	var table []float64
	for _, s := range nodes {
		values, _ := shapes(s)
		table = append(table, values[:len(nodes)]...)
	}
	f := linear.NewLU(len(nodes))
	f.Factor(table) // The nodes are distinct.
	return f
}

// radau holds the nodes of the Radau IIA method: the zeros of P_degree - P_(degree-1), by bisection.
var radau = func() (nodes []float64) {
	positive := func(s float64) bool {
		p, earlier := s, 1.0
		for k := 1.0; k < degree; k++ {
			p, earlier = ((2*k+1)*s*p-k*earlier)/(k+1), p
		}
		return p > earlier
	}
	const cells = 1000
	for i := range cells - 1 {
		s, width := 2*float64(i)/cells-1, 2.0/cells
		if positive(s) == positive(s+width) {
			continue
		}
		for ; width > 1e-16; width /= 2 {
			if positive(s) == positive(s+width/2) {
				s += width / 2
			}
		}
		nodes = append(nodes, s)
	}
	return append(nodes, 1)
}()

var throughRadau = interpolator(radau)

// cut returns the same curve as a number of equal arcs.
func (a arc) cut(parts int) (arcs []arc) {
	if parts == 1 {
		return []arc{a}
	}
	n := len(a.start)
	// Changes are taken from an arc that starts at 0, so that small ones keep their digits.
	change := arc{start: make([]float64, n), duration: a.duration, c: a.c}
	values, c := make([][degree]float64, n), make([]float64, degree)
	for part := range parts {
		place := func(s float64) float64 { return (s+1+2*float64(part))/float64(parts) - 1 }
		from, _ := change.at(place(-1))
		for i, s := range radau {
			x, _ := change.at(place(s))
			for r := range x {
				values[r][i] = x[r] - from[r]
			}
		}
		piece := arc{start: slices.Clone(a.start), duration: a.duration / float64(parts), c: make([]float64, len(a.c))}
		for r := range n {
			piece.start[r] += from[r]
			throughRadau.Solve(c, values[r][:])
			for k := range c {
				piece.c[k*n+r] = c[k]
			}
		}
		arcs = append(arcs, piece)
	}
	return arcs
}

// loop is a closed curve that nearly solves the system.
type loop struct {
	arcs   []arc
	period float64
	// decay is the rate at which the slowest disturbance across the orbit dies.
	decay float64
}

// refined returns the loop with each arc cut into the same number of parts, and further where it is longer than longest.
func (l loop) refined(parts int, longest float64) loop {
	var arcs []arc
	for _, a := range l.arcs {
		arcs = append(arcs, a.cut(max(parts, int(math.Ceil(a.duration/longest))))...)
	}
	l.arcs = arcs
	return l
}

// distance returns how far x is from the loop, in units. On each arc it starts from
// the nearest of a few points, and slides along the tangent (Gauss and Newton's method).
func (l loop) distance(x, unit []float64) float64 {
	least := math.Inf(1)
	for _, a := range l.arcs {
		for _, s := range [...]float64{-0.5, 0.5} {
			for range 4 {
				y, velocity := a.at(s)
				var square, along, speed float64
				for r := range y {
					apart, pace := (x[r]-y[r])/unit[r], velocity[r]*a.duration/2/unit[r]
					square, along, speed = square+apart*apart, along+apart*pace, speed+pace*pace
				}
				least, s = min(least, math.Sqrt(square)), min(max(s+along/(speed+1e-300), -1), 1)
			}
		}
	}
	return least
}
