// Package verifier proves and queries one system from Go. A generated package
// exports its Verifier.
//
// A Proof exists only if its theorem has been checked, so whatever it answers
// with true is proved. False means "not proved", and never "unstable".
package verifier

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/output/cli"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/system"
)

// ErrNotProved is wrapped by the error of a search that found no proof, and of
// a certificate that is rejected. Any other error means bad input, or that the context ended.
var ErrNotProved = errors.New("not proved")

// Verifier proves and queries one system. It is safe for concurrent use.
type Verifier struct{ definition *system.Definition }

// New returns the verifier of a definition. Generated code calls it.
func New(definition *system.Definition) *Verifier { return &Verifier{definition} }

// Definition returns the system, which the caller must not change.
func (v *Verifier) Definition() *system.Definition { return v.definition }

// Main runs the verifier's command line and exits.
func (v *Verifier) Main() { cli.Main(v.definition) }

// Options changes what the spec says. The zero value changes nothing.
type Options struct {
	// Set gives parameters other values: numbers, formulas such as "pi/3", or ranges such as "[0, 0.1]".
	Set map[string]string
	// Threads is the number of threads, or 0 for all cores.
	Threads int

	// Vertices is the size of the grid along every axis, or along each. Check ignores it and the rest.
	Vertices []int
	// NoGrow keeps the basin to the sublevel sets of the Lyapunov-like function.
	NoGrow bool
	// TimeLimit, unless it is 0, bounds the search.
	TimeLimit time.Duration
}

func (v *Verifier) job(options Options) (pipeline.Job, error) {
	var overrides []system.Binding
	for _, name := range slices.Sorted(maps.Keys(options.Set)) {
		overrides = append(overrides, system.Binding{Name: name, Formula: options.Set[name]})
	}
	return pipeline.NewJob(v.definition, overrides, false, options.Threads)
}

// Prove searches for a proof and checks it.
func (v *Verifier) Prove(ctx context.Context, options Options) (*Proof, error) {
	job, err := v.job(options)
	if err != nil {
		return nil, err
	}
	job.Grow, job.TimeLimit = !options.NoGrow, options.TimeLimit
	if err := job.SetVertices(options.Vertices); err != nil {
		return nil, fmt.Errorf("vertices: %w", err)
	}
	result, err := pipeline.Prove(ctx, job)
	if err != nil {
		return nil, err
	}
	if f := result.Failure; f != nil {
		return nil, fmt.Errorf("%w: %s. %s", ErrNotProved, f.Reason, f.Advice)
	}
	return &Proof{result.Theorem}, nil
}

// Check proves the claim of a certificate file again.
func (v *Verifier) Check(ctx context.Context, path string, options Options) (*Proof, error) {
	job, err := v.job(options)
	if err != nil {
		return nil, err
	}
	checked, err := theorem.CheckFile(ctx, job.Pool, job.Model, path)
	if rejection := new(theorem.Rejection); errors.As(err, &rejection) {
		return nil, fmt.Errorf("%w: %w", ErrNotProved, err)
	} else if err != nil {
		return nil, err
	}
	return &Proof{checked}, nil
}
