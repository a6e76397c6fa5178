package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// maxThreads bounds the scratch memory, which each thread has its own of.
const maxThreads = 4096

// NewJob returns the job of a definition's own settings. Threads may be 0, for all cores.
func NewJob(definition *system.Definition, overrides []system.Binding, generic bool, threads int) (Job, error) {
	if threads < 0 || threads > maxThreads {
		return Job{}, fmt.Errorf("the number of threads must be from 1 to %d, not %d", maxThreads, threads)
	} else if threads == 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	isa, err := parallel.ChooseISA()
	if err != nil {
		return Job{}, err
	}
	m, err := model.Bind(definition, overrides)
	if err != nil {
		return Job{}, err
	}
	pool := parallel.Pool{Threads: threads, ISA: isa}
	return Job{Job: collocate.Job{Model: m.Using(generic, isa), Spec: definition.Settings, Pool: pool, Bound: cpa.Sharp}}, nil
}

// SetVertices changes the size of the metric's grid, and of V's unless that has
// its own. There is one count for all axes, one for each, or none for no change.
func (job *Job) SetVertices(counts []int) error {
	switch dim := job.Model.Dim; len(counts) {
	case 0:
		return nil
	case dim:
	case 1:
		counts = slices.Repeat(counts, dim)
	default:
		return fmt.Errorf("give one count, or one for each of the %d variables, not %d", dim, len(counts))
	}
	if err := job.needGrid(); err != nil {
		return err
	}
	job.Spec.Vertices, job.Spec.Metric.Vertices = counts, nil
	_, err := grid.Cover(job.Spec.Box, counts)
	return err
}

// Reuse takes the metric and V from the certificates at two paths, of which either may be empty.
func (job *Job) Reuse(ctx context.Context, metricPath, lyapunovPath string) (err error) {
	var stored certificate.System
	var fits certificate.Fits
	if metricPath != "" {
		stored, fits, err = job.readFits(ctx, metricPath)
		if err == nil {
			job.GivenMetric, err = job.storedFit(metricPath, stored, system.Entries(job.Model.Dim), fits.Metric)
		}
		if stored.Hash == job.Model.Definition.Hash {
			job.GivenParameters = fits.Parameters
		}
	}
	if err == nil && lyapunovPath != "" && lyapunovPath != metricPath {
		stored, fits, err = job.readFits(ctx, lyapunovPath)
	}
	if err == nil && lyapunovPath != "" {
		job.GivenLyapunov, err = job.storedFit(lyapunovPath, stored, 1, fits.Lyapunov)
	}
	return err
}

// readFits returns a certificate's fitted functions. If its trap needed none and it is for
// these equations, they are fitted now, at its values of the parameters.
func (job *Job) readFits(ctx context.Context, path string) (certificate.System, certificate.Fits, error) {
	stored, fits, err := certificate.ReadFits(path)
	if err == nil {
		err = job.needGrid()
	}
	if err != nil || fits.Metric != nil || stored.Hash != job.Model.Definition.Hash {
		return stored, fits, err
	}
	var bindings []system.Binding
	for _, p := range stored.Parameters {
		bindings = append(bindings, system.Binding(p))
	}
	earlier, err := NewJob(job.Model.Definition, bindings, job.Model.Generic, job.Pool.Threads)
	if err != nil {
		return stored, fits, fmt.Errorf("%s: %w", path, err)
	}
	earlier.Pool, earlier.Phase = job.Pool, job.Phase
	survey := earlier.findEquilibria(nil)
	if survey.Target == nil {
		return stored, fits, fmt.Errorf("%s has no stable equilibrium to fit a metric around", path)
	}
	search := earlier.Job
	search.Model = survey.Anchor
	findings, err := search.Find(ctx, *survey.Target, 0)
	if why := failure.Of(err); why != nil {
		// This is bad input, and no failure of the job's own search.
		err = fmt.Errorf("%s holds no fitted function, and none was found for it: %s", path, why.Reason)
	}
	return stored, earlier.fitsOf(findings), err
}

// storedFit accepts a function of any system of the right dimension, since its values are checked anew.
func (job *Job) storedFit(path string, stored certificate.System, width int, arrays map[string][]float64) (*rbf.Function, error) {
	if len(stored.Variables) != job.Model.Dim {
		return nil, fmt.Errorf("%s is for %d variables, and this system has %d", path, len(stored.Variables), job.Model.Dim)
	}
	if arrays == nil {
		return nil, fmt.Errorf("%s is for other equations and holds no fitted function: make one with --vertices", path)
	}
	f, err := rbf.FromArrays(job.Model.Dim, width, arrays)
	if err != nil {
		return nil, fmt.Errorf("%s: its fitted function cannot be used: %w", path, err)
	}
	return f, nil
}

// needGrid refuses a system on which the paper's method cannot run.
func (job Job) needGrid() error {
	if reason := job.Model.NoGrid(); reason != "" {
		return fmt.Errorf("%s; prove works without a grid if neither the spec nor a flag asks for one, and so do check and query", reason)
	}
	return nil
}

// Demand sets the least rate of contraction unless that is 0, and whether K is made as large as it can be.
func (job *Job) Demand(rate float64, growMetric bool) error {
	if !(rate >= 0 && rate <= math.MaxFloat64) {
		return fmt.Errorf("a rate must be a positive number, not %g", rate)
	}
	job.Spec.Rate, job.Spec.GrowMetric = cmp.Or(rate, job.Spec.Rate), growMetric || job.Spec.GrowMetric
	return nil
}
