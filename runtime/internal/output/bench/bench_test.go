package bench_test

import (
	"fmt"
	"testing"

	"example.com/contragen/generated/cylinder"
	"example.com/contragen/generated/pendulums"
	twomachines "example.com/contragen/generated/two-machines"
	"example.com/contragen/generated/vanderpol"
	"example.com/contragen/runtime/internal/output/bench"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/verifier"
)

// BenchmarkPhases takes its threads from -cpu. To compare the kernels, use benchstat -col /kernels,/isa.
func BenchmarkPhases(b *testing.B) {
	for _, v := range []*verifier.Verifier{vanderpol.Verifier, cylinder.Verifier, twomachines.Verifier} {
		b.Run("system="+v.Definition().Name, func(b *testing.B) {
			subject, err := bench.Prepare(b.Context(), newJob(b, v, false, fastest()))
			if err != nil {
				b.Fatal(err)
			}
			for _, phase := range bench.Phases {
				run := func(kernels string, isa system.ISA) {
					b.Run(fmt.Sprintf("phase=%s/kernels=%s/isa=%s", phase.Name, kernels, isa), func(b *testing.B) {
						benchmarkPhase(b, subject, phase, newJob(b, v, kernels == "generic", isa))
					})
				}
				run("generic", system.Portable)
				for _, isa := range parallel.Levels() {
					run("specialized", isa)
				}
			}
		})
	}
}

// BenchmarkFlow needs no metric. `make bench` sets its rate of arithmetic against the processor's peak.
func BenchmarkFlow(b *testing.B) {
	for _, v := range []*verifier.Verifier{vanderpol.Verifier, twomachines.Verifier, cylinder.Verifier, pendulums.Verifier} {
		for _, isa := range parallel.Levels() {
			b.Run(fmt.Sprintf("system=%s/isa=%s", v.Definition().Name, isa), func(b *testing.B) {
				benchmarkTrial(b, bench.Flow(newJob(b, v, false, isa)), "step")
			})
		}
	}
}

func fastest() system.ISA { return parallel.Levels()[len(parallel.Levels())-1] }

func newJob(b *testing.B, v *verifier.Verifier, generic bool, isa system.ISA) pipeline.Job {
	job, err := pipeline.NewJob(v.Definition(), nil, generic, 0)
	if err != nil {
		b.Fatal(err)
	}
	job.Model, job.Pool.ISA = job.Model.Using(generic, isa), isa
	return job
}

func benchmarkPhase(b *testing.B, subject *bench.Subject, phase bench.Phase, job pipeline.Job) {
	trial, err := phase.Start(b.Context(), subject, job)
	if err != nil {
		b.Fatal(err)
	}
	benchmarkTrial(b, trial, phase.Unit)
}

func benchmarkTrial(b *testing.B, trial *bench.Trial, unit string) {
	for b.Loop() {
		if trial.Reset != nil {
			b.StopTimer()
			if err := trial.Reset(); err != nil {
				b.Fatal(err)
			}
			b.StartTimer()
		}
		if err := trial.Run(); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*trial.Units), "ns/"+unit)
	if trial.Flops > 0 {
		b.ReportMetric(float64(b.N*trial.Units*trial.Flops)/float64(b.Elapsed()), "GFLOP/s")
	}
}
