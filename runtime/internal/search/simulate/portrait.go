package simulate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/system"
)

const (
	// A portrait has at most so many trajectories in the plane, and elsewhere, where they cross in projection.
	planarLines, otherLines = 48, 6
	// Their starts are chosen among so many points.
	candidateStarts = 1024
	// In box widths, a trajectory starts at least startGap from all that is drawn, ends endGap from it, and is at most lineLength long.
	startGap, endGap, lineLength = 0.05, 0.014, 3
	// Its points are at least spacing apart, so only the recent ones are bound to be within endGap.
	spacing, recent = endGap / 4, 8
)

// Portrait returns evenly spaced trajectories, as Jobard and Lefer place streamlines. Each goes through the largest gap,
// and ends where it leaves the box or comes close to another, to itself or to one of the points that are drawn already.
func Portrait(m *model.Model, box [][2]float64, drawn []float64) (lines [][]float64) {
	p, most := portrait{frame: newFrame(m.Kernels(), box)}, otherLines
	if m.Dim == 2 {
		most = planarLines
	}
	for k := range candidateStarts {
		p.starts, p.gaps = append(p.starts, Sample(box, k)), append(p.gaps, math.Inf(1))
	}
	p.add(drawn)
	for range most {
		widest := slices.Index(p.gaps, slices.Max(p.gaps))
		if p.gaps[widest] < startGap {
			break
		}
		line := p.through(p.starts[widest])
		p.add(line)
		lines = append(lines, line)
	}
	return lines
}

type portrait struct {
	*frame
	drawn, starts [][]float64
	// gaps holds each start's distance from what is drawn.
	gaps []float64
}

// reversed is a system in backward time.
type reversed struct{ system.Kernels }

func (k reversed) Field(x, f []float64) {
	k.Kernels.Field(x, f)
	floats.Scale(-1, f)
}

func (k reversed) Jacobian(x, f, df []float64) {
	k.Kernels.Jacobian(x, f, df)
	floats.Scale(-1, f)
	floats.Scale(-1, df)
}

// through returns the line through a point. Only in the plane does it go on backwards.
func (p *portrait) through(x []float64) []float64 {
	ahead := p.trim(trajectory(p.frame, x, Equilibrium{}), nil)
	if p.dim != 2 {
		return slices.Concat(ahead...)
	}
	behind := p.trim(trajectory(newFrame(reversed{p.kernels}, p.box), x, Equilibrium{}), ahead[min(2*recent, len(ahead)):])
	slices.Reverse(behind)
	return slices.Concat(append(behind, ahead[1:]...)...)
}

// add takes note of points, but not of those that crowd together.
func (p *portrait) add(points []float64) {
	for x := range slices.Chunk(points, p.dim) {
		if len(p.drawn) > 0 && p.distance(x, p.drawn[len(p.drawn)-1]) < spacing {
			continue
		}
		p.drawn = append(p.drawn, x)
		for k, start := range p.starts {
			p.gaps[k] = min(p.gaps[k], p.distance(x, start))
		}
	}
}

// trim returns the points of a trajectory that are worth drawing. It keeps clear of others too.
func (p *portrait) trim(line []float64, others [][]float64) (own [][]float64) {
	own, length := [][]float64{line[:p.dim]}, 0.0
	for x := range slices.Chunk(line[p.dim:], p.dim) {
		step := p.distance(x, own[len(own)-1])
		if step < spacing {
			continue
		}
		own, length = append(own, x), length+step
		near := func(y []float64) bool { return p.distance(x, y) < endGap }
		if length > lineLength || p.dim == 2 && p.beyond(x) > 0 || slices.ContainsFunc(p.drawn, near) ||
			slices.ContainsFunc(others, near) || slices.ContainsFunc(own[:max(len(own)-recent, 0)], near) {
			break
		}
	}
	return own
}
