package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/attractors"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/search/tune"
	"example.com/contragen/runtime/interval"
)

// Survey is what floating point shows of the system. None of it is proved.
type Survey struct {
	// Anchor has one value for each range: the middle, unless a stable equilibrium is needed and that has none.
	Anchor     *model.Model
	Equilibria []simulate.Equilibrium
	// Target is the one of them that a plain proof is about, or nil.
	Target *simulate.Equilibrium
	// Attractors lists those to be proved, and in the end those of the theorem.
	Attractors []simulate.Fate
	// Unproved lists those that were seen and got no trap.
	Unproved []Sighting
}

// Sighting is an attractor that was seen, and why it is not proved.
type Sighting struct {
	simulate.Fate
	Reason string
}

// survey finds the attractors to be proved.
func (job Job) survey(ctx context.Context, goals [][]interval.Interval) (Survey, error) {
	s := job.findEquilibria(goals)
	if !job.All && s.Target == nil {
		return s, job.noStableEquilibrium(s.Equilibria, goals)
	} else if !job.All {
		s.Attractors = []simulate.Fate{restingAt(*s.Target)}
		return s, nil
	}
	defer job.Timed("attractors")()
	var err error
	s.Attractors, err = attractors.Find(ctx, job.Pool, s.Anchor, job.Spec.Box, middles(goals))
	if s.Target != nil && job.AsksForGrid() {
		// The first attractor gets the grid, whose settings were made for the target.
		isTarget := func(f simulate.Fate) bool {
			return f.Kind == simulate.Rests && job.distance(f.Point, s.Target.Point) < samePlace
		}
		s.Attractors = slices.Insert(slices.DeleteFunc(s.Attractors, isTarget), 0, restingAt(*s.Target))
	}
	return s, err
}

// samePlace is the distance, in widths of the box, below which two equilibria are taken for one.
const samePlace = 1e-7

func restingAt(e simulate.Equilibrium) simulate.Fate {
	return simulate.Fate{Kind: simulate.Rests, Point: e.Point, Equilibrium: e}
}

// findEquilibria lists the equilibria in the box, and takes the stable one
// nearest to equilibrium_near, or else to where the first required state goes,
// or else to the middle of the points or the box.
func (job Job) findEquilibria(goals [][]interval.Interval) Survey {
	defer job.Timed("equilibria")()
	s := job.equilibriaOf(job.Model.Middle(), goals)
	for _, share := range []float64{0.25, 0.75, 0.05, 0.95} {
		if s.Target != nil || job.Model.Ranges() == nil || job.All && !job.AsksForGrid() {
			break
		}
		if other := job.equilibriaOf(job.Model.Narrow(pointIn(job.Model.Ranges(), share)), goals); other.Target != nil {
			s = other
		}
	}
	return s
}

func (job Job) equilibriaOf(m *model.Model, goals [][]interval.Interval) Survey {
	near, outside := job.preferredPoint(), []simulate.Equilibrium(nil)
	if job.Spec.Near == nil && len(goals) > 0 {
		fate := simulate.FateOf(m, job.Spec.Box, middles(goals[:1])[0])
		if fate.Kind == simulate.Rests && fate.Equilibrium.Stable {
			near, outside = fate.Point, []simulate.Equilibrium{fate.Equilibrium}
		}
	}
	s := Survey{Anchor: m, Equilibria: simulate.Equilibria(m, job.Spec.Box, near)}
	if job.nearestStable(s.Equilibria, near) == nil {
		s.Equilibria = append(s.Equilibria, outside...)
	}
	s.Target = job.nearestStable(s.Equilibria, near)
	return s
}

func (job Job) preferredPoint() []float64 {
	if job.Spec.Near != nil {
		return job.Spec.Near
	}
	mean := make([]float64, job.Model.Dim)
	var points []float64
	if tune.HasPoints(job.Spec) {
		laidOut, _ := job.LayOut(job.Spec) // Bad settings are reported where they are used.
		points = laidOut.Points
	}
	for i, x := range points {
		mean[i%len(mean)] += x / float64(len(points)/len(mean))
	}
	if points == nil {
		for axis, side := range job.Spec.Box {
			mean[axis] = side[0]/2 + side[1]/2
		}
	}
	return mean
}

// distance is in widths of the box.
func (job Job) distance(x, y []float64) (distance float64) {
	for axis, side := range job.Spec.Box {
		distance = math.Hypot(distance, (x[axis]-y[axis])/(side[1]-side[0]))
	}
	return distance
}

