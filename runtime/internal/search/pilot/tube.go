package pilot

import (
	"math"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/slope"
	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/support/dense"
)

// care is what one degree of caution means.
type care struct {
	// patience is the rate, for each unit of τ, at which a step's errors may widen the tube.
	patience float64
	// The tube is kept about thickness·(|x| + floor·width of the domain) thick.
	thickness, floor float64
}

var cares = [tube.Cautions]care{
	{patience: 1e-2, thickness: 1e-7, floor: 1e-4},
	{patience: 2e-3, thickness: 1e-10, floor: 1e-8},
	{patience: 1e-3, thickness: 1e-11, floor: 1e-30},
	{patience: 1e-4, thickness: 1e-11, floor: 1e-100},
}

// maxRefusals is the most steps in a row that may fail.
const maxRefusals = 40

// tubePilot steers an ellipsoid along a path. Rates are for each unit of time, unless they are said to be for τ.
type tubePilot struct {
	*collocation
	care
	domain [][2]float64

	// The tube has reached centre + axes·B.
	centre []float64
	axes   dense.Matrix
	// The next step leaves a decay of hold + demand unused: the first to keep the tube's shape, the
	// second to pay for its width and for the parameters' ranges. The last step ended with earlier.
	hold, demand, earlier dense.Matrix
	pace                  float64
	refusals              int

	// guide is the last path found, on which the next step starts at τ = guideStart.
	guide                 []slope.Polynomial
	guidePace, guideStart float64

	step *tube.Step
	// correction is what frames returned for the step.
	correction dense.Matrix
}

// Tube returns the pilot of one goroutine.
func Tube(m *model.Model) tube.Pilot { return &tubePilot{collocation: newCollocation(m.Tape())} }

func (p *tubePilot) Start(centre []float64, axes dense.Matrix, domain [][2]float64, caution int) {
	n := len(centre)
	*p = tubePilot{
		collocation: p.collocation, care: cares[caution], domain: domain, centre: centre, axes: axes,
		hold: dense.New(n, n), demand: dense.New(n, n), earlier: dense.New(n, n),
	}
	rates := make([]float64, n)
	jacobian, fastest := p.at(centre, rates, true), 0.0
	for k, tolerance := range p.tolerances() {
		axes[k][k] = max(axes[k][k], tolerance)
		fastest = max(fastest, math.Abs(rates[k])/(domain[k][1]-domain[k][0]))
		for j := range n {
			fastest = max(fastest, math.Sqrt(math.Abs(jacobian[k][j]*jacobian[j][k])))
		}
	}
	p.pace = min(0.02/fastest, 1e100)
}

// tolerances returns how thick the tube should at least be along each variable.
func (p *tubePilot) tolerances() []float64 {
	tolerances := make([]float64, len(p.centre))
	for k, x := range p.centre {
		tolerances[k] = p.thickness * (math.Abs(x) + p.floor*(p.domain[k][1]-p.domain[k][0]))
	}
	return tolerances
}

func (p *tubePilot) Propose() *tube.Step {
	units := p.tolerances()
	for k, row := range p.axes {
		width := dense.Length(row)
		if !(width < 4*(math.Abs(p.centre[k])+p.domain[k][1]-p.domain[k][0])) {
			return nil
		}
		units[k] = max(units[k], width*1e-3)
	}
	p.align()
	for ; p.refusals < maxRefusals; p.refusals, p.pace = p.refusals+1, p.pace/3 {
		path := p.path(p.centre, p.guess(), p.pace, units)
		if path == nil {
			p.guide = nil
			continue
		}
		p.guide, p.guidePace, p.guideStart = path, p.pace, -1
		p.step = &tube.Step{Piece: slope.Piece{Pace: p.pace, Centre: path}, Patience: p.patience}
		p.correction = p.frames(&p.step.Piece, p.axes, p.earlier.Scaled(p.pace), p.hold.Plus(1, p.demand).Scaled(p.pace))
		if p.correction != nil {
			p.step.Growth = 3*p.patience + min(p.demand.Largest()*p.pace/4, 0.03)
			return p.step
		}
	}
	return nil
}

// align turns the axes to those of the forcing.
func (p *tubePilot) align() {
	_, turn := p.hold.Plus(1, p.demand).Shifted(p.patience / p.pace).Eigen(1e-3)
	p.axes = p.axes.Mul(turn.Transposed())
	p.hold, p.demand, p.earlier = turn.Around(p.hold), turn.Around(p.demand), turn.Around(p.earlier)
}

// guess continues the last path to the stages of the next step.
func (p *tubePilot) guess() dense.Matrix {
	rises := dense.New(len(radauNodes), len(p.centre))
	for k := range p.guide {
		for stage, tau := range radauNodes {
			rises[stage][k] = valueAt(&p.guide[k], p.guideStart+(tau+1)*p.pace/p.guidePace) - p.centre[k]
		}
	}
	return rises
}

func (p *tubePilot) Review(trial tube.Trial) bool {
	if trial.Field == nil {
		p.refusals, p.pace = p.refusals+1, p.pace/3
		return false
	}
	e := p.weigh(trial)
	factor := min(math.Pow(e.path, -1.0/7), math.Pow(e.frame, -1.0/3.5), 3)
	take := trial.Proved && e.path < 8
	if take {
		p.advance(trial.Exit)
		p.reshape(e)
		if p.refusals > 0 {
			factor = min(factor, 1)
		}
		p.refusals = 0
	} else {
		p.refusals++
		factor = min(factor, 0.7)
		if e.path < 8 && e.frame < 8 {
			p.demand = e.demand.Scaled(1 / p.pace)
		}
	}
	if !(factor > 0.2) {
		factor = 0.2
	}
	p.pace *= factor
	return take
}

// advance moves to the end of the step.
func (p *tubePilot) advance(radius float64) {
	for k := range p.centre {
		p.centre[k] = valueAt(&p.step.Centre[k], 1)
	}
	p.guideStart = 1
	p.axes = combine([]float64{radius, radius, radius, radius}, p.step.Axes)
	undo := p.correction.Inverse()
	p.hold, p.earlier = undo.Around(p.hold), undo.Around(p.hold.Plus(1, p.demand))
}
