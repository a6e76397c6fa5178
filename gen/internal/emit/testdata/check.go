package sample

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Check is added to a generated package. It compares the kernels with the
// equations as written and with each other, and returns the disagreements.
func Check() (failures []string) {
	expect := func(what string, got, want, tolerance float64) {
		if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
			failures = append(failures, fmt.Sprintf("%s: %s = %g, want %g", definition.Name, what, got, want))
		}
	}
	require := func(what string, ok bool) {
		if !ok {
			failures = append(failures, definition.Name+": "+what)
		}
	}

	var names []string
	values := map[string]interval.Interval{}
	enclose := func(text string) interval.Interval {
		node, err := formula.Parse(text, names)
		if err != nil {
			panic(err)
		}
		return node.Enclose(func(name string) interval.Interval { return values[name] })
	}
	for _, p := range definition.Parameters {
		values[p.Name] = enclose(p.Formula)
		names = append(names, p.Name)
	}
	var constants []interval.Interval
	for _, text := range definition.Constants {
		constants = append(constants, enclose(text))
	}
	names = append(names, definition.Variables...)
	k, n := definition.Specialized(constants, system.Portable), len(definition.Variables)

	// Stale values show any output that a kernel fails to write.
	const stale = 77.0
	floats := func(size int) []float64 { return slices.Repeat([]float64{stale}, size) }
	intervals := func(size int) []interval.Interval {
		return slices.Repeat([]interval.Interval{interval.Point(stale)}, size)
	}
	// difference is the central difference quotient of f[c] along the axes.
	var difference func(x []float64, c int, axes ...int) float64
	difference = func(x []float64, c int, axes ...int) float64 {
		if len(axes) == 0 {
			for i, name := range definition.Variables {
				values[name] = interval.Point(x[i])
			}
			return enclose(definition.Equations[c]).Mid()
		}
		const h = 5e-4
		up, down := slices.Clone(x), slices.Clone(x)
		up[axes[0]] += h
		down[axes[0]] -= h
		return (difference(up, c, axes[1:]...) - difference(down, c, axes[1:]...)) / (2 * h)
	}

	layout := system.TileLayout(n)
	newTile := func() *system.Tile {
		t := &system.Tile{Inner: []float64{0.5, 0.7, 1.1}, Rows: min(n, 2), Data: floats(layout.DataSize()), Slack: make([]float64, n+n*n)}
		for i := range t.Rows * (n - 1) {
			t.Outer = append(t.Outer, 0.6+0.07*float64(i))
		}
		for i := range layout.Q(0, 0) {
			t.Data[i] = math.Sin(float64(i))
		}
		return t
	}
	field, metric := newTile(), newTile()
	k.FieldTile(field)
	k.MetricTile(metric)
	require("MetricTile allocates", testing.AllocsPerRun(1, func() { k.MetricTile(metric) }) == 0)

	for at := range field.Rows * len(field.Inner) {
		row := at / len(field.Inner)
		x := append(slices.Clone(field.Outer[row*(n-1):][:n-1]), field.Inner[at%len(field.Inner)])
		box := intervals(n)
		for i := range x {
			box[i] = interval.Point(x[i])
		}
		alone, f, df, fBox, dfBox := floats(n), floats(n), floats(n*n), intervals(n), intervals(n*n)
		partials := floats(len(definition.Partials))
		k.Field(x, alone)
		k.Jacobian(x, f, df)
		k.Enclose(box, fBox, dfBox)
		b2, b3, smooth := k.Bounds(box, partials)
		require("Bounds is not smooth", smooth)

		for c := range n {
			want := difference(x, c)
			for what, got := range map[string]float64{
				"Field": alone[c], "Jacobian's f": f[c], "Enclose's f": fBox[c].Mid(),
				"FieldTile's f": field.Data[layout.F(c)+at], "MetricTile's f": metric.Data[layout.F(c)+at],
			} {
				expect(what, got, want, 1e-12)
			}
			require("slack of f", min(field.Slack[c], metric.Slack[c]) >= 0.99*layout.SumError()*math.Abs(want))
			for j := range n {
				expect("Df", df[c*n+j], difference(x, c, j), 1e-4)
				expect("Enclose's Df", dfBox[c*n+j].Mid(), df[c*n+j], 1e-12)
				require("slack of Df", metric.Slack[n+c*n+j] >= 0.99*layout.SumError()*math.Abs(df[c*n+j]))
				q := 0.0
				for m := range n {
					q += metric.Data[layout.P(c, m)+at]*df[m*n+j] + metric.Data[layout.P(j, m)+at]*df[m*n+c]
				}
				expect("Q", metric.Data[layout.Q(c, j)+at], q, 1e-12)
			}
		}
		var largest [4]float64
		for i, p := range definition.Partials {
			expect(fmt.Sprint("partial ", p), partials[i], math.Abs(difference(x, p.Component, p.Axes...)), 1e-3)
			largest[len(p.Axes)] = max(largest[len(p.Axes)], partials[i])
		}
		expect("B", b2, largest[2], 0)
		expect("B3", b3, largest[3], 0)
	}

	// The samples with guards are singular at the origin, and only they.
	_, _, smooth := k.Bounds(make([]interval.Interval, n), floats(len(definition.Partials)))
	regular := len(definition.Programs.Bounds.Guards) == 0
	require("Bounds is wrong about the origin", smooth == regular)
	return failures
}
