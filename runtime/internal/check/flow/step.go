// Package flow carries sets of states along the solutions of x' = f(x).
//
// A set is a Form for each variable: quadratic in the coordinates s of the first
// box and of the parameters' ranges, plus an ellipsoid of errors. A step computes a
// Taylor model P(t) of the solutions from it, bounds P's defect, and so shows by
// Schauder's theorem that the solutions exist and stay near P. It is one program
// of package lanes, which moves many sets at once.
package flow

import (
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/system"
)

const (
	// These keep whatever multiplies an underflow below 2⁴⁰⁰.
	maxOrder  = 8
	maxLength = 0x1p50
	maxRoom   = 0x1p400
)

// Stepper is the program of one step. It is safe for concurrent use.
type Stepper struct {
	program *lanes.Program
	isa     system.ISA
	set     []Form
	first   lanes.Float
	// These describe the latest step. Hull holds the set after it, and path the solutions during it.
	moved, hopeless, axis lanes.Float
	hull, path            []lanes.Ball
}

// NewStepper builds the step for a model. Scale is for the pilot. With paths, a Fleet can tell where solutions passed.
func NewStepper(m *model.Model, pilot Pilot, scale []float64, paths bool) *Stepper {
	b, t := lanes.NewBuilder(), m.Tape()
	constant, linear, quadratic := pilot.Orders()
	constant = min(max(constant, 1), maxOrder)
	linear = min(max(linear, 0), constant)
	quadratic = min(max(quadratic, -1), linear)

	coordinates := t.Dim + countParameters(t)
	a := algebra{Builder: b, one: b.Const(1), length: [classes]int{Constant: 1, Linear: coordinates, Drift: t.Dim}}
	if quadratic >= 0 {
		a.length[Quadratic] = coordinates * (coordinates + 1) / 2
	}
	p := &Stepper{isa: m.ISA, set: make([]Form, t.Dim), first: b.Input()}
	for i := range p.set {
		for class, length := range a.length {
			p.set[i][class] = make([]lanes.Float, length)
			for j := range length {
				// The ellipsoid's matrix is lower triangular.
				if class != Drift || j <= i {
					p.set[i][class][j] = b.Input()
				}
			}
		}
	}
	s := newSeries(a, [classes]int{constant, linear, linear, quadratic}, t, p.set, p.first)
	p.build(s, pilot, Course{First: p.first, Scale: scale, Short: paths})
	outputs := append(lanes.Parts(p.hull...), p.moved, p.hopeless, p.axis)
	if paths {
		outputs = append(outputs, lanes.Parts(p.path...)...)
	}
	p.program = b.Compile(outputs...)
	return p
}

// Cost returns the work of one step of all lanes, in terms of sums.
func (p *Stepper) Cost() int { return p.program.Terms() }

// Flops returns the floating-point operations in one step of one set.
func (p *Stepper) Flops() int { return p.program.Flops() }

func (p *Stepper) build(s *series, pilot Pilot, course Course) {
	course.Feedback = s.feedback()
	course.Defects = func(h lanes.Float, room []lanes.Float) []lanes.Float { return s.try(h, room).defects() }
	for i, x := range s.state {
		course.Series, course.Slopes = append(course.Series, clones(x.terms...)), append(course.Slopes, slices.Clone(s.field[i].slope))
	}
	stride := pilot.Choose(s.Builder, course)
	h, time := stride.Length, clones(stride.Time)[0]
	t := s.try(h, stride.Room)
	t.remember()
	errors, valid := t.enclose(h, s.feedback())

	// Every state flows for a time in (0, h).
	times := lanes.Ball{Mid: time.term(Constant, 0), Rad: s.spread(s.size(time))}
	valid = s.all(valid, t.defined, s.Less(zero, s.Lower(times)), s.Less(s.Upper(times), h), s.Less(h, s.Const(maxLength)))
	image := make([]Form, len(s.state))
	for i, x := range s.state {
		var rounding lanes.Float
		image[i], rounding = t.evaluate(x, time)
		errors[i] = s.UpperSum(errors[i], rounding)
		p.path = append(p.path, s.Hull(t.extent(x)))
	}

	verdict := pilot.Judge(s.Builder, clones(image...), slices.Clone(errors), valid)
	s.absorb(image, errors, verdict.Weights)
	for _, x := range image {
		p.hull = append(p.hull, lanes.Ball{Mid: x[Constant][0], Rad: s.spread(s.size(x))})
	}
	p.moved = s.all(valid, s.Valid(p.hull...), s.Less(zero, verdict.Take))
	p.hopeless, p.axis = verdict.Hopeless, verdict.Axis
	for i, x := range p.set {
		for class, terms := range x {
			for j, term := range terms {
				if term != zero {
					s.Assign(term, s.Select(p.moved, image[i].term(class, j), term))
				}
			}
		}
	}
	s.Assign(p.first, zero)
}

