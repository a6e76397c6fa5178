// Package interpret implements system.Kernels for any system with no generated
// code: it interprets the definition's programs, and loops over the dimension.
//
// It is as rigorous as the specialized kernels, which are tested and timed against it.
package interpret

import (
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

const maxDim = system.MaxGridDimension

type kernels struct {
	system.NoSeries
	n          int
	definition *system.Definition
	floats     interpreter[float]
	intervals  interpreter[interval.Interval]
	balls      interpreter[interval.Ball]

	point [maxDim]float
	ball  [maxDim]interval.Ball
	// packed[i][j] is system.Packed(n, i, j).
	packed [maxDim][maxDim]int
}

// New returns kernels for the definition, given the values of its constants.
func New(definition *system.Definition, constants []interval.Interval) system.Kernels {
	k := &kernels{n: len(definition.Variables), definition: definition}
	k.intervals.constants = constants
	for _, c := range constants {
		k.floats.constants = append(k.floats.constants, float(c.Mid()))
		k.balls.constants = append(k.balls.constants, c.Ball())
	}
	for i := range k.n {
		for j := range k.n {
			k.packed[i][j] = system.Packed(k.n, i, j)
		}
	}
	return k
}

func (k *kernels) approximate(p *system.Program, x, f, df []float64) {
	for r := range k.n {
		k.point[r] = float(x[r])
	}
	k.floats.run(p, k.point[:])
	for i := range p.Outputs {
		if value := float64(k.floats.output(p, i)); i < k.n {
			f[i] = value
		} else {
			df[i-k.n] = value
		}
	}
}

func (k *kernels) Field(x, f []float64) { k.approximate(&k.definition.Programs.Field, x, f, nil) }

func (k *kernels) Jacobian(x, f, df []float64) {
	k.approximate(&k.definition.Programs.Jacobian, x, f, df)
}

func (k *kernels) Enclose(x, f, df []interval.Interval) {
	p := &k.definition.Programs.Jacobian
	k.intervals.run(p, x)
	k.intervals.outputs(p, f[:k.n], df[:k.n*k.n])
}

func (k *kernels) Bounds(x []interval.Interval, partials []float64) (b2, b3 float64, smooth bool) {
	p := &k.definition.Programs.Bounds
	smooth = k.intervals.run(p, x)
	for i, partial := range k.definition.Partials {
		value := k.intervals.output(p, i)
		partials[i], smooth = value.Mag(), smooth && value.Finite()
		if len(partial.Axes) == 2 {
			b2 = max(b2, partials[i])
		} else {
			b3 = max(b3, partials[i])
		}
	}
	return b2, b3, smooth
}

func (k *kernels) FieldTile(t *system.Tile)  { k.fillTile(t, &k.definition.Programs.Field) }
func (k *kernels) MetricTile(t *system.Tile) { k.fillTile(t, &k.definition.Programs.Jacobian) }

// fillTile stores f at every vertex, and Q too if the program gives Df.
func (k *kernels) fillTile(t *system.Tile, p *system.Program) {
	n, layout, vertex := k.n, system.TileLayout(k.n), 0
	var values [maxDim + maxDim*maxDim]float64
	for row := range t.Rows {
		for r := range n - 1 {
			k.ball[r] = interval.Ball{Mid: t.Outer[row*(n-1)+r]}
		}
		for _, last := range t.Inner {
			k.ball[n-1] = interval.Ball{Mid: last}
			k.balls.run(p, k.ball[:])
			for i := range p.Outputs {
				values[i] = layout.Cover(&t.Slack[i], k.balls.output(p, i))
			}
			for r := range n {
				t.Data[layout.F(r)+vertex] = values[r]
			}
			if len(p.Outputs) > n {
				k.storeQ(t.Data[vertex:], values[n:])
			}
			vertex++
		}
	}
}

// storeQ computes P Df + Dfᵀ P at the vertex that data starts with.
func (k *kernels) storeQ(data, df []float64) {
	n, q := k.n, system.TileLayout(k.n).Q(0, 0)
	for i := range n {
		for j := i; j < n; j++ {
			sum := 0.0
			for c := range n {
				sum += data[k.packed[i][c]*system.Plane]*df[c*n+j] + data[k.packed[j][c]*system.Plane]*df[c*n+i]
			}
			data[q+k.packed[i][j]*system.Plane] = sum
		}
	}
}
