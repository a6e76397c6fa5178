package figure

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/plot/vg"
)

func TestEachBasinHasItsColour(t *testing.T) {
	s := Scene{
		Variables: []string{"x", "y"}, Box: [][2]float64{{-3, 3}, {-3, 3}}, Equilibria: []Marker{{[]float64{0, 0}, true}},
		Attractors: []Attractor{{Label: "1: equilibrium"}, {Label: "2: orbit, period 6.28"}},
		Invariant:  func(x []float64) bool { return math.Abs(math.Remainder(math.Hypot(x[0], x[1]), 2)) < 0.25 },
		BasinOf:    func(x []float64) int { return []int{1, 0, 2, 2, 2, 2, 2}[int(math.Hypot(x[0], x[1])/0.7)] },
	}
	for k := range 201 {
		sin, cos := math.Sincos(math.Pi * float64(k) / 100)
		s.Attractors[1].Orbit = append(s.Attractors[1].Orbit, 2*cos, 2*sin)
	}
	s.Unproved = [][]float64{{-2.9, -2.9, 2.9, -2.9}}
	files := render(t, 2, s)
	expectColour(t, files["basin.png"], s.Box, 0.5, 0, basinFills[0])
	expectColour(t, files["basin.png"], s.Box, 1, 0, white)
	expectColour(t, files["basin.png"], s.Box, 2.6, 0, basinFills[1])
	expectColour(t, files["basin.png"], s.Box, 2.15, 0, darker(basinFills[1]))
	picture, crossings := decode(t, files["basin.png"]), 0
	for x := 200; x < 900; x++ {
		if picture.At(x, 300) == ink && picture.At(x-1, 300) != ink {
			crossings++
		}
	}
	if crossings != 2 {
		t.Errorf("a row of pixels crosses the orbit %d times", crossings)
	}
	texts, _ := parseSVG(t, files["basin.svg"])
	for _, want := range []string{"not proved", "2: orbit, period 6.28", "periodic orbit", "attractor seen, not proved"} {
		if !slices.Contains(texts, want) {
			t.Errorf("%q is not among %q", want, texts)
		}
	}
}

// contracting is x₀′ = -x₀ with the other variables faster, in a metric whose first entry is exp(x₀·slope).
// The local rate is 1 + x₀·slope/2.
func contracting(dim int, slope float64) Scene {
	s := Scene{Title: "synthetic", Box: slices.Repeat([][2]float64{{-20, 20}}, dim), Invariant: within(1)}
	for r := range dim {
		s.Variables = append(s.Variables, fmt.Sprint("x", r))
	}
	s.Metric = func(x []float64) (m [][]float64) {
		if !s.Invariant(x) {
			return nil
		}
		for r := range dim {
			m = append(m, make([]float64, dim))
			m[r][r] = 3
		}
		m[0][0] = math.Exp(slope * x[0])
		return m
	}
	s.Jacobian = func(x []float64) (f, df []float64) {
		f, df = make([]float64, dim), make([]float64, dim*dim)
		for r := range dim {
			f[r], df[r*dim+r] = -float64(1+2*r)*x[r], -float64(1+2*r)
		}
		return f, df
	}
	return s
}

func TestLocalRate(t *testing.T) {
	s := contracting(2, 1)
	s.Through = s.through()
	if rate := s.localRate([]float64{0.6, 0.1}, s.Box); math.Abs(rate-1.3) > 1e-3 {
		t.Errorf("the rate is %g", rate)
	}
	f := s.rate()[0]
	if f.box[0][0] > -0.79 || f.box[0][1] < 1 || f.box[0][1] > 1.3 {
		t.Errorf("the picture's box is %v", f.box)
	}
	for x, want := range map[float64]string{0.5: "1.2 to 1.4", -0.1: "0.8 to 1"} {
		if got := f.shades[f.shade([]float64{x, 0.1})-1].label; got != want {
			t.Errorf("at %g the rate is %s, want %s", x, got, want)
		}
	}
	expectColour(t, render(t, 2, s)["rate.png"], f.box, 1, 0.8, white)
	render(t, 2, contracting(1, 0))
}

func TestAnEllipseIsALevelCurve(t *testing.T) {
	var levels []float64
	for _, p := range ellipse(vg.Point{}, 2, -1.2, 1, 5) {
		levels = append(levels, float64(2*p.X*p.X-2.4*p.X*p.Y+p.Y*p.Y))
	}
	if slices.Min(levels) < 4.999 || slices.Max(levels) > 5.001 {
		t.Errorf("the levels are %v, want the least eigenvalue 0.2 times 25", levels)
	}
}

func TestThirtyTwoVariables(t *testing.T) {
	const dim = 32
	s := contracting(dim, 1)
	s.Verified, s.NotDecreasing = within(10), outside(10)
	for k := range 3 {
		course := Course{Proved: k > 0}
		for step := range 200 {
			course.Times = append(course.Times, float64(step)/10)
			for r := range dim {
				course.States = append(course.States, math.Pow(10, float64(r%9-6))*math.Exp(-float64(step)/50)*math.Cos(float64(r*step)/200+float64(k)))
			}
		}
		s.Courses = append(s.Courses, course)
	}
	files := render(t, 2, s)
	if !slices.Equal(slices.Sorted(maps.Keys(files)), slices.Sorted(slices.Values(Files()))) {
		t.Errorf("Files lists %v, but Draw wrote %d files", Files(), len(files))
	}
	texts, panels := parseSVG(t, files["paths.svg"])
	if len(panels) != dim || !slices.Contains(texts, "x31") || !slices.Contains(texts, "not proved") {
		t.Errorf("%d panels with the text %q", len(panels), texts)
	}
	if _, panels = parseSVG(t, files["basin.svg"]); len(panels) != allPlanes {
		t.Errorf("%d slices", len(panels))
	}
}

func TestTheLegendSaysWhatIsVerified(t *testing.T) {
	s := scene(2)
	for _, verified := range []Region{nil, within(1.4)} {
		s.Verified = verified
		files := render(t, 2, s)
		if texts, _ := parseSVG(t, files["metric.svg"]); !slices.Contains(texts, "verified: the metric contracts") {
			t.Errorf("the legend is %q", texts)
		}
	}
}
