// Package shard spreads the check of a large grid over processes that share
// only a folder: one solves, many check a slab of cells each, and one merges.
//
// Shards are part of the search. The merge proves again every cell that its
// theorem needs, so a wrong shard can miscount the verified cells or spoil the
// search, and cannot make a proof false.
package shard

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/system"
)

// Plan is what the solve leaves in a folder for the shards and the merge.
type Plan struct {
	dir string
	// id is a hash of all that is stored. Every shard carries it.
	id digest
	outline
	metric, lyapunov *rbf.Function
	// grids has nothing checked.
	grids collocate.Sweep
}

// outline is the part of a plan that is stored as JSON.
type outline struct {
	Request request
	// Settings have nothing left open.
	Settings system.Settings
	Tuned    bool
	Rounds   []collocate.Round
	// FitParameters are the values that the metric was fitted to.
	FitParameters []system.Binding
}

// request is all that the user chose and that the plan depends on.
type request struct {
	Name, Hash, Generator string
	Parameters            []system.Binding
	Spec                  system.Settings
	Shards                int
	Bound                 cpa.Bound
	Direct, Generic       bool
	// Reused is a hash of the functions taken from certificates.
	Reused string
}

type digest = [sha256.Size]byte

func newRequest(job pipeline.Job, shards int) (request, error) {
	for _, p := range job.Model.Parameters {
		if p.Ranged {
			return request{}, fmt.Errorf("%s = %s is a range, and a proof in shards needs one value for each parameter: give one with --set, or use prove", p.Name, p.Formula)
		}
	}
	d := job.Model.Definition
	return request{
		Name: d.Name, Hash: d.Hash, Generator: d.Generator, Parameters: job.Model.Bindings(), Spec: job.Spec,
		Shards: shards, Bound: job.Bound, Direct: job.Direct, Generic: job.Model.Generic,
		Reused: fmt.Sprintf("%x", hashFits(nil, job.GivenMetric, job.GivenLyapunov)),
	}, checkCount(shards, job.Spec)
}

// checkCount refuses a number of shards that would leave one of them no cells of a grid whose size is known.
func checkCount(shards int, s system.Settings) error {
	if shards < 1 {
		return fmt.Errorf("the number of shards must be at least 1, not %d", shards)
	}
	if s.Metric.Vertices != nil {
		s.Vertices = s.Metric.Vertices
	}
	for _, vertices := range [][]int{s.Vertices, s.Lyapunov.Vertices} {
		if len(vertices) > 0 && shards >= vertices[0] {
			return fmt.Errorf("%d shards are too many: shards divide the first axis, along which the grid of %v vertices has %d cells", shards, vertices, vertices[0]-1)
		}
	}
	return nil
}

// difference names the first thing in which r departs from another request, if any.
func (r request) difference(other request) string {
	switch {
	case !slices.Equal(r.Parameters, other.Parameters):
		for i, p := range r.Parameters {
			if i < len(other.Parameters) && p != other.Parameters[i] {
				return fmt.Sprintf("%s = %s, not %s", p.Name, p.Formula, other.Parameters[i].Formula)
			}
		}
		return "other parameters"
	case r.Shards != other.Shards:
		return fmt.Sprintf("--shards %d, not %d", r.Shards, other.Shards)
	case r.Bound != other.Bound:
		return fmt.Sprintf("--bound %s, not %s", r.Bound, other.Bound)
	case r.Direct != other.Direct:
		return "another choice of --direct"
	case r.Generic != other.Generic:
		return "another choice of --kernels"
	case r.Reused != other.Reused:
		return "another choice of --metric-from or --lyapunov-from"
	case !slices.Equal(r.Spec.Vertices, other.Spec.Vertices):
		return "another choice of --vertices"
	case !reflect.DeepEqual(r.Spec, other.Spec):
		return "other settings in its spec"
	}
	return ""
}

// Find returns the plan in dir, or nil if there is none yet. It refuses a job
// that cannot be sharded, and a plan for any other job.
func Find(dir string, job pipeline.Job, shards int) (*Plan, error) {
	wanted, err := newRequest(job, shards)
	if err != nil {
		return nil, err
	}
	p, err := Open(dir, job.Model.Definition)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if difference := p.Request.difference(wanted); difference != "" {
		return nil, fmt.Errorf("%s holds a job with %s: repeat the flags of that job, or use another folder", dir, difference)
	}
	return p, nil
}

// Create stores in dir, which exists, what pipeline.Fit found for a job.
func Create(dir string, job pipeline.Job, shards int, fit *pipeline.Result) (*Plan, error) {
	r, err := newRequest(job, shards)
	if err != nil {
		return nil, err
	}
	if err := checkCount(shards, fit.Settings); err != nil {
		return nil, err
	}
	p := &Plan{
		dir: dir, metric: fit.Metric, lyapunov: fit.Lyapunov, grids: fit.Sweep,
		outline: outline{Request: r, Settings: fit.Settings, Tuned: fit.Tuned, Rounds: fit.Rounds, FitParameters: r.Parameters},
	}
	if job.GivenMetric != nil {
		p.FitParameters = job.GivenParameters
	}
	text, err := json.Marshal(p.outline)
	if err != nil {
		return nil, err
	}
	p.id = hashFits(text, p.metric, p.lyapunov)
	return p, p.write(text)
}

// hashFits hashes a text and some functions, of which any may be nil.
func hashFits(text []byte, fits ...*rbf.Function) digest {
	data := slices.Clone(text)
	for i, f := range fits {
		if f == nil {
			continue
		}
		arrays := f.Arrays()
		for _, name := range slices.Sorted(maps.Keys(arrays)) {
			data = fmt.Appendf(data, "\n%d %s %d\n", i, name, len(arrays[name]))
			for _, x := range arrays[name] {
				data = order.AppendUint64(data, math.Float64bits(x))
			}
		}
	}
	return sha256.Sum256(data)
}

// ID identifies the plan.
func (p *Plan) ID() string { return fmt.Sprintf("%x", p.id) }

// Shards returns their number.
func (p *Plan) Shards() int { return p.Request.Shards }

// Cells returns the number of cells in the metric's grid.
func (p *Plan) Cells() int { return p.grids.MetricGrid.Cells().Count() }

// Job returns the job that the plan was made for, with its settings and fits, for this machine.
func (p *Plan) Job(definition *system.Definition, threads int) (pipeline.Job, error) {
	r := p.Request
	job, err := pipeline.NewJob(definition, r.Parameters, r.Generic, threads)
	job.Spec, job.Bound, job.Direct = p.Settings, r.Bound, r.Direct
	job.GivenMetric, job.GivenLyapunov, job.GivenParameters = p.metric, p.lyapunov, p.FitParameters
	return job, err
}

// Path returns the name of a shard's file.
func (p *Plan) Path(index int) string {
	return filepath.Join(p.dir, fmt.Sprintf("%s%05d%s", shardPrefix, index, shardSuffix))
}
