package orbit

import (
	"math"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// With q = x² + y² - 1, rings has r′ = r·(a + bq + cq² + dq³) and the angular speed 1 + shear·q + brake·x.
// It is not defined where x = pole.
const rings = `variables = ["x", "y"]
f = [
  "x*(a + b*(x^2+y^2-1) + c*(x^2+y^2-1)^2 + d*(x^2+y^2-1)^3) - y*(1 + shear*(x^2+y^2-1) + brake*x) + 0/(x - pole)",
  "y*(a + b*(x^2+y^2-1) + c*(x^2+y^2-1)^2 + d*(x^2+y^2-1)^3) + x*(1 + shear*(x^2+y^2-1) + brake*x)",
]
[parameters]
a = 0
b = -1
c = 0
d = 0
shear = 0
brake = 0
pole = 9
[domain]
box = [[-2, 2], [-2, 2]]
`

// coupled has the unit circle in the plane z = 0 as an orbit, which is stable for a negative lift.
const coupled = `variables = ["x", "y", "z"]
f = ["x*(1 - x^2 - y^2) - y*(1 + z) + z/2", "y*(1 - x^2 - y^2) + x*exp(z)", "lift*z + sin(x*z)/4"]
[parameters]
lift = -1
[domain]
box = [[-2, 2], [-2, 2], [-1, 1]]
`

// torus has two oscillators with one period, so its solutions close, but do not attract each other.
const torus = `variables = ["x", "y", "u", "v"]
f = ["x*(1-x^2-y^2) - y", "y*(1-x^2-y^2) + x", "u*(1-u^2-v^2) - v", "v*(1-u^2-v^2) + u"]
[domain]
box = [[-2, 2], [-2, 2], [-2, 2], [-2, 2]]
`

// setting binds a system, with parameters given as "a=1 b=2".
func setting(t *testing.T, definition *system.Definition, parameters string) trap.Setting {
	t.Helper()
	var overrides []system.Binding
	for pair := range strings.FieldsSeq(parameters) {
		name, formula, _ := strings.Cut(pair, "=")
		overrides = append(overrides, system.Binding{Name: name, Formula: formula})
	}
	return trap.Setting{Model: fixture.Bind(t, definition, overrides...), Domain: definition.Settings.Box, Pool: parallel.Pool{Threads: 1}}
}

// curve returns, for an angle, a point of a path and its frame by rows.
type curve func(angle float64) (x, frame []float64)

// circle has sections that lean by an angle from the radius.
func circle(radius, lean float64) curve {
	return func(angle float64) (x, frame []float64) {
		return []float64{radius * math.Cos(angle), radius * math.Sin(angle)}, []float64{math.Cos(angle + lean), math.Sin(angle + lean)}
	}
}

// ribbon is near the unit circle in space, with a frame that leans, swells and twists.
func ribbon(wobble float64) curve {
	return func(angle float64) (x, frame []float64) {
		sin, cos := math.Sincos(angle)
		out, up := []float64{cos - 0.3*sin, sin + 0.3*cos, 0}, []float64{0.2 * sin, -0.2 * cos, 1 + 0.2*sin}
		for r := range out {
			frame = append(frame, cos*out[r]+sin*up[r], cos*up[r]-sin*out[r])
		}
		return []float64{cos, sin, wobble * cos}, frame
	}
}

// forge makes evidence from a curve with no search, by interpolation at Chebyshev's extreme points.
func forge(c curve, loops float64, pieces int, radius float64) *Evidence {
	x, frame := c(0)
	e, step := &Evidence{Dim: len(x)}, 2*math.Pi*loops/float64(pieces)
	for i := range pieces {
		numbers := func(degree int, entry func(x, frame []float64) float64) []float64 {
			list := make([]float64, degree+1)
			for j := range degree + 1 {
				node := math.Pi * float64(j) / float64(degree)
				value := entry(c(step * (float64(i) + (1+math.Cos(node))/2)))
				if j%degree == 0 {
					value /= 2
				}
				for k := range list {
					list[k] += 2 * value * math.Cos(float64(k)*node) / float64(degree)
				}
			}
			list[1], list[degree] = entry(c(step*float64(i))), list[degree]/2
			return list[1:]
		}
		e.Durations, e.Radii = append(e.Durations, math.Abs(step)), append(e.Radii, radius)
		for r := range x {
			e.Path = append(e.Path, numbers(PathDegree, func(x, _ []float64) float64 { return x[r] })...)
		}
		for k := range frame {
			e.Frames = append(e.Frames, numbers(FrameDegree, func(_, frame []float64) float64 { return frame[k] })...)
		}
	}
	return e
}

func establish(t *testing.T, e *Evidence, s trap.Setting) *tube {
	t.Helper()
	proved, err := e.Establish(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return proved.(*tube)
}
