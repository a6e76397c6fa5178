package orbit

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// tube is a proved trap.
type tube struct {
	segments []segment
	// hulls is a binary tree of boxes. Box i holds boxes 2i and 2i+1, and box len(segments)+i holds segment i.
	hulls [][]interval.Interval
	facts trap.Facts
}

// segment is a piece with what is proved of it.
type segment struct {
	*Piece
	Bounds
	outline
	start, middle, end landmark
	// While |z| is within the radius examined, it stays below the solution of u′ = Growth·u + Defect,
	// which is monotone, and takes u to factor·u + gain.
	factor, gain interval.Interval
	// K holds all |z| ≤ radius, and the orbit keeps to |z| ≤ core.
	radius, core float64
	// duration encloses the time that the orbit takes.
	duration interval.Interval
}

// Establish proves that the tube cannot be left, and that the return map of its first section contracts.
// So it holds one periodic orbit, to which all its solutions tend.
func (e *Evidence) Establish(ctx context.Context, s trap.Setting) (trap.Trap, error) {
	err := e.validate(s.Model.Dim)
	if err != nil {
		return nil, err
	}
	t, failures := &tube{segments: make([]segment, len(e.Durations))}, make([]error, len(e.Durations))
	err = s.Pool.Quiet().Each(ctx, len(t.segments), func(_, i int) {
		failures[i] = t.segments[i].examine(e, s, i)
	})
	if err != nil {
		return nil, err
	}
	for i, failure := range failures {
		if failure != nil {
			return nil, fmt.Errorf("on piece %d of the orbit's %d, %w", i+1, len(failures), failure)
		}
	}
	exponent := t.exponent()
	if !(exponent.Hi < 0) {
		return nil, errors.New("solutions in the orbit's tube are not shown to approach each other over one loop")
	}
	entry, invariant := t.fitRadii(e.Radii)
	if !invariant || !(t.fitCores() < entry) {
		return nil, errors.New("solutions are not shown to stay in the orbit's tube")
	}
	// Where the orbit is known only roughly, as for a range of parameters, the bounds on its core tell more.
	if period := t.facts.Period; period.Hi-period.Lo > 1e-8*period.Lo {
		err = s.Pool.Quiet().Each(ctx, len(t.segments), func(_, i int) { t.segments[i].narrow() })
		if err != nil {
			return nil, err
		}
		t.fitCores()
	}
	if !t.facts.Period.Finite() || !t.loopsOnce() {
		return nil, errors.New("the orbit is not shown to go round only once along its path")
	}
	t.facts.Rate = exponent.Neg().Div(interval.Point(t.facts.Period.Hi)).Lo
	t.describe(s.Domain)
	for _, g := range t.segments {
		g.frame, g.turn, g.twist = nil, nil, nil // They take most of the memory, and Holds does without them.
	}
	return t, nil
}

func (g *segment) examine(e *Evidence, s trap.Setting, i int) (err error) {
	g.Piece, err = e.Piece(s.Model.Tape(), i)
	if err != nil {
		return err
	}
	g.Bounds, err = g.Within(e.Radii[i])
	if err != nil {
		return err
	}
	g.factor, g.gain = g.passage(g.Growth)
	g.outline = newOutline(g.Piece)
	g.start, g.middle, g.end = newLandmark(g.Piece, -1), newLandmark(g.Piece, 0), newLandmark(g.Piece, 1)
	return nil
}

// exponent encloses the logarithm of a factor by which one loop shrinks distances in z.
func (t *tube) exponent() (sum interval.Interval) {
	for i := range t.segments {
		sum = sum.Add(interval.Point(2 * t.segments[i].Growth))
	}
	return sum
}

// narrow lowers the bounds to those on the core. Afterwards they hold for the orbit, but not for all of K.
func (g *segment) narrow() {
	bounds, err := g.Within(g.core)
	if err == nil {
		g.Bounds = Bounds{Growth: min(g.Growth, bounds.Growth), shear: min(g.shear, bounds.shear)}
		g.factor, g.gain = g.passage(g.Growth)
	}
}

// fitRadii goes backwards round the loop, and finds for each piece the |z| from which solutions stay within
// the radius examined and reach the next piece within its own such bound. It returns the
// bound on the first section, and whether that is as large as was assumed at the end.
// The invariant set K is |z| ≤ min(examined, the solution of u′ = Growth·u + Defect that ends at exit). It holds all |z| ≤ radius.
func (t *tube) fitRadii(examined []float64) (entry float64, invariant bool) {
	entry, assumed := math.Inf(1), 0.0
	for range 2 {
		assumed = entry
		for i := len(t.segments) - 1; i >= 0; i-- {
			g, exit := &t.segments[i], min(entry, examined[i])
			entry = min(examined[i], interval.Point(exit).Sub(g.gain).Div(g.factor).Lo)
			if !(entry > 0) {
				return 0, false
			}
			g.radius = min(entry, exit)
		}
	}
	return entry, entry >= assumed
}

// fitCores bounds |z| on the orbit, and with it the time of each piece and the period. A loop takes |z| to at most
// contraction·|z| + b, so on the first section the orbit has |z| ≤ b/(1 - contraction), which is returned.
func (t *tube) fitCores() (first float64) {
	var u interval.Interval
	for i := range t.segments {
		u = u.Mul(t.segments[i].factor).Add(t.segments[i].gain)
	}
	contraction := t.exponent().Exp()
	u = u.Div(interval.Point(1).Sub(interval.Point(contraction.Hi)).Positive())
	first, t.facts.Period = u.Hi, interval.Interval{}
	for i := range t.segments {
		g := &t.segments[i]
		next := u.Mul(g.factor).Add(g.gain)
		g.core, u = max(u.Hi, next.Hi), next
		drift := ball{Rad: 2 * g.core}.Mul(ball{Mid: g.shear})
		g.duration = g.time.Add(drift).Mul(g.half.Range()).Interval()
		t.facts.Period = t.facts.Period.Add(g.duration)
	}
	return first
}

// Facts returns what is proved. Rate is that of the return map: it contracts by exp(-Rate·period).
func (t *tube) Facts() trap.Facts { return t.facts }
