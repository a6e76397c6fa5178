package flow_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/interval"
)

// The solutions are cubics in t, so the step's only error is what it loses of a time that varies over the set.
// With one term in the set and one in the time, each part of that bound is needed, and at a corner nearly all of it.
func TestATimeThatVariesIsPaidFor(t *testing.T) {
	t.Parallel()
	const n, lane, length = 4, 5, 0.8
	p, random := &reckless{orders: [3]int{5, 5, 5}}, rand.New(rand.NewPCG(11, 12))
	w := watch(setting.Of(t, []string{"y", "z", "x3", "0"}, -2, 2, "").Model, p)
	s, eta := slices.Repeat([]float64{1}, n), []float64{1, 0, 0, 0}
	for trial := range 400 {
		class, source, timeClass := random.IntN(4), 1+random.IntN(n-1), 1+random.IntN(3)
		w.Start(lane, make([]interval.Interval, n))
		w.At(w.set[source][class][0])[lane] = 1
		p.plain(w.Fleet, lane, length)
		delay := logUniform(random, 0.01, 0.4)
		w.At(p.time[flow.Constant][0])[lane], w.At(p.time[timeClass][0])[lane] = 0.999-delay, delay
		if w.Step(); !w.Moved(lane) {
			t.Fatalf("trial %d is refused", trial)
		}
		want := math.Pow(w.read(lane, w.time)[0].at(s, eta), float64(source)) / []float64{1, 1, 2, 6}[source]
		image := w.read(lane, w.set[0])[0]
		image[flow.Drift] = w.read(lane, w.image[0])[0][flow.Drift]
		miss, paid := math.Abs(image.at(s, eta)-want), w.At(w.errors[0])[lane]
		if miss > paid || paid > 2*miss+1e-9 {
			t.Fatalf("class %d of variable %d, with class %d in the time: the image is off by %g, and %g is paid", class, source, timeClass, miss, paid)
		}
	}
}
