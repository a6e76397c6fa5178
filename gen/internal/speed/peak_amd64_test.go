package main

import (
	"slices"
	"testing"
)

// BenchmarkPeak measures one core's peak.
func BenchmarkPeak(b *testing.B) {
	const rounds = 10000
	for _, level := range []struct {
		name  string
		lanes int
		run   func(rounds int)
	}{{"avx512", 8, multiplyAddAVX512}, {"avx2", 4, multiplyAddAVX2}} {
		if !slices.Contains(levels(), level.name) {
			continue
		}
		b.Run(level.name, func(b *testing.B) {
			for b.Loop() {
				level.run(rounds)
			}
			b.ReportMetric(float64(b.N*rounds*peakChains*2*level.lanes)/float64(b.Elapsed()), "GFLOP/s")
		})
	}
}
