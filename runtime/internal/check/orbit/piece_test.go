package orbit

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/internal/check/chebyshev"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/interval"
)

// state returns γ + Ez for a curve.
func state(c curve, angle float64, z []float64) []float64 {
	x, frame := c(angle)
	for r := range x {
		x[r] += floats.Dot(frame[r*len(z):][:len(z)], z)
	}
	return x
}

// tangents returns the derivative of state by the angle and z, from differences.
func tangents(c curve, angle float64, z []float64) *mat.Dense {
	const step = 1e-5
	x, frame := c(angle)
	ahead, behind := state(c, angle+step, z), state(c, angle-step, z)
	d := mat.NewDense(len(x), len(x), nil)
	for r := range x {
		d.SetRow(r, append([]float64{(ahead[r] - behind[r]) / (2 * step)}, frame[r*len(z):][:len(z)]...))
	}
	return d
}

func solve(t *testing.T, a *mat.Dense, b []float64) []float64 {
	t.Helper()
	var x mat.VecDense
	err := x.SolveVec(a, mat.NewVecDense(len(b), b))
	if err != nil {
		t.Fatal(err)
	}
	return x.RawVector().Data
}

// The path is no solution, so that every term of ∂G/∂z counts. The bounds must hold, and be sharp.
func TestBoundsAgainstDifferences(t *testing.T) {
	const pieces, step = 2000, 1e-4
	const half = math.Pi / pieces
	s, path := setting(t, fixture.Define(t, coupled), ""), ribbon(0.3)
	kernels := s.Model.Kernels()
	// motion returns τ and G.
	motion := func(angle float64, z ...float64) []float64 {
		f := make([]float64, 3)
		kernels.Field(state(path, angle, z), f)
		v := solve(t, tangents(path, angle, z), f)
		return []float64{1 / v[0], half * v[1] / v[0], half * v[2] / v[0]}
	}
	e := forge(path, 1, pieces, 1)
	for i := 0; i < pieces; i += 97 {
		p, err := e.Piece(s.Model.Tape(), i)
		if err != nil {
			t.Fatal(err)
		}
		for _, radius := range []float64{1e-6, 0.05} {
			growth, shear, defect := math.Inf(-1), 0.0, 0.0
			for k := range 24 {
				angle := half * float64(2*i+k%3)
				y, x := math.Sincos(float64(k))
				x, y = radius*x, radius*y
				right, up := motion(angle, x+step, y), motion(angle, x, y+step)
				floats.Sub(right, motion(angle, x-step, y))
				floats.Sub(up, motion(angle, x, y-step))
				growth = max(growth, (right[1]+up[2]+math.Hypot(right[1]-up[2], right[2]+up[1]))/(4*step))
				shear, defect = max(shear, math.Hypot(right[0], up[0])/(2*step)), max(defect, floats.Norm(motion(angle, 0, 0)[1:], 2))
			}
			bounds, err := p.Within(radius)
			for _, spare := range []float64{(bounds.Growth - growth) / half, bounds.shear - shear, (p.Defect - defect) / half} {
				if err != nil || spare < -1e-5 || spare > 0.03+30*radius {
					t.Fatalf("piece %d, radius %g: %+v and %g against %g, %g and %g; %v", i, radius, bounds, p.Defect, growth, shear, defect, err)
				}
			}
		}
	}
}

// With the angular speed r², τ is 1/r², and G is the half duration times (r - r³)·τ.
func TestBoundsOnACircleAgainstClosedForms(t *testing.T) {
	const pieces, radius = 2000, 0.01
	p, err := forge(circle(1, 0), 1, pieces, 1).Piece(setting(t, fixture.Define(t, rings), "shear=1").Model.Tape(), 7)
	if err != nil {
		t.Fatal(err)
	}
	bounds, err := p.Within(radius)
	const inner, outer = 1 - radius, 1 + radius
	shear, growth := 2/(inner*inner*inner), -1-1/(outer*outer)
	for _, spare := range []float64{bounds.shear - shear, bounds.Growth*pieces/math.Pi - growth} {
		if err != nil || spare < 0 || spare > 0.02 {
			t.Errorf("%+v is %g from the truth; %v", bounds, spare, err)
		}
	}
}

func TestSectionsMustNotMeet(t *testing.T) {
	// Everything turns forwards about the origin, but these sections meet 0.7 from the path.
	s := setting(t, fixture.Define(t, rings), "b=0")
	p, err := forge(circle(1, 0.8), 1, 200, 1).Piece(s.Model.Tape(), 0)
	if err != nil {
		t.Fatal(err)
	}
	p.twist[0][0] = chebyshev.Polynomial(20)
	_, err = p.Within(0.06)
	if !errors.Is(err, errFold) {
		t.Errorf("the error is %v", err)
	}
}

