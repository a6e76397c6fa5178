package orbit

import (
	"errors"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/interval"
)

// Piece is the system in the moving coordinates of one piece.
//
// Let h be half its duration, F = [γ′ E] and R = F⁻¹. Part g = R·h·f(x) into its first entry g₀ and the
// rest g⊥, and RE′ into its first row k and the rest K. Differentiating x = γ + Ez gives
//
//	dt/ds = hτ with τ = (1 + kz)/g₀,    dz/ds = G = τ·g⊥ - Kz.
type Piece struct {
	tape *tape.Tape
	half model
	// These are γ, γ′, γ″ and E, E′, R, RE′.
	path, pace, bend            []model
	frame, turn, inverse, twist matrix

	// Defect bounds |G(s, 0)|.
	Defect float64
	// time encloses ∫ τ(s, 0) ds.
	time ball
}

// Bounds holds on a piece for |z| up to a radius.
type Bounds struct {
	// Growth bounds the eigenvalues of the symmetric part of ∂G/∂z from above.
	Growth float64
	// shear bounds |∂τ/∂z|.
	shear float64
}

var (
	errSections  = errors.New("the sections are not shown to lie across the path")
	errUndefined = errors.New("f is not shown to be defined in the tube")
	errFold      = errors.New("neighbouring sections may meet inside the tube")
	errBackwards = errors.New("solutions are not shown to cross the sections forwards")
	errUnbounded = errors.New("there is no bound on how fast solutions part")
)

// Piece returns piece i of evidence whose arrays have the right sizes.
func (e *Evidence) Piece(t *tape.Tape, i int) (*Piece, error) {
	n := e.Dim
	p := &Piece{tape: t, half: chebyshev.Polynomial(e.Durations[i] / 2), frame: make(matrix, n), turn: make(matrix, n)}
	for r := range n {
		x := e.spline(e.Path, PathDegree, i, r)
		p.path, p.pace, p.bend = append(p.path, x[0]), append(p.pace, x[1]), append(p.bend, x[2])
		for c := range n - 1 {
			x = e.spline(e.Frames, FrameDegree, i, r*(n-1)+c)
			p.frame[r], p.turn[r] = append(p.frame[r], x[0]), append(p.turn[r], x[1])
		}
	}
	p.inverse = p.frame.beside(p.pace).inverse()
	if p.inverse == nil {
		return nil, errSections
	}
	p.twist = p.inverse.times(p.turn)

	f, _, defined := chebyshev.Evaluate(t, p.path, make(matrix, n))
	if !defined {
		return nil, errUndefined
	}
	g, slowness, err := p.velocity(f)
	if err != nil {
		return nil, err
	}
	p.Defect, p.time = ball{Mid: length(g[1:])}.Mul(slowness.Range()).Mag(), slowness.Integral()
	return p, nil
}

// velocity returns g and 1/g₀, and shows that g₀ > 0. As Rγ′ is the first axis,
// R acts only on hf - γ′, which is small. So its own error hardly counts.
func (p *Piece) velocity(f []model) (g []model, slowness model, err error) {
	misfit := make([]model, len(f))
	for r := range f {
		misfit[r] = chebyshev.Dot([]model{p.half, minusOne}, []model{f[r], p.pace[r]})
	}
	g = p.inverse.apply(misfit)
	g[0] = chebyshev.Dot([]model{g[0], one}, []model{one, one})
	if !g[0].Range().Positive().Finite() {
		return nil, model{}, errBackwards
	}
	slowness, _ = chebyshev.Apply(tape.Function{Kind: tape.Reciprocal}, g[0])
	return g, slowness, nil
}

// Within shows that 1 + kz and g₀ are positive for |z| ≤ radius, and bounds the derivatives there. With
// A = R·h·Df(x)·E parted into its first row a and the rest A⊥, they are
//
//	∂τ/∂z = (k - τa)/g₀,    ∂G/∂z = τA⊥ - K + g⊥·∂τ/∂z.
func (p *Piece) Within(radius float64) (Bounds, error) {
	m := len(p.path) - 1
	// y is (1, z).
	y, directions := []model{one}, make(matrix, m+1)
	for j := range m {
		y = append(y, chebyshev.Coordinate(j, m, radius))
		for r, row := range p.frame {
			directions[r] = append(directions[r], p.half.Mul(row[j]))
		}
	}
	f, slopes, defined := chebyshev.Evaluate(p.tape, p.frame.beside(p.path).apply(y), directions)
	if !defined {
		return Bounds{}, errUndefined
	}
	g, slowness, err := p.velocity(f)
	if err != nil {
		return Bounds{}, err
	}
	spacing := chebyshev.Dot(slices.Concat([]model{one}, p.twist[0]), y)
	if !spacing.Range().Positive().Finite() {
		return Bounds{}, errFold
	}
	tau, a := spacing.Mul(slowness), p.inverse.times(slopes)
	shear, twice := make([]model, m), make(matrix, m)
	for i := range m {
		shear[i] = chebyshev.Dot([]model{one, minusOne.Mul(tau)}, []model{p.twist[0][i], a[0][i]}).Mul(slowness)
		for j := range i + 1 {
			twice[i] = append(twice[i], chebyshev.Dot(
				[]model{tau, tau, minusOne, minusOne, g[i+1], g[j+1]},
				[]model{a[i+1][j], a[j+1][i], p.twist[i+1][j], p.twist[j+1][i], shear[j], shear[i]}))
		}
	}
	// The floor keeps exp(2·Growth) well within the floats.
	b := Bounds{Growth: max(ball{Mid: chebyshev.Ceiling(twice)}.Mul(ball{Mid: 0.5}).Interval().Hi, -100), shear: length(shear)}
	if !(b.Growth <= 100 && b.shear <= math.MaxFloat64) {
		return Bounds{}, errUnbounded
	}
	return b, nil
}

// passage returns the numbers with which the solution of u′ = growth·u + Defect ends the piece at factor·u + gain.
func (p *Piece) passage(growth float64) (factor, gain interval.Interval) {
	exponent := interval.Point(2 * growth)
	return exponent.Exp(), tape.Function{Kind: tape.Exprel}.Enclose(exponent).Mul(interval.Point(2 * p.Defect))
}
