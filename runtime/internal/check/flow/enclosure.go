package flow

import (
	"math"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Every bound here is a short sum of products, in floating point, fused or not.
const (
	// slack = 512u, relative to the terms' magnitudes, pays for the rounding of such a sum.
	slack = 0x1p-44
	// floor pays for underflow, and has a normal square.
	floor = 0x1p-250
)

// above turns a computed sum of nonnegative terms into an upper bound of the true one.
func above(sum float64) float64 { return sum*(1+slack) + floor }

type (
	vector [maxDim]float64
	matrix [maxDim]vector
)

// Enclosure follows a box along the flow. At every step, and for all values of
// the parameters, each solution from the box exists up to Time and is then in
//
//	{c + C s + e : s ∈ [-1, 1]ⁿ, |e| ≤ b, v·e ≤ √(vᵀE v) for all v}.
//
// The errors e have two bounds. The ellipsoid turns with the flow and needs no
// wrapping. The box keeps those of a fast variable out of the slow ones.
//
// One value serves one goroutine.
type Enclosure struct {
	kernels  system.Kernels
	n, order int

	// hull holds the set, and its midpoints are c.
	hull      []interval.Ball
	edges     matrix // C
	ellipsoid matrix // E ⪰ 0
	drift     vector // b

	// unit holds the first box's radii, in which errors along different axes are compared.
	unit    vector
	time, h float64
	tries   int

	// taylor[k] is hᵏ⁺¹/(k+1)!, to 2k roundings.
	taylor []float64
	// path holds the solutions throughout a step.
	centre, path []interval.Ball
	// These hold the time derivatives, and on the hull their Jacobians.
	atCentre, onHull, onPath, jacobians []interval.Ball
}

// NewEnclosure returns an enclosure that is ready for Start.
func NewEnclosure(m *model.Model) *Enclosure {
	n, order := m.Dim, m.Definition.Order
	balls := func(count int) []interval.Ball { return make([]interval.Ball, count) }
	return &Enclosure{
		kernels: m.Kernels(), n: n, order: order, taylor: make([]float64, order+1),
		hull: balls(n), centre: balls(n), path: balls(n),
		atCentre: balls((order + 1) * n), onPath: balls((order + 1) * n),
		onHull: balls(order * n), jacobians: balls(order * n * n),
	}
}

// Start sets the enclosure to a box, at time 0.
func (e *Enclosure) Start(box Sides) {
	e.edges, e.ellipsoid, e.drift = matrix{}, matrix{}, vector{}
	e.time, e.h, e.tries = 0, 0, 0
	for i := range e.n {
		side := box[i].Ball()
		side.Rad = above(side.Rad)
		e.hull[i], e.edges[i][i], e.unit[i] = side, side.Rad, side.Rad
	}
}

// Hull returns a box that holds the set. The next step overwrites it.
func (e *Enclosure) Hull() []interval.Ball { return e.hull }

// Time returns the sum of the steps, rounded.
func (e *Enclosure) Time() float64 { return e.time }

// Tries returns the number of steps since Start, refused ones included.
func (e *Enclosure) Tries() int { return e.tries }

// Step moves the set forward in time. After false, only Start may follow.
func (e *Enclosure) Step() bool {
	// The results count only if f is analytic on the hull. enclosePath shows that.
	e.kernels.Variation(e.hull, e.onHull, e.jacobians)
	if e.tries == 0 {
		e.h = e.firstStep()
	}
	for refused := 0; refused < maxRefusals && e.tries < maxTries; refused++ {
		e.tries++
		allowed := e.allowance()
		if !e.enclosePath(allowed) {
			e.h /= 2
			continue
		}
		excess := e.remainderSize() / allowed
		if !(excess <= maxExcess) {
			e.h *= stepFactor(excess)
			continue
		}
		finite := e.advance()
		e.time += e.h
		e.h *= stepFactor(excess)
		return finite
	}
	return false
}

// enclosePath shows that the solutions from the hull X stay for the time h in a
// box B on which f is analytic. While one is in B, Taylor's theorem puts it in
//
//	X + Σ_{k≤p} [0, hᵏ/k!] x⁽ᵏ⁾(X) + [0, hᵖ⁺¹/(p+1)!] x⁽ᵖ⁺¹⁾(B).
//
// If that lies in B's interior, no solution can be the first to leave.
func (e *Enclosure) enclosePath(allowed float64) bool {
	n, last := e.n, 1.0
	for k := range e.taylor {
		last *= e.h / float64(k+1)
		e.taylor[k] = last
	}
	if !(0x1p-900 < last && last < 0x1p500) {
		return false
	}
	var room vector
	for i, x := range e.hull {
		var down, up float64
		for k, a := range e.taylor[:e.order] {
			d := e.onHull[k*n+i]
			down += a * max(d.Rad-d.Mid, 0)
			up += a * max(d.Rad+d.Mid, 0)
		}
		mid := x.Mid + (up-down)/2
		reach := above(x.Rad + (up+down)/2 + 0x1p-52*math.Abs(mid))
		room[i] = reach/16 + allowed*e.unit[i]
		e.path[i] = interval.Ball{Mid: mid, Rad: above(reach + room[i])}
		if !e.path[i].Finite() {
			return false
		}
	}
	if !e.kernels.Series(e.path, e.onPath) {
		return false
	}
	for i, d := range e.onPath[e.order*n:] {
		if !(above(last*d.Mag()) < room[i]) {
			return false
		}
	}
	return true
}

// advance maps the set by the flow. With T the Taylor polynomial of the step,
// the mean value theorem and Lagrange's remainder put the image of x in
//
//	T(c) + DT(X)(x - c) + hᵖ⁺¹/(p+1)! x⁽ᵖ⁺¹⁾(B).
//
// The midpoint M of DT(X) maps C and E, and all radii go into a box of errors.
func (e *Enclosure) advance() bool {
	n := e.n
	for i, x := range e.hull {
		e.centre[i] = interval.Ball{Mid: x.Mid}
	}
	if !e.kernels.Series(e.centre, e.atCentre) {
		return false
	}
	// The Lagrange remainder takes the place of the last term.
	copy(e.atCentre[e.order*n:], e.onPath[e.order*n:])

	var linear matrix
	var errors, drift vector
	for i := range n {
		e.centre[i] = e.centre[i].Add(weightedSum(e.taylor, e.atCentre[i:], n))
		errors[i] = e.centre[i].Rad
		for j, x := range e.hull {
			slope := weightedSum(e.taylor[:e.order], e.jacobians[i*n+j:], n*n)
			if i == j {
				slope.Mid++
			}
			linear[i][j] = slope.Mid
			// The slack pays for the rounding of M's diagonal and of M C.
			errors[i] += (slope.Rad + slack*math.Abs(slope.Mid)) * x.Rad
			drift[i] += math.Abs(slope.Mid) * e.drift[j]
		}
		errors[i] = above(errors[i])
	}
	e.edges = product(n, &linear, &e.edges)
	e.mapEllipsoid(&linear)
	e.absorb(&errors)

	for i := range n {
		e.drift[i] = above(min(drift[i]+errors[i], math.Sqrt(e.ellipsoid[i][i])))
		radius := e.drift[i]
		for _, edge := range e.edges[i][:n] {
			radius += math.Abs(edge)
		}
		if e.hull[i] = (interval.Ball{Mid: e.centre[i].Mid, Rad: above(radius)}); !e.hull[i].Finite() {
			return false
		}
	}
	return true
}

// weightedSum encloses Σ weights[k]·terms[k·stride], for positive weights that
// are known to a few roundings.
func weightedSum(weights []float64, terms []interval.Ball, stride int) interval.Ball {
	var mid, rad float64
	for k, a := range weights {
		term := terms[k*stride]
		mid += a * term.Mid
		rad += a * (term.Rad + slack*math.Abs(term.Mid))
	}
	return interval.Ball{Mid: mid, Rad: above(rad)}
}

func product(n int, a, b *matrix) (ab matrix) {
	for i := range n {
		for j := range n {
			sum := 0.0
			for k := range n {
				sum += a[i][k] * b[k][j]
			}
			ab[i][j] = sum
		}
	}
	return ab
}

// mapEllipsoid replaces E by a matrix ⪰ M E Mᵀ. As |E_ij| ≤ √(E_ii E_jj), the
// rounding errors, those of absorb's scaling included, are at most 16u·g_i g_j,
// where g_i = Σ_k |M_ik| √E_kk. A symmetric matrix of such errors is
// ⪯ 16nu·diag(g²).
func (e *Enclosure) mapEllipsoid(linear *matrix) {
	n, half := e.n, product(e.n, linear, &e.ellipsoid)
	var reach vector
	for k := range n {
		deviation := above(math.Sqrt(e.ellipsoid[k][k]))
		for i := range n {
			reach[i] += math.Abs(linear[i][k]) * deviation
		}
	}
	for i := range n {
		for j := range i + 1 {
			sum := 0.0
			for k := range n {
				sum += half[i][k] * linear[j][k]
			}
			e.ellipsoid[i][j], e.ellipsoid[j][i] = sum, sum
		}
		g := above(reach[i])
		e.ellipsoid[i][i] += slack * g * g
	}
}

// absorb widens the ellipsoid by the box of radii d. For any positive weights
// w, w_1, …, w_n of sum at most S, the Cauchy–Schwarz inequality gives
//
//	√(vᵀE v) + Σ d_i |v_i| ≤ √(vᵀE'v),  E' = S (E/w + diag(d_i²/w_i)).
//
// The weights w = √Σ(E_ii/unit_i²) and w_i = d_i/unit_i give the least trace.
// The slack in S pays for the rounding of the diagonal.
func (e *Enclosure) absorb(d *vector) {
	var trace, sum float64
	for i, unit := range e.unit[:e.n] {
		trace += e.ellipsoid[i][i] / (unit * unit)
		sum += d[i] / unit
	}
	weight := above(math.Sqrt(trace))
	sum = above(sum + weight)
	scale := sum / weight
	for i := range e.n {
		for j := range e.n {
			e.ellipsoid[i][j] *= scale
		}
		e.ellipsoid[i][i] += sum * d[i] * e.unit[i]
	}
}
