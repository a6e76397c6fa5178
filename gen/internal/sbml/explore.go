package sbml

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"strconv"

	"example.com/contragen/gen/internal/derive"
	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/verifier"
)

// The fates of a verifier.Simulation.
const (
	rests      = "rests"
	oscillates = "oscillates"
	wanders    = "wanders"
	escapes    = "escapes"
)

// draft is a reduced model with a box, and with its simulation once that has run.
type draft struct {
	*reduction
	path       string
	box        [][2]float64
	simulation *verifier.Simulation
}

// explore chooses the states and their box. Which variables stay large, and
// what scale each has, is known only from a simulation, so a first one guides a second.
func (m *model) explore(ctx context.Context, path string, laws []law) (*draft, error) {
	starts, err := m.startValues()
	if err != nil {
		return nil, err
	}
	ends, scales := maps.Clone(starts), guessScales(starts)
	var d *draft
	for range 2 {
		amounts := map[*quantity]float64{}
		for q, x := range ends {
			amounts[q] = math.Abs(m.enclose(q.weight(), nil).Mid() * x.Mid())
		}
		d = &draft{reduction: m.reduce(laws, amounts), path: path}
		if count := len(d.states); count > system.MaxDimension {
			return nil, tooManyStates(d.states[system.MaxDimension].source, count, "after conservation laws are used", system.MaxDimension)
		}
		if err := d.simulate(ctx, starts, scales); err != nil {
			return nil, err
		}
		d.learn(ends, scales)
	}
	d.chooseBox(starts)
	return d, nil
}

// startValues encloses each variable at time 0, and refuses a parameter that is not finite.
func (m *model) startValues() (map[*quantity]interval.Interval, error) {
	var all []*formula.Node
	for _, q := range m.having(parameter, fixed) {
		if q.formula != nil {
			all = append(all, named(q.name))
		}
	}
	values := map[string]interval.Interval{}
	for _, q := range m.reached(all...) {
		values[q.name] = q.formula.Enclose(func(name string) interval.Interval { return values[name] })
		if !values[q.name].Finite() {
			return nil, q.source.refuse("%s = %.80s is undefined or overflows; give it a finite value", q.name, q.formula)
		}
	}
	starts := map[*quantity]interval.Interval{}
	for _, q := range m.having(variable) {
		starts[q] = values[q.start.name]
	}
	return starts, nil
}

// guessScales takes a variable that starts at 0 to be as small as the smallest that does not.
func guessScales(starts map[*quantity]interval.Interval) map[*quantity]float64 {
	least, largest := math.Inf(1), 0.0
	for _, x := range starts {
		if magnitude := math.Abs(x.Mid()); usable(magnitude) {
			least, largest = min(least, magnitude), max(largest, magnitude)
		}
	}
	if largest == 0 {
		least = 1
	}
	scales := map[*quantity]float64{}
	for q, x := range starts {
		scales[q] = min(max(math.Abs(x.Mid()), least, 1e-9*largest), 1e300)
	}
	return scales
}

// usable reports whether a length can be a box's side without underflow or overflow in the search.
func usable(length float64) bool { return 1e-100 < length && length < 1e100 }

func (d *draft) simulate(ctx context.Context, starts map[*quantity]interval.Interval, scales map[*quantity]float64) error {
	var start []float64
	for _, q := range d.states {
		d.box, start = append(d.box, [2]float64{0, scales[q]}), append(start, starts[q].Mid())
	}
	_, s, err := d.write()
	if err != nil {
		return err
	}
	derived, err := derive.System(s)
	if err != nil {
		return d.beyondSpec(err)
	}
	d.simulation, err = verifier.New(&derived.Definition).Simulate(ctx, start, nil, verifier.Options{Threads: 1})
	if err != nil && ctx.Err() == nil {
		return d.beyondSpec(err)
	}
	return err
}

func (m *model) beyondSpec(cause error) error {
	return m.source.refuse("its equations are beyond what a spec may hold: %v", cause)
}

// learn records where each variable ended and how large it grew.
func (d *draft) learn(ends map[*quantity]interval.Interval, scales map[*quantity]float64) {
	extents := map[*quantity]interval.Interval{}
	for i, q := range d.states {
		extent := d.simulation.Extent[i]
		ends[q], extents[q] = interval.Point(d.simulation.End[i]), interval.Interval{Lo: extent[0], Hi: extent[1]}
	}
	for _, e := range d.eliminated {
		value := e.value(e.total(d.model))
		ends[e.variable], extents[e.variable] = d.enclose(value, ends), d.enclose(value, extents)
	}
	for q, extent := range extents {
		// Less than this share of the guess is rounding error.
		if magnitude := max(-extent.Lo, extent.Hi); usable(magnitude) && magnitude > 1e-14*scales[q] {
			scales[q] = magnitude
		}
	}
}

// chooseBox puts a margin around the simulated solution.
func (d *draft) chooseBox(starts map[*quantity]interval.Interval) {
	s, guesses := d.simulation, guessScales(starts)
	for i, q := range d.states {
		lo, hi, scale := s.Extent[i][0], s.Extent[i][1], d.box[i][1]
		if s.Fate != rests && s.Fate != oscillates && s.Fate != wanders {
			scale = guesses[q]
			lo, hi = max(lo, -10*scale), min(hi, 10*scale)
		}
		width := max(hi-lo, max(-lo, hi)/2)
		if !usable(width) || width < 1e-14*scale {
			width = scale
		}
		lower := lo - width/4
		if lo > -1e-6*width {
			// Negative concentrations are of no interest, but an equilibrium needs room on all sides.
			lower = max(lower, min(0, s.End[i]-width/20))
		}
		d.box[i] = roundOutward(min(lower, lo), hi+width/4)
	}
}

// roundOutward widens a side to ends with few digits.
func roundOutward(lo, hi float64) [2]float64 {
	unit := math.Pow(10, math.Floor(math.Log10(hi-lo))-2)
	return [2]float64{rounded(math.Floor(lo/unit)*unit, 6), rounded(math.Ceil(hi/unit)*unit, 6)}
}

func rounded(x float64, digits int) float64 {
	// Any float64 that is formatted parses again.
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return cmp.Or(short, 0)
}

// warning says what the simulation has against a proof, or returns "".
func (d *draft) warning() string {
	const from = "in a simulation from its initial state, the model "
	switch s := d.simulation; {
	case s.Stable:
		return ""
	case s.Fate == rests:
		return from + "comes to rest at a steady state that does not look exponentially stable, so a proof is unlikely; a species that could multiply may be absent at the start"
	case s.Fate == oscillates:
		return from + fmt.Sprintf("oscillates with period %.4g and reaches no steady state; use --all to prove that the oscillation is stable", s.Period)
	case s.Fate == wanders:
		return from + "oscillates or drifts, and neither settles nor repeats itself exactly; use --all to look for a stable oscillation"
	case s.Fate == escapes:
		return from + "grows without bound, so it has no steady state to prove from there; the box covers only the start"
	}
	return from + "reaches a state where a formula is undefined, such as a division by 0 or the root of a negative number; the box covers only the start"
}
