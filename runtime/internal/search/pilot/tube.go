package pilot

import (
	"math"
	"slices"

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

// The pilot gives up after this many refusals in a row, or steps at rest.
const maxRefusals, maxRests = 40, 120

// tubePilot steers an ellipsoid along a path. Rates are for each unit of time, unless they are said to be for τ.
type tubePilot struct {
	*collocation
	care
	domain [][2]float64

	// The tube has reached centre + axes·B.
	centre []float64
	section
	pace float64
	// refusals counts the steps that have failed in a row, and rests those taken at rest.
	refusals, rests int
	leap

	// guide is the last path found, on which the next step starts at τ = guideStart.
	guide                 []slope.Polynomial
	guidePace, guideStart float64

	step *tube.Step
	next plan
}

// Tube returns the pilot of one goroutine.
func Tube(m *model.Model) tube.Pilot { return &tubePilot{collocation: newCollocation(m.Tape())} }

func (p *tubePilot) Start(centre []float64, axes dense.Matrix, domain [][2]float64, caution int) {
	n := len(centre)
	*p = tubePilot{collocation: p.collocation, care: cares[caution], domain: domain, centre: centre, section: section{axes, dense.New(n, n), dense.New(n, n)}}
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
	// A variable that starts at 0 has no scale until it has moved, and what flows into it counts too.
	for k, path := range p.path(centre, p.guess(), p.pace, p.tolerances(), n) {
		axes[k][k] = max(axes[k][k], p.thickness*math.Abs(valueAt(&path, 1)))
	}
	for range n {
		for k, row := range jacobian {
			for j, entry := range row {
				axes[k][k] = max(axes[k][k], min(p.pace*math.Abs(entry)*axes[j][j], p.thickness*(domain[k][1]-domain[k][0])*cares[0].floor))
			}
		}
	}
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
	for ; p.refusals < maxRefusals && p.rests < maxRests; p.refusals, p.pace = p.refusals+1, p.pace/3 {
		path := p.path(p.centre, p.guess(), p.pace, units, 0)
		if path == nil {
			p.guide = nil
			continue
		}
		p.guide, p.guidePace, p.guideStart = path, p.pace, -1
		p.step = &tube.Step{Piece: slope.Piece{Pace: p.pace, Centre: path}, Patience: p.patience / 10}
		p.next = p.plan()
		if p.frames(&p.step.Piece, p.next) {
			last := len(p.axes) - 1
			p.step.Growth = 3*p.patience + min(p.next.demand[last][last]*p.pace/2, 0.03)
			return p.step
		}
	}
	return nil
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
	if p.retreat > 0 && !trial.Proved {
		p.pace, p.leap = p.retreat, leap{missed: p.missed + 1}
		return false
	}
	if trial.Field == nil {
		p.refusals, p.pace = p.refusals+1, p.pace/3
		return false
	}
	e := p.weigh(trial)
	factor := min(math.Pow(e.path, -1.0/7), math.Pow(e.frame, -1.0/5), 3)
	take := trial.Proved && e.path < 8
	if take {
		for k := range p.centre {
			p.centre[k] = valueAt(&p.step.Centre[k], 1)
		}
		p.guideStart = 1
		p.section = section{combine(slices.Repeat([]float64{trial.Exit}, len(p.step.Axes)), p.step.Axes), e.demand, e.wanted}
		if p.refusals > 0 {
			factor = min(factor, 1)
		}
		p.refusals = 0
	} else {
		p.refusals++
		factor = min(factor, 0.7)
		if e.path < 8 && e.frame < 8 {
			p.section = section{p.next.axes, e.demand, e.wanted}
			// If longer axes did not help at once, they would only make matters worse.
			if p.refusals > 2 {
				p.wanted = e.wanted.Scaled(0)
			}
		}
	}
	if !(factor > 0.2) {
		factor = 0.2
	}
	if take && p.next.held == len(p.centre) {
		// Every mode dies out within a step, so the path is at rest, and the tube need only shrink into a small trap.
		p.rests, p.thickness = p.rests+1, p.thickness/2
		factor = min(factor, 10/p.next.last[p.next.held-1][p.next.held-1])
	}
	p.retreat = 0
	if take && p.due(e) {
		p.retreat, factor = p.pace, min(math.Pow(e.path, -1.0/7), 8)
	}
	p.pace *= factor
	return take
}

// leap gets past steps that are too long for the axes to follow an oscillation, and too short to hold it.
type leap struct {
	// cramped counts the steps in a row that only the axes kept short, and missed the leaps that failed.
	cramped, missed int
	// retreat is the pace before a leap that is being tried, or 0.
	retreat float64
}

// due counts a step that was taken, and reports whether it is time for a leap.
func (l *leap) due(e verdict) bool {
	l.cramped++
	if !(e.path < 1e-3 && e.frame > 0.3) {
		l.cramped = 0
	}
	if l.cramped < 8<<min(l.missed, 8) {
		return false
	}
	l.cramped = 0
	return true
}
