// Package swell searches for a shell. It starts with the core's outer set, and lets that swell by one convex fit after the
// other, each tested where random climbs find its conditions missed the most. When the set stops growing it becomes a
// layer. The next V need not fall inside it, and so is free to follow f further out.
//
// Its budget counts work and not seconds, so a search gives the same shell on any number of threads.
package swell

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/search/linear"
	"example.com/contragen/runtime/internal/support/dense"
)

const (
	firstDegree = 4
	// A layer must promise the factor worthwhile on the volume. After one with less than plenty, the degree is raised.
	worthwhile, plenty = 1.04, 1.12
	// The search ends after so many degrees in a row that give no layer.
	mostFailures = 2
	// A function is a switch if f feeds back through it at this multiple of the slowest rate. V gets at most mostFeatures of them.
	fast, mostFeatures = 10, 2
)

// search holds what all rounds share.
type search struct {
	trap.Setting
	centre []float64
	// features are V's further arguments, and program is their tape.
	features shell.Features
	program  *tape.Tape
	// jacobian is Df at the centre and rate its slowest rate. toCore takes the core's outer set to the unit ball.
	jacobian, toCore dense.Matrix
	rate             float64
	random           *rand.Rand

	// proved is the shell so far, and inner its last layer, if it has one.
	proved *shell.Shell
	inner  *candidate
	// best is the latest candidate that a round has accepted, with its outline and the witnesses that it is nearest to missing.
	best      *candidate
	outline   outline
	witnesses []witness
	// left is the budget that is not spent.
	left float64
}

// errSpent ends a search whose next step is beyond its budget or its time, or that is lost.
var errSpent = errors.New("the search for a shell can go no further")

// Job is a request for a shell.
type Job struct {
	trap.Setting
	Core *ellipsoid.Evidence
	// Basin is about the volume of the true basin in the domain.
	Basin float64
	// Budget is for the search and its checks, in nanoseconds of one core. The context's deadline bounds the time.
	Budget float64
}

// Find returns the largest shell that it proves, or nil if that has no layer. It does so beside any error.
func Find(ctx context.Context, job Job) (*shell.Shell, error) {
	bare, err := shell.Begin(ctx, job.Setting, job.Core)
	if err != nil {
		return nil, err
	}
	s := newSearch(job.Setting, job.Core)
	s.proved, s.left = bare, job.Budget
	err = s.run(ctx, job.Basin)
	if errors.Is(err, errSpent) {
		err = nil
	}
	if s.proved == bare {
		return nil, err
	}
	return s.proved, err
}

func newSearch(setting trap.Setting, core *ellipsoid.Evidence) *search {
	t, n := setting.Model.Tape(), setting.Model.Dim
	l := linearise(t, core.Centre)
	s := &search{
		Setting: setting, centre: core.Centre, toCore: core.Axes.Scaled(core.Outer).Inverse(), random: rand.New(rand.NewPCG(3, 4)),
		jacobian: dense.Of(n, func(i, j int) float64 { return l.gradients[t.Outputs[i]][j] }), rate: math.Inf(1),
	}
	for _, eigenvalue := range linear.Eigenvalues(slices.Concat(s.jacobian...), n) {
		s.rate = min(s.rate, -real(eigenvalue))
	}
	arguments := switches(t, l, fast*s.rate)
	s.features = extract(t, l, arguments[:min(len(arguments), mostFeatures)])
	s.program = s.features.Tape(n)
	return s
}

func (s *search) run(ctx context.Context, basin float64) (err error) {
	n, dim := s.Model.Dim, s.Model.Dim+s.features.Count
	if !shell.Allowed(dim, firstDegree) {
		return errSpent
	}
	core := newCandidate(shell.NewBasis(dim, 2), s.toCore.Scaled(1/room), make([]float64, s.features.Count))
	for j := range n {
		core.coefficients[core.Place(j, j)] = room * room
	}
	err = s.accept(ctx, core)
	degree, last := firstDegree, s.outline.volume
	for layers, failures := 0, 0; err == nil && layers < shell.MaxLayers && failures < mostFailures; {
		if !shell.Allowed(dim, degree) || worthwhile*last > basin {
			break
		}
		var trail []*candidate
		var added bool
		trail, err = s.swell(ctx, shell.NewBasis(dim, degree))
		if err == nil {
			added, err = s.settle(ctx, trail, worthwhile*last)
		}
		gain := s.outline.volume / last
		failures++
		if added {
			layers, failures, last = layers+1, 0, s.outline.volume
		}
		if !(gain > plenty) {
			degree++
		}
	}
	return err
}

// swell repeats rounds until several in a row have gained little, or half of the budget or the time is gone.
// They pull as hard as the fits can follow. The trail holds the best candidate before them, and after each that has changed it.
func (s *search) swell(ctx context.Context, basis *shell.Basis) (trail []*candidate, err error) {
	const gain, patience, comfortable, hardest = 1.05, 6, 2, 0.6
	e, record := effort{pull: 0.3, passes: 4, thoroughness: 1, goal: 0.3, tolerated: 6}, s.outline.volume
	trail = append(trail, s.best)
	deadline, limited := ctx.Deadline()
	reserve, grace := s.left/2, time.Until(deadline)/2
	for idle := 0; idle < patience && s.left >= reserve && (!limited || time.Until(deadline) > grace); idle++ {
		worst, err := s.advance(ctx, basis, e)
		if err != nil {
			return nil, err
		}
		trail = slices.Compact(append(trail, s.best))
		if worst <= comfortable {
			e.pull = min(1.2*e.pull, hardest)
		} else {
			e.pull *= 0.75
		}
		if s.outline.volume > gain*record {
			idle, record = -1, s.outline.volume
		}
	}
	return trail, nil
}

// Rough times on one core, in nanoseconds: of a term of a vector program, of drawing a point for each lane, and of a multiplication in a fit.
const termTime, drawTime, productTime = 0.8, 1500, 0.3

// spend books work, and returns an error if there is to be no more.
func (s *search) spend(ctx context.Context, nanoseconds float64) error {
	s.left -= nanoseconds
	if s.left < 0 {
		return errSpent
	}
	return context.Cause(ctx)
}
