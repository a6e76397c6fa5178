// Package verifier proves and queries one system from Go. A generated package
// exports its Verifier.
//
// A Proof exists only if its theorem has been checked, so whatever it answers
// with true is proved. False means "not proved", and never "unstable".
package verifier

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/output/cli"
	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/system"
)

// ErrNotProved is wrapped by the error of a search that found no proof, and of
// a certificate that is rejected. That error is a *Failure. Any other error means bad input, or that the context ended.
var ErrNotProved = errors.New("not proved")

// Verifier proves and queries one system. It is safe for concurrent use.
type Verifier struct{ definition *system.Definition }

// New returns the verifier of a definition. Generated code calls it.
func New(definition *system.Definition) *Verifier { return &Verifier{definition} }

// Definition returns the system, which the caller must not change.
func (v *Verifier) Definition() *system.Definition { return v.definition }

// Main runs the verifier's command line and exits.
func (v *Verifier) Main() { cli.Main(v.definition) }

// Prove searches for a proof and checks it. If only required states are not
// proved, it returns the proof of the rest together with the *Failure.
func (v *Verifier) Prove(ctx context.Context, options Options) (*Proof, error) {
	r, err := v.search(ctx, options, pipeline.Prove)
	return r.proof(), err
}

// Metric fits a contraction metric and checks it on every cell of a grid, which alone proves nothing about stability.
func (v *Verifier) Metric(ctx context.Context, options Options) (*Report, error) {
	if options.WholeBox {
		return v.search(ctx, options, pipeline.WholeBox)
	}
	return v.search(ctx, options, pipeline.Metric)
}

func (v *Verifier) search(ctx context.Context, options Options, method func(context.Context, pipeline.Job) (*pipeline.Result, error)) (*Report, error) {
	started := time.Now()
	job, err := v.searchJob(ctx, options)
	if err != nil {
		return nil, err
	}
	result, err := method(ctx, job)
	if err != nil {
		return nil, err
	}
	return finish(job, result, started)
}

// Check proves the claim of a certificate file again.
func (v *Verifier) Check(ctx context.Context, path string, options Options) (*Proof, error) {
	return v.check(options, func(job pipeline.Job) (*theorem.Theorem, error) { return theorem.CheckFile(ctx, job.Setting(), path) })
}

// CheckFrom is Check for a certificate that a reader gives. It holds the whole file in memory.
func (v *Verifier) CheckFrom(ctx context.Context, r io.Reader, options Options) (*Proof, error) {
	return v.check(options, func(job pipeline.Job) (*theorem.Theorem, error) {
		// The file, the spare room of its buffer and its arrays must all fit.
		limit := int64(job.Pool.Memory() / 4)
		data, err := io.ReadAll(io.LimitReader(r, limit+1))
		if err != nil {
			return nil, err
		} else if int64(len(data)) > limit {
			return nil, fmt.Errorf("the certificate has more than %d bytes, a quarter of the memory: check it as a file", limit)
		}
		c, err := certificate.ReadFrom("the certificate", bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return nil, theorem.RejectMalformed(err)
		}
		return theorem.Check(ctx, job.Setting(), c)
	})
}

func (v *Verifier) check(options Options, check func(pipeline.Job) (*theorem.Theorem, error)) (*Proof, error) {
	started := time.Now()
	job, err := v.job(options)
	if err != nil {
		return nil, err
	}
	result, err := pipeline.Checked(check(job))
	if err != nil {
		return nil, err
	}
	r, err := finish(job, result, started)
	return r.proof(), err
}

func finish(job pipeline.Job, result *pipeline.Result, started time.Time) (*Report, error) {
	r := &Report{report.New(job, result, time.Since(started).Seconds()), result.Theorem}
	if f := result.Failure; f != nil {
		return r, &Failure{Condition: string(f.Condition), Reason: f.Reason, Advice: f.Advice, Where: f.Where, Report: r}
	}
	return r, nil
}
