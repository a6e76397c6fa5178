package shell_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

func smallCore(n int) *ellipsoid.Evidence {
	return &ellipsoid.Evidence{Centre: make([]float64, n), Axes: dense.Identity(n).Scaled(0.01), Outer: 1, Rate: 0.1}
}

func single(core *ellipsoid.Evidence, l *shell.Layer) *shell.Evidence {
	return &shell.Evidence{Core: core, Layers: []*shell.Layer{l}}
}

// round returns the shell whose set is |shape·x| ≤ 1, in a ball that is wider by a factor.
func round(shape dense.Matrix, room float64) *shell.Evidence {
	basis := shell.NewBasis(len(shape), 2)
	e := single(smallCore(len(shape)), &shell.Layer{Frame: shape.Scaled(1 / room), Degree: 2, Coefficients: make([]float64, len(basis.Monomials))})
	for j := range shape {
		e.Layers[0].Coefficients[basis.Place(j, j)] = room * room
	}
	return e
}

func disc(n int, radius float64) *shell.Evidence {
	return round(dense.Identity(n).Scaled(1/radius), 1.3)
}

func affine(constant, weight float64, value int) tape.Node {
	return tape.Node{Op: tape.Linear, Constant: interval.Point(constant), Terms: []tape.Term{{Weight: interval.Point(weight), Node: value}}}
}

// lifted returns the shell on a line whose set is |tanh x| ≤ tanh radius.
func lifted(radius float64) *shell.Evidence {
	e := single(smallCore(1), &shell.Layer{Frame: dense.Matrix{{0.5}}, Degree: 2, Coefficients: []float64{0, 0, math.Pow(math.Tanh(radius), -2), 0, 0, 0}})
	e.Layers[0].Features.Add(affine(0, 1, 0))
	e.Layers[0].Features.Add(tape.Node{Op: tape.Apply, A: 1, Function: tape.Function{Kind: tape.Tanh}})
	e.Layers[0].Features.Count = 1
	return e
}

