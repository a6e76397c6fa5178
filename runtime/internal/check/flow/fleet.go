package flow

import (
	"math"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/interval"
)

// Width is the number of sets in a Fleet.
const Width = lanes.Width

type row = *[Width]float64

// Fleet carries one set in each lane. Every solution from a lane's box, for all
// values of the parameters, exists until it has passed through the lane's set.
// A lane's results do not depend on the other lanes. One Fleet serves one goroutine.
type Fleet struct {
	stepper                      *Stepper
	machine                      *lanes.Machine
	terms                        [][classes][]row
	centres, radii               []row
	first, moved, hopeless, axis row
	view                         Set
	path                         []interval.Ball
}

// NewFleet returns a fleet whose lanes await Start.
func (p *Stepper) NewFleet() *Fleet {
	m := p.program.NewMachine(p.isa)
	f := &Fleet{
		stepper: p, machine: m, terms: make([][classes][]row, len(p.set)), path: make([]interval.Ball, len(p.set)),
		first: m.At(p.first), moved: m.At(p.moved), hopeless: m.At(p.hopeless), axis: m.At(p.axis),
	}
	for i, x := range p.set {
		for class, terms := range x {
			for _, term := range terms {
				if term != zero {
					f.terms[i][class] = append(f.terms[i][class], m.At(term))
				}
			}
		}
		f.centres, f.radii = append(f.centres, m.At(p.hull[i].Mid)), append(f.radii, m.At(p.hull[i].Rad))
	}
	f.view = Set{fleet: f, hull: make([]interval.Ball, len(p.set)), sums: make([]float64, max(len(p.set[0][Linear]), len(p.set[0][Quadratic])))}
	return f
}

// Refusal says why the fleet runs portable code in place of the model's instruction set, or is nil.
func (f *Fleet) Refusal() error { return f.machine.Refusal() }

// Start puts a box into a lane.
func (f *Fleet) Start(lane int, box []interval.Interval) {
	for i := range f.terms {
		x := &f.terms[i]
		for _, terms := range x {
			for _, term := range terms {
				term[lane] = 0
			}
		}
		side := box[i].Ball()
		x[Constant][0][lane], x[Linear][i][lane] = side.Mid, side.Rad
	}
	f.first[lane] = 1
}

// Pause returns all that a lane needs to go on.
func (f *Fleet) Pause(lane int) []float64 { return f.machine.Save(lane) }

// Resume takes the place of Start for what Pause gave, in any Fleet of the same Stepper.
func (f *Fleet) Resume(lane int, paused []float64) { f.machine.Restore(lane, paused) }

// Centres returns for each variable the middles of the lanes' hulls. The caller does not change them.
func (f *Fleet) Centres() []*[Width]float64 { return f.centres }

// Step tries one step in every lane.
func (f *Fleet) Step() { f.machine.Run() }

// Moved reports whether a lane's latest step was taken. Only then do Set and Path describe it.
func (f *Fleet) Moved(lane int) bool { return f.moved[lane] == 1 }

// Hopeless reports whether the pilot has given up a lane's box.
func (f *Fleet) Hopeless(lane int) bool { return f.hopeless[lane] != 0 }

// Axis returns the axis along which the pilot would cut a lane's box.
func (f *Fleet) Axis(lane int) int {
	if axis := f.axis[lane]; 0 <= axis && axis < float64(len(f.terms)) {
		return int(axis)
	}
	return 0
}

// Path returns a box that holds a lane's solutions throughout the latest step, until
// it is called again. The Stepper must have been built with paths.
func (f *Fleet) Path(lane int) []interval.Ball {
	for i, side := range f.stepper.path {
		f.path[i] = f.machine.Ball(side, lane)
	}
	return f.path
}

// Set returns a lane's set, which is valid until the next call of Set, Start or Step.
func (f *Fleet) Set(lane int) *Set {
	for i, centre := range f.centres {
		f.view.hull[i] = interval.Ball{Mid: centre[lane], Rad: f.radii[i][lane]}
	}
	f.view.lane = lane
	return &f.view
}

// Set is a shape.Set.
type Set struct {
	fleet *Fleet
	lane  int
	hull  []interval.Ball
	sums  []float64
}

// Hull returns a box that holds the set.
func (s *Set) Hull() []interval.Ball { return s.hull }

// Along encloses direction·(x - origin) for every x in the set. The sums for the
// terms are rounded, by less than slack times the same sum over the hull's radii.
func (s *Set) Along(direction, origin []float64) (result interval.Ball) {
	var radius, gross float64
	for i, side := range s.hull {
		result = result.Add(interval.Ball{Mid: side.Mid}.Sub(interval.Ball{Mid: origin[i]}).Mul(interval.Ball{Mid: direction[i]}))
		gross += math.Abs(direction[i]) * side.Rad
	}
	for class := Linear; class < classes; class++ {
		clear(s.sums)
		for i, weight := range direction[:len(s.hull)] {
			for j, term := range s.fleet.terms[i][class] {
				s.sums[j] += weight * term[s.lane]
			}
		}
		var absolute, squares float64
		for _, sum := range s.sums {
			absolute, squares = absolute+math.Abs(sum), squares+sum*sum
		}
		if class == Drift {
			absolute = math.Sqrt(squares)
		}
		radius += absolute
	}
	return result.Add(interval.Ball{Rad: radius + slack(len(s.sums))*gross + underflow})
}
