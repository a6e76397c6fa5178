package simulate

import (
	"math"
	"slices"
	"testing"
)

func TestAPortraitFillsTheBoxWithLinesThatFollowTheFlow(t *testing.T) {
	// The solutions are y = c·x², and run towards the origin.
	m := build(2, func(x, f []complex128) { f[0], f[1] = -x[0], -2*x[1] })
	box := cube(2, 1)
	lines := Portrait(m, box, []float64{0, 0})
	for _, line := range lines {
		for k := 2; k < len(line); k += 2 {
			shrink := line[k] / line[0]
			if !(0 < shrink && math.Abs(line[k]) < math.Abs(line[k-2])) || math.Abs(line[k+1]-shrink*shrink*line[1]) > 1e-5 {
				t.Fatalf("%v does not follow on %v", line[k:k+2], line[:2])
			}
		}
	}
	points := slices.Collect(slices.Chunk(slices.Concat(lines...), 2))
	for k := range 100 {
		x := Sample(box, 5000+k)
		if !slices.ContainsFunc(points, func(y []float64) bool { return math.Hypot(x[0]-y[0], x[1]-y[1]) < 0.2 }) {
			t.Fatalf("none of %d lines comes near %v", len(lines), x)
		}
	}
}