// all returns the conjunction of conditions that are 0 or 1.
func (a *algebra) all(conditions ...lanes.Float) lanes.Float {
	result := conditions[0]
	for _, condition := range conditions[1:] {
		result = a.Min(result, condition)
	}
	return result
}

// feedback returns the slopes G of f, with 0 for those on the diagonal that are
// negative. By variation of constants, such a slope only shrinks the error.
func (s *series) feedback() (rows [][]lanes.Float) {
	for i, f := range s.field {
		row := make([]lanes.Float, len(f.slope))
		for j, slope := range f.slope {
			row[j] = s.Abs(slope)
			if j == i {
				row[j] = s.Max(slope, zero)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// enclose bounds e = x - P. It solves e' = G e + defect with e(0) = 0, whose
// integral operator maps the functions with |e(t)| ≤ room·t/h to those with
//
//	|e(t)| ≤ (t/h)·h·(mean defect + feedback·room/2).
//
// If that is less, the operator has a fixed point among them, which is the solution.
// The new bound then serves as the room of a second and a third round.
func (t *trial) enclose(h lanes.Float, feedback [][]lanes.Float) (errors []lanes.Float, valid lanes.Float) {
	defects, half := t.defects(), t.times(h, t.Const(0.5))
	errors, valid = t.room, t.Less(t.UpperSum(t.room...), t.Const(maxRoom))
	for round := range 3 {
		next := make([]lanes.Float, len(errors))
		for i, row := range feedback {
			next[i] = t.UpperDot([]lanes.Float{h, half}, []lanes.Float{defects[i], t.UpperDot(row, errors)})
			if round == 0 {
				valid = t.Min(valid, t.Less(next[i], t.room[i]))
			}
		}
		errors = next
	}
	return errors, valid
}

// absorb widens the ellipsoid L·η of a set by the box of radii d. For positive
// weights w, w_1, …, w_n of sum at most S, the Cauchy–Schwarz inequality gives
//
//	|Lᵀv| + Σ d_i·|v_i| ≤ √(vᵀE v),  E = S·(L Lᵀ/w + diag(d_i²/w_i)).
//
// The new L is the Cholesky factor of E. Forming and factoring E moves entry i, j by less
// than (2n + 8)·2⁻⁵³·√(E_ii·E_jj), and a symmetric matrix of such errors is ⪯ 2⁻⁴⁰·diag(E).
// A weight of 0 or a pivot that is not positive gives NaN, and the step is refused.
func (a *algebra) absorb(set []Form, d, weights []lanes.Float) {
	total := a.UpperSum(weights...)
	factor := func(i int) lanes.Float { return a.Div(total, a.Abs(weights[i])) }
	lower := make([][]lanes.Float, len(set))
	for i, x := range set {
		lower[i] = make([]lanes.Float, len(set))
		for j, y := range set[:i] {
			entry := a.Mul(factor(0), a.Dot(x[Drift], y[Drift]))
			lower[i][j] = a.Div(a.Sub(entry, a.Dot(lower[i][:j], lower[j][:j])), lower[j][j])
		}
		entry := a.UpperDot([]lanes.Float{factor(0), factor(i + 1)}, []lanes.Float{a.UpperDot(x[Drift], x[Drift]), a.times(d[i], d[i])})
		lower[i][i] = a.Sqrt(a.Sub(a.Mul(entry, a.Const(1+0x1p-39)), a.Dot(lower[i][:i], lower[i][:i])))
	}
	for i := range set {
		set[i][Drift] = lower[i]
	}
}