// Here the inverse of 1 + 0.9s is far from any polynomial of the degree.
func TestInverseHoldsItsError(t *testing.T) {
	a := matrix{{chebyshev.Polynomial(1, 0.9), chebyshev.Polynomial(1e-6)}, {chebyshev.Polynomial(0), chebyshev.Polynomial(1e-6)}}
	inverse := a.inverse()
	for s := -1.0; s <= 1; s += 0.125 {
		if row := inverse.at(s)[0]; !row[0].Interval().Contains(1/(1+0.9*s)) || !row[1].Interval().Contains(-1/(1+0.9*s)) {
			t.Errorf("at %g the first row is %v", s, row)
		}
	}
	a[0][0] = chebyshev.Polynomial(1, 1)
	if a.inverse() != nil {
		t.Error("a singular matrix has an inverse")
	}
}

// The coordinates of every corner of a box that is held are found by Newton's method, and must lie in K.
func TestHeldBoxesLieInTheTube(t *testing.T) {
	const pieces = 24
	e, path := forge(ribbon(0), 1, pieces, 0.01), ribbon(0)
	for i := 0; i < pieces; i += 3 {
		e.Radii[i] = 0.007
	}
	proved := establish(t, e, setting(t, fixture.Define(t, coupled), ""))
	random, held := rand.New(rand.NewPCG(4, 4)), 0
	for range 4000 {
		angle := 2 * math.Pi * (1 + float64(random.IntN(pieces))/pieces + 0.002*random.NormFloat64())
		size := 0.002 * random.Float64()
		var box []interval.Interval
		for _, x := range state(path, angle, []float64{0.004 * random.NormFloat64(), 0.004 * random.NormFloat64()}) {
			box = append(box, interval.Interval{Lo: x - size, Hi: x + size})
		}
		share, whole := proved.Fill(trap.Outer, box)
		for corner := 0; corner < 8 && whole; corner++ {
			var x []float64
			for r, side := range box {
				x = append(x, side.Lo+2*size*float64(corner>>r&1))
			}
			place := []float64{angle, 0, 0}
			for range 4 {
				floats.Add(place, solve(t, tangents(path, place[0], place[1:]), floats.SubTo(make([]float64, 3), x, state(path, place[0], place[1:]))))
			}
			radius := proved.segments[int(place[0]/(2*math.Pi)*pieces)%pieces].radius
			if math.Hypot(place[1], place[2]) > radius || share != 1 {
				t.Fatalf("%v is held, but has a corner at %v, beyond %g", box, place, radius)
			}
			held++
		}
	}
	if held < 8*1000 {
		t.Errorf("only %d boxes are held", held/8)
	}
}

// chord is a straight set, which a hull would hide.
type chord struct{ from, to shape.Box }

func (c chord) Hull() (box []ball) {
	for r := range c.from {
		box = append(box, c.from[r].Interval().Hull(c.to[r].Interval()).Ball())
	}
	return box
}

func (c chord) Along(direction, origin []float64) ball {
	return c.from.Along(direction, origin).Interval().Hull(c.to.Along(direction, origin).Interval()).Ball()
}

func TestChordsOfARing(t *testing.T) {
	const radius = 0.01
	definition := fixture.Define(t, rings)
	random := rand.New(rand.NewPCG(5, 5))
	for _, lean := range []float64{0, 1} {
		proved, held := establish(t, forge(circle(1, lean), 1, 16, radius), setting(t, definition, "")), 0
		inner, outer := math.Hypot(1-radius*math.Cos(lean), radius*math.Sin(lean)), math.Hypot(1+radius*math.Cos(lean), radius*math.Sin(lean))
		for range 3000 {
			sin, cos := math.Sincos(7 * random.Float64())
			nearest, length := 1+radius*(2.4*random.Float64()-1.2), 0.2*random.Float64()
			end := func(side float64) shape.Box {
				return shape.Box{{Mid: nearest*cos - side*sin}, {Mid: nearest*sin + side*cos}}
			}
			if proved.Holds(chord{end(-length / 2), end(length)}) {
				held++
				if nearest < inner || math.Hypot(nearest, length) > outer {
					t.Fatalf("a chord of length %g at %g is held", length, nearest)
				}
			}
		}
		origin := []interval.Interval{{Lo: -0.1, Hi: 0.1}, {Lo: -0.1, Hi: 0.1}}
		far, _ := proved.Fill(trap.Outer, origin)
		near, whole := proved.Fill(trap.Outer, []interval.Interval{{Lo: -1.5, Hi: 1.5}, {Lo: -1.5, Hi: 1.5}})
		if held < 150 || far != 0 || near <= 0 || whole || proved.Contains(trap.Outer, []float64{0, 0}) || proved.Metric([]float64{0, 0}) != nil {
			t.Errorf("%d chords are held, and boxes at the origin have the shares %g and %g", held, far, near)
		}
		if metric := proved.Metric([]float64{1, 0}); lean == 0 && math.Abs(metric[0][0]-1) > 1e-9 {
			t.Errorf("the metric is %v", metric)
		}
	}
}
