package cli

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"example.com/contragen/runtime/internal/check/cpa"
	"example.com/contragen/runtime/internal/output/report"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/system"
)

// flags are those that every command takes.
type flags struct {
	JSON    bool     `name:"json" help:"Print one JSON object in place of text."`
	Set     []string `sep:"none" placeholder:"NAME=VALUE" help:"Change a parameter to a number, a formula or a range such as 'eps=[0,0.1]'. May be repeated."`
	Kernels string   `enum:"specialized,generic" default:"specialized" help:"Use the generated kernels (specialized) or interpret the equations (generic)."`
	Threads int      `placeholder:"N" help:"Use this many threads. The default is all cores. Results do not depend on it."`
}

// searchFlags are those of the commands that fit a metric.
type searchFlags struct {
	Vertices     vertexCounts `placeholder:"N[,N...]" help:"Vertices of the grid along every axis, or along each."`
	Bound        string       `enum:"sharp,paper" default:"sharp" help:"The bound on the error of interpolation: sharp, or the paper's (paper)."`
	Direct       bool         `help:"Evaluate the fitted functions at every vertex, in place of interpolating from a coarser grid."`
	MetricFrom   string       `placeholder:"CERTIFICATE" help:"Reuse the metric of a certificate in place of fitting one."`
	LyapunovFrom string       `placeholder:"CERTIFICATE" help:"Reuse the Lyapunov-like function V of a certificate."`
	TimeLimit    duration     `placeholder:"TIME" help:"Use this long, and keep the best proof so far: seconds, or a time such as 90s or 5m."`
	MemoryLimit  size         `placeholder:"SIZE" help:"Refuse a step that needs more memory: megabytes, or a size such as 4GB. The default is the free memory."`
}

// job returns the job that the common flags describe.
func (s *session) job() (pipeline.Job, error) {
	var overrides []system.Binding
	for _, setting := range s.Set {
		name, value, found := strings.Cut(setting, "=")
		if !found {
			return pipeline.Job{}, fmt.Errorf("--set %s: write NAME=VALUE", setting)
		}
		overrides = append(overrides, system.Binding{Name: strings.TrimSpace(name), Formula: value})
	}
	job, err := pipeline.NewJob(s.definition, overrides, s.Kernels == "generic", s.Threads)
	job.Phase, job.Pool.Progress = s.progress.phase, s.progress.listener()
	job.Round = func(round collocate.Round) { s.note("%s", report.RoundLine(round)) }
	return job, err
}

// job returns the job that all flags describe.
func (f searchFlags) job(s *session) (pipeline.Job, error) {
	job, err := s.job()
	if err != nil {
		return job, err
	}
	job.Bound, job.Direct = cpa.Bound(f.Bound), f.Direct
	job.TimeLimit, job.Pool.MemoryLimit = time.Duration(f.TimeLimit), int(f.MemoryLimit)
	if err := job.SetVertices(f.Vertices); err != nil {
		return job, fmt.Errorf("--vertices: %w", err)
	}
	return job, job.Reuse(s.ctx, f.MetricFrom, f.LyapunovFrom)
}

type vertexCounts []int

func (v *vertexCounts) UnmarshalText(text []byte) error {
	*v = nil
	for _, field := range strings.FieldsFunc(string(text), func(c rune) bool { return strings.ContainsRune("[], x×", c) }) {
		count, err := strconv.Atoi(field)
		if err != nil {
			return fmt.Errorf("%q is not a whole number; write 500 or 500,800", field)
		}
		*v = append(*v, count)
	}
	return nil
}

type duration time.Duration

func (d *duration) UnmarshalText(text []byte) error {
	limit, err := time.ParseDuration(string(text))
	if err != nil {
		limit, err = time.ParseDuration(string(text) + "s")
	}
	if err != nil || limit <= 0 {
		return fmt.Errorf("%q is not a positive time; write 30, 90s or 5m", text)
	}
	*d = duration(limit)
	return nil
}

type size int

func (s *size) UnmarshalText(text []byte) error {
	lower := strings.ToLower(string(text))
	digits := strings.TrimRight(lower, "kmgtib ")
	units := map[string]float64{
		"": 1e6, "b": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	}
	amount, err := strconv.ParseFloat(digits, 64)
	bytes := amount * units[strings.TrimSpace(lower[len(digits):])]
	if err != nil || !(bytes >= 1) {
		return fmt.Errorf("%q is not a positive size; write 500MB or 4GB", text)
	}
	*s = size(min(bytes, math.MaxInt/2))
	return nil
}
