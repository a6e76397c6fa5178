package derive

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"example.com/contragen/gen/internal/expr"
	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/interval"
)

const (
	sampleCount    = 24
	sampleAttempts = 200
)

// sample is a point, with values for the parameters, at which f is smooth.
type sample struct {
	expr.Point
	text string
}

// samples returns the same points on every call. The first half have the
// default parameters. The rest have others, because --set may choose them.
func (d *deriver) samples() ([]sample, error) {
	random := rand.New(rand.NewPCG(1, 2))
	var samples []sample
	for attempt := 0; attempt < sampleAttempts && len(samples) < sampleCount; attempt++ {
		values := map[string]interval.Interval{}
		var names []string
		vary := len(samples) >= sampleCount/2 || attempt >= sampleAttempts/2
		for _, p := range d.spec.Parameters {
			lo, hi, err := formula.ParseRange(p.Formula, names)
			if err != nil {
				return nil, fmt.Errorf("%s: parameter %s: %w", d.spec.Path, p.Name, err)
			}
			lookup := func(name string) interval.Interval { return values[name] }
			values[p.Name] = lo.Enclose(lookup)
			if lo.String() != hi.String() {
				values[p.Name] = between(random, lo.Enclose(lookup).Mid(), hi.Enclose(lookup).Mid())
			}
			if vary {
				values[p.Name] = near(random, values[p.Name].Mid())
			}
			names = append(names, p.Name)
		}
		for axis, name := range d.spec.Variables {
			reach := math.Pow(10, float64(attempt%3))
			ends := [2]float64{-reach, reach}
			if box := d.spec.Settings.Box; axis < len(box) {
				ends = box[axis]
			}
			values[name] = between(random, ends[0], ends[1])
		}
		point := expr.At(values)
		if !slices.ContainsFunc(slices.Concat(d.guards, d.kinks), func(guard *expr.Node) bool { return !guard.UsesNetwork() && !point.Enclose(guard).Finite() }) {
			samples = append(samples, sample{point, assignments(slices.Concat(d.spec.Variables, names), values)})
		}
	}
	return samples, nil
}

// between picks a point of [lo, hi] with few digits, which is easy to check by hand.
func between(random *rand.Rand, lo, hi float64) interval.Interval {
	x := lo + float64((hi-lo)*random.Float64())
	for digits := 3; digits < 17; digits++ {
		short, err := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
		if err == nil && lo <= short && short <= hi && math.Abs(short-x) <= (hi-lo)/1000 {
			return interval.Point(short)
		}
	}
	return interval.Point(x)
}

// near picks another value of the same sign and a like size.
func near(random *rand.Rand, x float64) interval.Interval {
	if x == 0 {
		return between(random, 0, 1)
	}
	return between(random, min(x/2, 2*x), max(x/2, 2*x))
}

func assignments(names []string, values map[string]interval.Interval) string {
	var parts []string
	for _, name := range names {
		parts = append(parts, fmt.Sprintf("%s = %.15g", name, values[name].Mid()))
	}
	return strings.Join(parts, ", ")
}