// establish builds a shell layer by layer, gives the evidence the volume that this finds, and checks it as a whole.
func establish(t *testing.T, s trap.Setting, e *shell.Evidence) trap.Trap {
	t.Helper()
	built, err := shell.Begin(t.Context(), s, e.Core)
	for _, l := range e.Layers {
		if err == nil {
			built, err = built.Surround(t.Context(), l, shell.MaxCells)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	e.Volume = built.Evidence().Volume
	proved, err := e.Establish(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return proved
}

// wantLess requires that a volume be refused, and that a share of it be found.
func wantLess(t *testing.T, s trap.Setting, e *shell.Evidence, volume, share float64) {
	t.Helper()
	if found := establish(t, s, e).Facts().OuterVolume; !(found > share*volume) {
		t.Errorf("the volume is %v, of %v", found, volume)
	}
	e.Volume = volume
	if _, err := e.Establish(t.Context(), s); !errors.Is(err, shell.ErrVolume) {
		t.Errorf("a claim of all %v gives %v", volume, err)
	}
}

func wantFlaw(t *testing.T, s trap.Setting, name string, e *shell.Evidence) {
	t.Helper()
	_, err := e.Establish(t.Context(), s)
	if _, flawed := errors.AsType[*shell.Flaw](err); !flawed {
		t.Errorf("%s: got %v, want a flaw", name, err)
	}
}

func TestThresholdsOnALineAreBelowTheTrueOnesAndClose(t *testing.T) {
	for f, limit := range map[string]float64{
		"-x + x^2":                            1,
		"-x + 3*max(x - 0.5, 0)":              0.75,
		"-x + 0*log(0.6 + x)":                 0.6,
		"-x + p*x^2":                          0.5,
		"-x + 2*max(0, 1 - 1e6*abs(x - 0.3))": 0.3 - 0.85e-6,
	} {
		s := setting.Of(t, []string{f}, -2, 2, "p = [1, 2]")
		for _, evidence := range []func(float64) *shell.Evidence{func(r float64) *shell.Evidence { return disc(1, r) }, lifted} {
			wantLess(t, s, evidence(limit*(1-1e-5)), 2*limit*(1-0.999e-5), 0.998)
			wantFlaw(t, s, f, evidence(limit*(1+1e-9)))
			wantFlaw(t, s, f, evidence(limit*1.2))
		}
	}
}

func TestFalseShellsAreRefused(t *testing.T) {
	line := setting.Of(t, []string{"-x*(1 - x)*(2 - x)"}, -3, 3, "")
	// With z = x/4, V = 2x²(x - 2)² has a second well, around the other stable equilibrium.
	wantFlaw(t, line, "two wells", single(smallCore(1), &shell.Layer{Frame: dense.Matrix{{0.25}}, Degree: 4, Coefficients: []float64{0, 0, 128, -512, 512}}))
	// V = -x falls all over the ball around 1.5, but solutions leave that for 2.
	away := setting.Of(t, []string{"-(x - 1.5)*(x - 1.6)*(x - 9)"}, -3, 3, "")
	core := &ellipsoid.Evidence{Centre: []float64{1.5}, Axes: dense.Matrix{{0.01}}, Outer: 1, Rate: 0.1}
	wantFlaw(t, away, "open to the right", single(core, &shell.Layer{Frame: dense.Matrix{{1}}, Degree: 2, Coefficients: []float64{0, 0, 0}}))

	sink := setting.Of(t, []string{"-x", "-y"}, -3, 3, "")
	wantFlaw(t, sink, "a set that reaches the sphere", round(dense.Identity(2), 0.999))
	establish(t, sink, round(dense.Identity(2), 1.01))
	// The small orbit of radius 0.02 lies around the core.
	rings := setting.Of(t, []string{"y - x*(1 - (x^2 + y^2)/0.0004)*(1 - (x^2 + y^2)/0.0005)", "-x - y*(1 - (x^2 + y^2)/0.0004)*(1 - (x^2 + y^2)/0.0005)"}, -3, 3, "")
	e := disc(2, 1)
	e.Core.Axes = e.Core.Axes.Scaled(0.1)
	wantFlaw(t, rings, "an orbit", e)
	e.Core.Axes = e.Core.Axes.Scaled(100)
	if _, err := e.Establish(t.Context(), rings); !errors.Is(err, ellipsoid.ErrContraction) {
		t.Errorf("a false core gives %v", err)
	}
}

// V = b·(x - 1.5)(x - 2.5) is negative around the other stable equilibrium, for any b up to overflow and beyond.
func TestAWellIsSeenAtEveryScale(t *testing.T) {
	s, basis := setting.Of(t, []string{"-x*(1 - x)*(2 - x)"}, -3, 3, ""), shell.NewBasis(3, 2)
	for _, last := range []float64{0x1p-100, 0x1.1p22, 0x1.1p23, 0x1.1p24} {
		l := &shell.Layer{Frame: dense.Matrix{{0.1}}, Features: shell.Features{Count: 2}, Degree: 2, Coefficients: make([]float64, len(basis.Monomials))}
		l.Coefficients[basis.Place(1, 2)] = 0x1p100
		l.Features.Add(affine(-0.15, 0.1, 0))
		l.Features.Add(affine(-0.25, 0.1, 0))
		for i, weight := range append(slices.Repeat([]float64{0x1p100}, 9), last) {
			l.Features.Add(affine(0, weight, 1+i))
		}
		wantFlaw(t, s, fmt.Sprintf("the weight %x", last), single(smallCore(1), l))
	}
}

// With z = x/2, V = 4·(z - 0.1)² falls along x′ = -x except between 0 and 0.2. Its set is [-0.8, 1.2].
func TestALayerRestsOnlyOnTheOneBefore(t *testing.T) {
	s := setting.Of(t, []string{"-x"}, -2, 2, "")
	outer := &shell.Layer{Frame: dense.Matrix{{0.5}}, Degree: 2, Coefficients: []float64{0.04, -0.8, 4}}
	around := func(inner *shell.Evidence) *shell.Evidence {
		return &shell.Evidence{Core: inner.Core, Layers: append(inner.Layers, outer)}
	}
	for _, inner := range []func(float64) *shell.Evidence{func(r float64) *shell.Evidence { return disc(1, r) }, lifted} {
		wantLess(t, s, around(inner(0.20001)), 2.000001, 0.998)
		wantFlaw(t, s, "a gap", around(inner(0.19999)))
	}
	wantFlaw(t, s, "the wrong order", &shell.Evidence{Core: smallCore(1), Layers: []*shell.Layer{outer, disc(1, 1).Layers[0]}})

	// This layer's V is below 1 again beyond its ball, from 0.1 on. There another equilibrium, at 0.15, is hidden from the next layer.
	hiding := &shell.Layer{Frame: dense.Matrix{{1 / 0.09}}, Degree: 4, Coefficients: []float64{0, 0, 4, 0, -2.9}}
	inner := single(smallCore(1), hiding)
	bumpy := setting.Of(t, []string{"-x + max(0, 1 - 100*abs(x - 0.15))"}, -2, 2, "")
	inner.Layers = append(inner.Layers, disc(1, 1).Layers[0])
	establish(t, s, inner)
	wantFlaw(t, bumpy, "beyond the inner ball", inner)

	// A later layer need not hold an earlier one.
	if both := establish(t, s, &shell.Evidence{Core: smallCore(1), Layers: append(disc(1, 1).Layers, disc(1, 0.5).Layers...)}); !both.Contains(trap.Outer, []float64{0.9}) {
		t.Error("the first layer is lost")
	}
}

func TestAFeatureMustBeDefined(t *testing.T) {
	// V does not use the feature log(x + 0.5).
	e := single(smallCore(1), &shell.Layer{Frame: dense.Matrix{{1}}, Degree: 2, Coefficients: []float64{0, 0, 0, 0, 0, 2}})
	e.Layers[0].Features.Add(affine(0.5, 1, 0))
	e.Layers[0].Features.Add(tape.Node{Op: tape.Apply, A: 1, Function: tape.Function{Kind: tape.Log}})
	e.Layers[0].Features.Count = 1
	s := setting.Of(t, []string{"-x"}, -2, 2, "")
	wantFlaw(t, s, "the logarithm", e)
	e.Layers[0].Features.Weights[0] = 1.5
	establish(t, s, e)
}

func TestVolumesAndMembersAgreeWithClosedForms(t *testing.T) {
	slanted := dense.Matrix{{30, 29, 1}, {0.5, -1, 0}, {0, 0.3, 0.8}}
	determinant := math.Abs(30*(-0.8) - 29*0.4 + 0.15)
	s := setting.Of(t, []string{"-x", "-y", "-z"}, -5, 5, "")
	whole := 4 * math.Pi / 3 / determinant
	proved := establish(t, s, round(slanted, 1.2))
	wantLess(t, s, round(slanted, 1.2), whole, 0.96)
	s.Domain = [][2]float64{{0, 5}, {-5, 5}, {-5, 5}}
	wantLess(t, s, round(slanted, 1.2), whole/2, 0.96)

	random, held := rand.New(rand.NewPCG(1, 1)), 0
	for range 3000 {
		u := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		length, radius := 0.7+0.7*random.Float64(), 0.005*random.Float64()
		x := slanted.Inverse().Scaled(length / dense.Length(u)).Apply(u)
		if proved.Contains(trap.Outer, x) != (length < 1) || proved.Contains(trap.Invariant, x) && dense.Length(x) > 0.01 {
			t.Fatalf("the state %v, of length %v, is on the wrong side", x, length)
		}
		box, farthest := make([]interval.Interval, 3), 0.0
		for corner := range 8 {
			var y []float64
			for i := range x {
				box[i] = interval.Interval{Lo: x[i] - radius, Hi: x[i] + radius}
				y = append(y, []float64{box[i].Lo, box[i].Hi}[corner>>i&1])
			}
			farthest = max(farthest, dense.Length(slanted.Apply(y)))
		}
		share, filled := proved.Fill(trap.Outer, box)
		_, inK := proved.Fill(trap.Invariant, box)
		if filled != proved.Holds(shape.Of(box)) || filled && farthest > 1 || length < 1 && share == 0 || inK {
			t.Fatalf("the box %v reaches %v, and has the share %v", box, farthest, share)
		}
		if filled {
			held++
		}
	}
	if held < 300 {
		t.Errorf("only %d boxes are held", held)
	}
}

// V = 4z² - 2.9z⁴ is below 1 again beyond the ball, where nothing is checked.
func TestNothingBeyondTheBallIsClaimed(t *testing.T) {
	e := single(smallCore(1), &shell.Layer{Frame: dense.Matrix{{1}}, Degree: 4, Coefficients: []float64{0, 0, 4, 0, -2.9}})
	proved := establish(t, setting.Of(t, []string{"-x"}, -5, 5, ""), e)
	for _, box := range [][]interval.Interval{{{Lo: 2, Hi: 2}}, {{Lo: 1.1, Hi: 1.11}}} {
		if _, whole := proved.Fill(trap.Outer, box); whole || proved.Holds(shape.Of(box)) || proved.Contains(trap.Outer, []float64{box[0].Lo}) {
			t.Errorf("%v is held", box)
		}
	}
	// In the plane the cube has corners beyond the ball. V = 4r² - 2.9r⁴.
	basis := shell.NewBasis(2, 4)
	e = single(smallCore(2), &shell.Layer{Frame: dense.Identity(2), Degree: 4, Coefficients: make([]float64, len(basis.Monomials))})
	for j := range 2 {
		e.Layers[0].Coefficients[basis.Place(j, j)], e.Layers[0].Coefficients[basis.Place(j, j, j, j)] = 4, -2.9
	}
	e.Layers[0].Coefficients[basis.Place(0, 0, 1, 1)] = -5.8
	wantLess(t, setting.Of(t, []string{"-x", "-y"}, -5, 5, ""), e, math.Pi*(4-math.Sqrt(16-11.6))/5.8, 0.99)
}

// V = 0 passes if all of its ball lies in the layer before.
func TestALayerEndsAtItsSphere(t *testing.T) {
	s, e := setting.Of(t, []string{"-x", "-y"}, -5, 5, ""), disc(2, 1)
	e.Layers = append(e.Layers, &shell.Layer{Frame: dense.Identity(2).Scaled(2), Degree: 2, Coefficients: make([]float64, 6)})
	box := []interval.Interval{{Lo: -3, Hi: 3}, {Lo: 0, Hi: 0.1}}
	proved := establish(t, s, e)
	if _, whole := proved.Fill(trap.Outer, box); whole || proved.Holds(shape.Of(box)) {
		t.Error("a box beyond both layers is held")
	}
	wantLess(t, s, e, math.Pi/4, 0.99)
}

func TestThreadsDoNotMatterAndEveryProcessorAgrees(t *testing.T) {
	s := setting.Of(t, []string{"y - x + x*sin(y)", "-x - tanh(3*y)"}, -3, 3, "")
	outcomes := map[string]bool{}
	e := disc(2, 1)
	for s.Pool.Threads = 1; s.Pool.Threads < 4; s.Pool.Threads++ {
		_, err := disc(2, 9).Establish(t.Context(), s)
		outcomes[fmt.Sprint(establish(t, s, e).Facts().OuterVolume, err)] = true
	}
	for _, s.Model.ISA = range append(parallel.Levels(), system.Portable) {
		if _, err := e.Establish(t.Context(), s); err != nil {
			t.Errorf("%v: %v", s.Model.ISA, err)
		}
	}
	if len(outcomes) != 1 {
		t.Errorf("the outcomes differ: %v", outcomes)
	}
	bare, _ := shell.Begin(t.Context(), s, smallCore(2))
	if _, err := bare.Surround(t.Context(), disc(2, 1).Layers[0], 20); !errors.Is(err, shell.ErrWork) {
		t.Errorf("20 cells give %v", err)
	}
}

func TestMalformedEvidenceIsRefused(t *testing.T) {
	s := setting.Of(t, []string{"-x"}, -2, 2, "")
	for name, change := range map[string]func(*shell.Layer){
		"no frame":           func(l *shell.Layer) { l.Frame = nil },
		"a singular frame":   func(l *shell.Layer) { l.Frame[0][0] = 0 },
		"an infinite frame":  func(l *shell.Layer) { l.Frame[0][0] = math.Inf(1) },
		"a low degree":       func(l *shell.Layer) { l.Degree, l.Coefficients = 1, l.Coefficients[:3] },
		"a high degree":      func(l *shell.Layer) { l.Degree = math.MaxInt },
		"too few terms":      func(l *shell.Layer) { l.Coefficients = l.Coefficients[1:] },
		"a NaN":              func(l *shell.Layer) { l.Coefficients[0] = math.NaN() },
		"an infinite weight": func(l *shell.Layer) { l.Features.Weights[0] = math.Inf(-1) },
		"a negative count":   func(l *shell.Layer) { l.Features.Count = -1 },
		"too many features":  func(l *shell.Layer) { l.Features.Count = 3 },
		"half a step":        func(l *shell.Layer) { l.Features.Steps = l.Features.Steps[:5] },
		"an unknown code":    func(l *shell.Layer) { l.Features.Steps[3] = 11 },
		"a negative code":    func(l *shell.Layer) { l.Features.Steps[3] = -1 },
		"a loop":             func(l *shell.Layer) { l.Features.Steps[4] = 2 },
		"a later factor":     func(l *shell.Layer) { l.Features.Steps[3], l.Features.Steps[5] = 1, 7 },
		"a later term":       func(l *shell.Layer) { l.Features.Terms[0] = 1 },
		"a negative term":    func(l *shell.Layer) { l.Features.Terms[0] = -1 },
		"a long sum":         func(l *shell.Layer) { l.Features.Steps[1] = 2 },
		"a negative sum":     func(l *shell.Layer) { l.Features.Steps[1] = -1 },
		"too many steps": func(l *shell.Layer) {
			l.Features.Steps = append(l.Features.Steps, slices.Repeat([]int64{1, 0, 0}, shell.MaxSteps)...)
		},
		"too many terms": func(l *shell.Layer) {
			l.Features.Add(tape.Node{Op: tape.Linear, Terms: make([]tape.Term, shell.MaxOperations)})
		},
		"a huge coefficient":  func(l *shell.Layer) { l.Coefficients[0] = 0x1p101 },
		"a spare term":        func(l *shell.Layer) { l.Features.Terms = append(l.Features.Terms, 0) },
		"a second argument":   func(l *shell.Layer) { l.Features.Steps[5] = 1 },
		"a sum with a factor": func(l *shell.Layer) { l.Features.Steps[2] = 1 },
		"no weights":          func(l *shell.Layer) { l.Features.Weights = nil },
		"a spare weight":      func(l *shell.Layer) { l.Features.Weights = append(l.Features.Weights, 1) },
	} {
		e := lifted(1)
		change(e.Layers[0])
		if _, err := e.Establish(t.Context(), s); !errors.Is(err, shell.ErrShape) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	for _, e := range []*shell.Evidence{{Layers: lifted(1).Layers}, {Core: smallCore(1)}, {Core: smallCore(1), Layers: slices.Repeat(lifted(1).Layers, 65)}} {
		if _, err := e.Establish(t.Context(), s); !errors.Is(err, shell.ErrLayers) {
			t.Errorf("%d layers: got %v", len(e.Layers), err)
		}
	}
}

func TestWhatIsNotDecidedDoesNotPass(t *testing.T) {
	wantFlaw(t, setting.Of(t, []string{"-x*(1 - 3*x)^2"}, -2, 2, ""), "V′ touches 0", disc(1, 1))

	slow := disc(1, 1)
	slow.Core.Rate = 1e-21
	wantFlaw(t, setting.Of(t, []string{"1e-20*(-x + 2*x^2)"}, -2, 2, ""), "V′ is barely positive", slow)

	// Beyond -0.5 the first layer has no V, and beyond -0.7 solutions escape.
	e := single(smallCore(1), &shell.Layer{Frame: dense.Matrix{{4}}, Degree: 2, Coefficients: []float64{0, 0, 0, 0, 0, 2}})
	e.Layers[0].Features.Add(affine(0.5, 1, 0))
	e.Layers[0].Features.Add(tape.Node{Op: tape.Apply, A: 1, Function: tape.Function{Kind: tape.Log}})
	e.Layers[0].Features.Count = 1
	s := setting.Of(t, []string{"-x - x^2/0.7"}, -2, 2, "")
	establish(t, s, e)
	e.Layers = append(e.Layers, disc(1, 1).Layers[0])
	wantFlaw(t, s, "the layer before is not defined", e)

	bare, _ := shell.Begin(t.Context(), s, e.Core)
	examiner, _ := bare.Examiner(e.Layers[1])
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := examiner.Halve(ctx, []shell.Cell{{}}, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled check gives %v", err)
	}
}

// Ripples need many batches of cells, and a narrow bump lies among those that wait the longest.
func TestNoCellIsLostAmongMany(t *testing.T) {
	s := setting.Of(t, []string{"-x*(1 - 3*max(0, 1 - 1e9*abs(x + 0.9)) + sin(1e5*max(0, abs(x) - 0.1)) - sin(1e5*max(0, abs(x) - 0.1) + 0.5))"}, -2, 2, "")
	wantFlaw(t, s, "ripples", disc(1, 1))
}

func TestAShellKeepsItsLayersAndTheFactsOfItsCore(t *testing.T) {
	s := setting.Of(t, []string{"-x"}, -2, 2, "")
	built, _ := shell.Begin(t.Context(), s, smallCore(1))
	want := built.Facts()
	for _, radius := range []float64{0.1, 0.2, 0.3} {
		built, _ = built.Surround(t.Context(), disc(1, radius).Layers[0], shell.MaxCells)
	}
	first, _ := built.Surround(t.Context(), disc(1, 0.5).Layers[0], shell.MaxCells)
	second, _ := built.Surround(t.Context(), disc(1, 1).Layers[0], shell.MaxCells)
	if x := []float64{0.9}; first.Contains(trap.Outer, x) || !second.Contains(trap.Outer, x) {
		t.Error("two shells share their last layer")
	}
	got := second.Facts()
	want.OuterVolume = min(got.OuterVolume, 2)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAVolumeIsANumberAndNotNegative(t *testing.T) {
	s, e := setting.Of(t, []string{"-x"}, -2, 2, ""), disc(1, 1)
	for _, e.Volume = range []float64{-1, math.NaN(), math.Inf(1)} {
		if _, err := e.Establish(t.Context(), s); !errors.Is(err, shell.ErrVolume) {
			t.Errorf("%v gives %v", e.Volume, err)
		}
	}
}

// Each function takes over 50 kB to build, so these need more than 1.5 GB.
func TestAProgramThatWouldNotFitIsRefused(t *testing.T) {
	s, e := setting.Of(t, []string{"-x"}, -2, 2, ""), lifted(1)
	s.Pool.MemoryLimit = 1e9
	for i := range 30_000 {
		e.Layers[0].Features.Add(tape.Node{Op: tape.Apply, A: 2 + i, Function: tape.Function{Kind: tape.Atan}})
	}
	_, err := e.Establish(t.Context(), s)
	if _, refused := errors.AsType[*parallel.MemoryError](err); !refused {
		t.Errorf("got %v", err)
	}
}

func TestStoredEvidenceIsLoaded(t *testing.T) {
	s := setting.Of(t, []string{"-x"}, -2, 2, "")
	for _, e := range []*shell.Evidence{lifted(1), disc(1, 1)} {
		r := setting.Stored(t, func(w *npz.Writer) { e.Store(w, "a_") })
		if loaded := shell.Load(r, "a_", 1); r.Err() != nil || !reflect.DeepEqual(establish(t, s, loaded).Facts(), establish(t, s, e).Facts()) {
			t.Errorf("loaded %+v: %v", loaded, r.Err())
		}
		if _, err := shell.Load(r, "a_", 2).Establish(t.Context(), s); r.Err() == nil || err == nil {
			t.Error("the wrong dimension is loaded")
		}
	}
}
