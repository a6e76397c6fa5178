package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/parallel"
)

// The samples run in at most maxWaves waves, of at least minWave each.
const maxWaves, minWave = 16, 64

// Estimate is a simulated basin. It proves nothing.
type Estimate struct {
	// Volume is that of the basin within the box. Error is the standard error
	// that random starts would give, which these evenly spread ones usually beat.
	Volume, Error float64
	// Inside and Outside hold the starts that did and did not converge, one after the other.
	Inside, Outside []float64
	// Steps counts those of all trajectories.
	Steps int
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

// ProgramSize grows like the time and the memory in which EstimateBasin builds its program.
func ProgramSize(m *model.Model) int { return m.Tape().Operations() * (m.Dim + 20) }

// EstimateBasin follows trajectories from evenly spread starts in the box. They
// may leave the box and return. The result is the same for any thread count.
func EstimateBasin(ctx context.Context, pool parallel.Pool, m *model.Model, box [][2]float64, target Equilibrium, samples int) (Estimate, error) {
	if samples < 1 {
		return Estimate{}, fmt.Errorf("cannot estimate a basin from %d samples", samples)
	}
	const bytesPerSize = 250
	err := pool.Reserve("the program of a simulation", bytesPerSize*ProgramSize(m), "raise --memory-limit")
	if err != nil {
		return Estimate{}, err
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
	convoys := parallel.PerWorker(pool, t.convoys(s, m.Tape(), m.ISA))
	for settled, done := 0.0, 0; done < samples; {
		wave := trials[done:]
		if !slices.ContainsFunc(trials[:done], func(t trial) bool { return !t.converged }) {
			wave = wave[:min(len(wave), max(minWave, samples/maxWaves))]
			if done > 0 {
				settled = 0.7 * trials[done-1].level
			}
		}
		var next atomic.Int64
		err := pool.Quiet().Each(ctx, min(max(pool.Threads, 1), (len(wave)+minWave-1)/minWave), func(worker, _ int) {
			convoys(worker).follow(ctx, wave, &next, settled)
		})
		if err != nil {
			return Estimate{}, err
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
	steps     int
}

func tally(s *frame, trials []trial) (e Estimate) {
	for _, t := range trials {
		e.Steps += t.steps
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
