package verifier

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Options changes what the spec says, as the flags of the same names do. The
// zero value changes nothing. A check uses only Set, Threads, Generic, MemoryLimit and Progress.
type Options struct {
	// Set gives parameters other values: numbers, formulas such as "pi/3", or ranges such as "[0, 0.1]".
	Set map[string]string
	// Threads is the number of threads, or 0 for all cores.
	Threads int
	// Vertices is the size of the grid along every axis, or along each.
	Vertices []int
	// NoGrow keeps the basin to the trap's own outer set.
	NoGrow bool
	// TimeLimit, unless it is 0, is the time that the search uses.
	TimeLimit time.Duration
	// MemoryLimit, unless it is 0, refuses a step that would take the whole process past so many bytes.
	MemoryLimit int
	// Progress, if not nil, hears how far the current phase is. Calls do not overlap, and should be quick.
	Progress func(phase string, done, total int)
	// Generic interprets the equations in place of running the generated kernels.
	Generic bool

	// Bound is "sharp", which is the default, or "paper".
	Bound string
	// Direct evaluates the fitted functions at every vertex.
	Direct bool
	// MetricFrom and LyapunovFrom name certificates whose fitted functions are reused.
	MetricFrom, LyapunovFrom string
	// WholeBox makes Metric refine until every cell is verified.
	WholeBox bool

	// All proves every attractor that simulation finds from the box.
	All bool
	// Require lists states that must be proved to converge, as well as those of the spec.
	Require [][]float64
	// Resume is an earlier proof to go on from.
	Resume *Proof
	// Rate, unless it is 0, is the least rate of contraction. GrowMetric makes K as large as it can be.
	Rate       float64
	GrowMetric bool
}

func (v *Verifier) job(options Options) (pipeline.Job, error) {
	var overrides []system.Binding
	for _, name := range slices.Sorted(maps.Keys(options.Set)) {
		overrides = append(overrides, system.Binding{Name: name, Formula: options.Set[name]})
	}
	job, err := pipeline.NewJob(v.definition, overrides, options.Generic, options.Threads)
	if err == nil && options.MemoryLimit < 0 {
		err = fmt.Errorf("the memory limit %d is negative", options.MemoryLimit)
	}
	job.Pool.MemoryLimit = options.MemoryLimit
	if options.Progress != nil {
		p := &progress{hear: options.Progress, phase: "check"}
		job.Phase, job.Pool.Progress = p.begin, p.advance
	}
	return job, err
}

func (v *Verifier) searchJob(ctx context.Context, options Options) (pipeline.Job, error) {
	job, err := v.job(options)
	if err != nil {
		return job, err
	}
	job.Grow, job.All, job.TimeLimit, job.Direct = !options.NoGrow, options.All, options.TimeLimit, options.Direct
	switch bound := cpa.Bound(options.Bound); bound {
	case "":
	case cpa.Sharp, cpa.Paper:
		job.Bound = bound
	default:
		return job, fmt.Errorf("the bound is %q or %q, not %q", cpa.Sharp, cpa.Paper, bound)
	}
	if options.Resume != nil {
		job.Resume = options.Resume.theorem.Certificate
	}
	for _, x := range options.Require {
		var state []interval.Interval
		for _, coordinate := range x {
			state = append(state, interval.Point(coordinate))
		}
		if len(x) != job.Model.Dim || slices.ContainsFunc(state, func(x interval.Interval) bool { return !x.Finite() }) {
			return job, fmt.Errorf("the required state %v is not %d finite numbers", x, job.Model.Dim)
		}
		job.States = append(job.States, state)
	}
	if err := job.SetVertices(options.Vertices); err != nil {
		return job, fmt.Errorf("vertices: %w", err)
	}
	if err := job.Demand(options.Rate, options.GrowMetric); err != nil {
		return job, err
	}
	err = job.Reuse(ctx, options.MetricFrom, options.LyapunovFrom)
	return job, err
}

// progress passes on what the threads report, one call at a time.
type progress struct {
	sync.Mutex
	hear  func(phase string, done, total int)
	phase string
}

func (p *progress) begin(phase string) {
	p.Lock()
	defer p.Unlock()
	p.phase = phase
	p.hear(phase, 0, 1)
}

func (p *progress) advance(done, total int) {
	// A worker never waits for the listener.
	if p.TryLock() {
		defer p.Unlock()
		p.hear(p.phase, done, total)
	}
}
