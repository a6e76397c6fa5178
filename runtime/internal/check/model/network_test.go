package model_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

const neuralPendulum = "../../../../examples/neural-pendulum/system.toml"

func points(x []float64) (box []interval.Interval) {
	for _, v := range x {
		box = append(box, interval.Point(v))
	}
	return box
}

func TestThePublishedControllersGiveTheirProbes(t *testing.T) {
	text, err := os.ReadFile(fixture.Shared(t, "controllers/values.json"))
	if err != nil {
		t.Fatal(err)
	}
	var loops map[string]struct{ Probes [][2][]float64 }
	if err := json.Unmarshal(text, &loops); err != nil || len(loops) != 9 {
		t.Fatalf("%d loops: %v", len(loops), err)
	}
	for name, loop := range loops {
		m := fixture.Bind(t, fixture.Load(t, fixture.Shared(t, "controllers/"+name+"/system.toml")))
		if len(loop.Probes) == 0 || m.NoGrid() == "" {
			t.Errorf("%s has no probes, or has a grid", name)
		}
		for _, probe := range loop.Probes {
			n := m.Dim
			f, df, enclosed, slopes := make([]float64, n), make([]float64, n*n), make([]interval.Interval, n), make([]interval.Interval, n*n)
			m.Kernels().Jacobian(probe[0], f, df)
			m.Kernels().Enclose(points(probe[0]), enclosed, slopes)
			for i, want := range probe[1] {
				if !(max(math.Abs(f[i]-want), enclosed[i].Sub(interval.Point(want)).Mag()) < 1e-10*(1+math.Abs(want))) {
					t.Errorf("%s: f%d(%v) = %v in %v, want %v", name, i+1, probe[0], f[i], enclosed[i], want)
				}
			}
			if !slices.EqualFunc(df, slopes, func(a float64, b interval.Interval) bool { return math.Abs(a-b.Mid()) < 1e-8 }) {
				t.Errorf("%s: Df = %v, enclosed as %v", name, df, slopes)
			}
		}
	}
}

func TestEachLayerOnTheTape(t *testing.T) {
	definition := fixture.Load(t, neuralPendulum)
	for op, want := range map[system.LayerOp]func(a, b float64) float64{
		system.LayerAdd: func(a, b float64) float64 { return a + b }, system.LayerSub: func(a, b float64) float64 { return a - b },
		system.LayerMul: func(a, b float64) float64 { return a * b }, system.LayerDiv: func(a, b float64) float64 { return a / b },
		system.LayerMax: math.Max, system.LayerMin: math.Min,
		system.LayerLeaky:    func(a, b float64) float64 { return max(a, 0) + b*min(a, 0) },
		system.LayerAbs:      func(a, _ float64) float64 { return math.Abs(a) },
		system.LayerExp:      func(a, _ float64) float64 { return math.Exp(a) },
		system.LayerSin:      func(a, _ float64) float64 { return math.Sin(a) },
		system.LayerCos:      func(a, _ float64) float64 { return math.Cos(a) },
		system.LayerTanh:     func(a, _ float64) float64 { return math.Tanh(a) },
		system.LayerSigmoid:  func(a, _ float64) float64 { return 1 / (1 + math.Exp(-a)) },
		system.LayerSoftplus: func(a, _ float64) float64 { return math.Log1p(math.Exp(a)) },
	} {
		network := &definition.Networks[0]
		network.Layers, network.Results, network.Weights = []system.Layer{{Op: op, Size: 1, A: []int{0}, B: []int{1}}}, []int{2}, nil
		m := fixture.Bind(t, definition)
		for _, x := range [][]float64{{0.7, -0.4}, {-1.2, 0.3}} {
			u, box := want(x[0], x[1]), points(x)
			if got := onTape(m, box...)[1]; !near(got, 9.81*math.Sin(x[0])-0.1*x[1]+u) || !near(m.EncloseDefinition("torque", box), u) {
				t.Errorf("%s at %v: f2 = %v and the torque is %v, but u = %v", op, x, got, m.EncloseDefinition("torque", box), u)
			}
		}
	}
}

// stored returns a model's system as it comes back from a certificate.
func stored(t *testing.T, m *model.Model) (w model.Written) {
	t.Helper()
	text, err := json.Marshal(m.Written())
	if err == nil {
		err = json.Unmarshal(text, &w)
	}
	if err != nil {
		t.Fatal(err)
	}
	for i, n := range m.Written().Networks {
		w.Networks[i].Weights = slices.Clone(n.Weights)
	}
	return w
}

func TestWrittenSystemsDifferInAllButSpelling(t *testing.T) {
	ranged := planar(t, "-(c + k + d)*x", "-y", "eliminated = ['z']\n[parameters]\nk = [-0.1, 0.1]\nd = '-k'\nc = 0.8\n[definitions]\nz = '1 - x'")
	neural := fixture.Bind(t, fixture.Load(t, neuralPendulum))
	for i, c := range []struct {
		m    *model.Model
		edit func(w *model.Written)
		want string
	}{
		{ranged, func(w *model.Written) { w.Parameters[0].Formula, w.Parameters[2].Formula = "[-0.10,1e-1]", "4/5" }, ""},
		{ranged, func(w *model.Written) { w.Equations[0], w.Definitions[0].Formula = "−(c+k+d)·x", "1.0-x" }, ""},
		{ranged, func(w *model.Written) { w.Parameters[1].Formula = "k" }, "--set 'd=k'"},
		{ranged, func(w *model.Written) { w.Parameters[2].Formula = "0.8 + 1e-40" }, "--set 'c=0.8 + 1e-40'"},
		{ranged, func(w *model.Written) { w.Parameters[2].Formula = "'; x" }, "other parameters"},
		{ranged, func(w *model.Written) { w.Parameters = append(w.Parameters, w.Parameters[2]) }, "other parameters"},
		{ranged, func(w *model.Written) { w.Parameters = w.Parameters[:2] }, "other parameters"},
		{ranged, func(w *model.Written) { slices.Reverse(w.Parameters) }, "other parameters"},
		{ranged, func(w *model.Written) { w.Equations[1] = "y" }, "other equations"},
		{ranged, func(w *model.Written) { w.Definitions[0].Formula = "2 - x" }, "other definitions"},
		{ranged, func(w *model.Written) { w.Eliminated = nil }, "other eliminated"},
		{neural, func(w *model.Written) { w.Networks[0].Inputs[0] = "(th)" }, ""},
		{neural, func(w *model.Written) { slices.Reverse(w.Networks[0].Inputs) }, "inputs"},
		{neural, func(w *model.Written) { w.Networks[0].Layers[0].A[0]++ }, "layers"},
		{neural, func(w *model.Written) { w.Networks[0].Weights[3] = math.Nextafter(w.Networks[0].Weights[3], 9) }, "weights"},
		{neural, func(w *model.Written) { w.Networks = nil }, "other networks"},
	} {
		w := stored(t, c.m)
		c.edit(&w)
		if err := c.m.Written().Differs(w); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("edit %d: got %v, want %q", i, err, c.want)
		}
	}
}
