package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/parallel"
)

const (
	// A trajectory has escaped at this many box widths.
	escape = 1e6
	// It has come to rest elsewhere after this many of the target's slowest decay times.
	patience = 1e9
	// It is on another attractor once staleWindows windows of steps in a row
	// have brought it no closer. It gets at most maxWindows.
	staleWindows, maxWindows = 3, 40
	// A window lasts about one decay time, up to this much ringing.
	maxRinging = 1e4
	// The samples run in at most maxWaves waves, of at least minWave each.
	maxWaves, minWave = 64, 32
)

// Estimate is a simulated basin. It proves nothing.
type Estimate struct {
	// Volume is that of the basin within the box. Error is the standard error
	// that random starts would give, which these evenly spread ones usually beat.
	Volume, Error float64
	// Inside and Outside hold the starts that did and did not converge, one after the other.
	Inside, Outside []float64
}

// Affordable thins a number of samples where solutions turn by many radians in a
// decay time, since each then costs as much more. It gives 0 if too few would be left.
func Affordable(target Equilibrium, samples int) int {
	const fewest, radians = 32, 100
	count := float64(samples)
	for _, eigenvalue := range target.Eigenvalues {
		count = min(count, float64(samples)*radians*math.Abs(real(target.Eigenvalues[0])/imag(eigenvalue)))
	}
	if !(count >= fewest) {
		return 0
	}
	return int(count)
}

// EstimateBasin follows trajectories from evenly spread starts in the box. They
// may leave the box and return. The result is the same for any thread count.
func EstimateBasin(ctx context.Context, pool parallel.Pool, m *model.Model, box [][2]float64, target Equilibrium, samples int) (Estimate, error) {
	if samples < 1 {
		return Estimate{}, fmt.Errorf("cannot estimate a basin from %d samples", samples)
	}
	s := newFrame(m.Kernels(), box)
	t, err := newTrap(s, target)
	if err != nil {
		return Estimate{}, err
	}
	trials := make([]trial, samples)
	for k := range trials {
		x := Sample(box, k)
		trials[k] = trial{start: x, level: t.level(x)}
	}
	slices.SortFunc(trials, func(a, b trial) int { return cmp.Compare(a.level, b.level) })

	// The waves go outwards. While every start converges, later trajectories need only
	// get well among the earlier starts, which saves most turns of a lightly damped spiral.
	integrators := parallel.PerWorker(pool, func() *integrator { return t.integrator(newFrame(m.Kernels(), box)) })
	settled, unbroken, done := 0.0, true, 0
	for wave := range slices.Chunk(trials, max(minWave, samples/maxWaves)) {
		err := pool.Quiet().Each(ctx, len(wave), func(worker, i int) {
			wave[i].converged = t.catches(integrators(worker), wave[i].start, settled)
		})
		if err != nil {
			return Estimate{}, err
		}
		unbroken = unbroken && !slices.ContainsFunc(wave, func(t trial) bool { return !t.converged })
		if unbroken {
			settled = 0.7 * wave[len(wave)-1].level
		}
		done += len(wave)
		if pool.Progress != nil {
			pool.Progress(done, samples)
		}
	}
	return tally(s, trials), nil
}

type trial struct {
	start     []float64
	level     float64
	converged bool
}

func tally(s *frame, trials []trial) (e Estimate) {
	for _, t := range trials {
		if t.converged {
			e.Inside = append(e.Inside, t.start...)
		} else {
			e.Outside = append(e.Outside, t.start...)
		}
	}
	volume, count := 1.0, float64(len(trials))
	for _, width := range s.width {
		volume *= width
	}
	share := float64(len(e.Inside)/s.dim) / count
	e.Volume, e.Error = volume*share, volume*math.Sqrt(max(share*(1-share), 1/count)/count)
	return e
}

// integrator returns one whose own damping stays well below the system's.
func (t *trap) integrator(s *frame) *integrator {
	in := newIntegrator(s, t.centre, min(2e-4, 0.01/min(t.ringing, maxRinging)), 0)
	for r := range s.dim {
		in.floor[r] += t.reach[r]
	}
	return in
}

// catches reports whether the trajectory from x enters the trap, or the part of the box below the level settled.
func (t *trap) catches(s *integrator, x []float64, settled float64) bool {
	if !s.start(x) {
		return false
	}
	window := 100 + int(2*min(t.ringing, maxRinging))
	closest, mark, stale := math.Inf(1), math.Inf(1), 0
	for range maxWindows {
		for range window {
			if !s.step() {
				return false
			}
			level := t.level(s.x)
			beyond := s.beyond(s.x)
			if level <= 1 || level <= settled && beyond <= 0 {
				return true
			}
			if beyond > escape || s.time*t.rate > patience {
				return false
			}
			closest = min(closest, level)
		}
		if closest < 0.99*mark {
			mark, stale = closest, 0
		} else if stale++; stale == staleWindows {
			break
		}
	}
	return false
}