func (job Job) nearestStable(equilibria []simulate.Equilibrium, near []float64) (nearest *simulate.Equilibrium) {
	least := math.Inf(1)
	for i, e := range equilibria {
		if distance := job.distance(e.Point, near); e.Stable && distance < least {
			nearest, least = &equilibria[i], distance
		}
	}
	return nearest
}

// noStableEquilibrium says what there is instead: other equilibria, or an oscillation.
func (job Job) noStableEquilibrium(found []simulate.Equilibrium, goals [][]interval.Interval) *failure.Failure {
	why := lacksStable(found)
	starts := append(middles(goals[:min(len(goals), 1)]), job.probeStarts()...)
	if period := job.oscillation(starts, math.Inf(1)); period > 0 {
		why.Advice = fmt.Sprintf("In simulation the system oscillates, with a period of about %.4g. Run prove --all to prove the periodic orbit.", period)
	}
	return why
}

// probes is the number of solutions that look for an oscillation.
const probes = 4

func (job Job) probeStarts() (starts [][]float64) {
	for k := range probes {
		starts = append(starts, simulate.Sample(job.Spec.Box, k))
	}
	return starts
}

// oscillation returns the period of the first solution that tends to an orbit, or 0. It gives up so many widths of the box from the start.
func (job Job) oscillation(starts [][]float64, far float64) float64 {
	for _, start := range starts {
		fate := simulate.FateAmong(job.Model.Middle(), job.Spec.Box, start, func(x []float64) bool { return job.distance(x, start) > far })
		if fate.Kind == simulate.Oscillates {
			return fate.Period
		}
	}
	return 0
}

// oscillationBeside looks for one among the states that an estimate saw stay away.
// Without an estimate it looks from the box, where that is cheap.
func (job Job) oscillationBeside(estimate *simulate.Estimate) float64 {
	const cheap, far = 4, 100
	if job.All || job.costliness() > 1 || estimate == nil && job.Model.Dim > cheap {
		return 0
	}
	if estimate == nil {
		return job.oscillation(job.probeStarts(), far)
	}
	outside := slices.Collect(slices.Chunk(estimate.Outside, job.Model.Dim))
	var starts [][]float64
	for k := range min(probes, len(outside)) {
		starts = append(starts, outside[k*len(outside)/probes])
	}
	return job.oscillation(starts, far)
}

func lacksStable(found []simulate.Equilibrium) *failure.Failure {
	if len(found) == 0 {
		return &failure.Failure{Condition: failure.NoStableEquilibrium, Reason: "no equilibrium was found in the box",
			Advice: "Check the equations and the box, or give equilibrium_near."}
	}
	const listed = 3
	var kinds []string
	for _, e := range found[:min(len(found), listed)] {
		kinds = append(kinds, failure.Equilibrium(e))
	}
	if len(found) > listed {
		kinds = append(kinds, fmt.Sprintf("and %d more", len(found)-listed))
	}
	return &failure.Failure{
		Condition: failure.NoStableEquilibrium, Where: found[0].Point,
		Reason: "no exponentially stable equilibrium was found in the box, only: " + strings.Join(kinds, "; "),
		Advice: "A contraction metric exists only where every eigenvalue has a negative real part. Check the signs, the parameters and the box.",
	}
}

// follow finds an attractor again for other values of the parameters.
func (job Job) follow(m *model.Model, earlier simulate.Fate) (simulate.Fate, error) {
	if earlier.Kind == simulate.Rests {
		equilibria := simulate.Equilibria(m, job.Spec.Box, earlier.Point)
		nearest := job.nearestStable(equilibria, earlier.Point)
		if nearest == nil {
			return earlier, lacksStable(equilibria)
		}
		return restingAt(*nearest), nil
	}
	fate := simulate.FateOf(m, job.Spec.Box, earlier.Point)
	if fate.Kind != earlier.Kind {
		return fate, &failure.Failure{Condition: failure.NoAttractor, Where: earlier.Point, Reason: "the periodic orbit through " + failure.Point(earlier.Point) + " is lost",
			Advice: "Each attractor must exist for every value in the range."}
	}
	return fate, nil
}

// middles returns the middle of each box.
func middles(boxes [][]interval.Interval) (points [][]float64) {
	for _, box := range boxes {
		x := make([]float64, len(box))
		for r, side := range box {
			x[r] = side.Mid()
		}
		points = append(points, x)
	}
	return points
}
