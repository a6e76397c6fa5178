package rbf

import (
	"context"
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// ode writes f and Df.
type ode func(x, f, df []float64)

func vanDerPol(x, f, df []float64) {
	f[0], f[1] = -x[1], x[0]-3*(1-x[0]*x[0])*x[1]
	copy(df, []float64{0, -1, 1 + 6*x[0]*x[1], -3 * (1 - x[0]*x[0])})
}

func speedControl(p, f, df []float64) {
	x, y := p[0], p[1]
	f[0], f[1] = y, -6*x*x*(x+y+1)-x-y
	copy(df, []float64{0, 1, -1 - 12*x*(y+1) - 18*x*x, -1 - 6*x*x})
}

func cylinder(p, f, df []float64) {
	x, y, z := p[0], p[1], p[2]
	r, s := x*x+y*y-1, z*z+1
	f[0], f[1], f[2] = x*r-y*s, x*s+y*r, 10*z*(z*z-1)
	copy(df, []float64{r + 2*x*x, 2*x*y - s, -2 * y * z, s + 2*x*y, r + 2*y*y, 2 * x * z, 0, 0, 30*z*z - 10})
}

// ring is x_i' = -(i+2) x_i + sin x_(i+1), in any dimension.
func ring(x, f, df []float64) {
	n := len(x)
	clear(df)
	for i := range n {
		next := (i + 1) % n
		f[i] = -float64(i+2)*x[i] + math.Sin(x[next])
		df[i*n+i] = -float64(i + 2)
		df[i*n+next] += math.Cos(x[next])
	}
}

func linearSystem(a ...float64) ode {
	return func(x, f, df []float64) {
		copy(df, a)
		for i := range x {
			f[i] = dot(x, a[i*len(x):])
		}
	}
}

// testKernels has the two kernels that fitting uses.
type testKernels struct {
	system.Kernels
	dim   int
	field ode
}

func (k testKernels) Jacobian(x, f, df []float64) { k.field(x, f, df) }

// Block takes the formula of system.BlockLayout literally.
func (k testKernels) Block(data, df []float64, count int) {
	n, width, layout := k.dim, system.Entries(k.dim), system.BlockLayout(k.dim)
	basis := cloud{n * n, make([]float64, width*n*n)}
	for i := range n {
		for j := range n {
			basis.at(system.Packed(n, i, j))[i*n+j] = 0.5
		}
		basis.at(system.Packed(n, i, i))[i*n+i] = 1
	}
	push := func(pushed cloud, df []float64) {
		for e := range width {
			in, out := basis.at(e), pushed.at(e)
			for i := range n {
				for j := range n {
					out[i*n+j] = dot(df[i*n:][:n], in[j*n:]) + dot(df[j*n:][:n], in[i*n:])
				}
			}
		}
	}
	left, right, dfk := cloud{n * n, slices.Clone(basis.data)}, cloud{n * n, slices.Clone(basis.data)}, make([]float64, n*n)
	push(left, df)
	for lane := range count {
		psi0, a, b, t := data[system.BlockPsi0+lane], data[system.BlockA+lane], data[system.BlockB+lane], data[system.BlockT+lane]
		for e := range dfk {
			dfk[e] = data[layout.Df(e/n, e%n)+lane]
		}
		push(right, dfk)
		for j := range width {
			ej, kj := basis.at(j), right.at(j)
			for i := range width {
				ei, sum := basis.at(i), 0.0
				for e, li := range left.at(i) {
					sum += li*(psi0*kj[e]+a*ej[e]) + ei[e]*(b*kj[e]+t*ej[e])
				}
				data[layout.C(i, j)+lane] = sum
			}
		}
	}
}

func problem(dim int, field ode, points []float64, shape Shape) Problem {
	return Problem{
		Dim: dim, Points: points, Scale: slices.Repeat([]float64{1}, dim), Shape: shape,
		Kernels: func() system.Kernels { return testKernels{dim: dim, field: field} },
	}
}

var (
	paperMetric   = Shape{6, 4, 0.9}
	paperLyapunov = Shape{5, 3, 0.5}
)

func fastest() parallel.Pool { return parallel.Pool{Threads: 2, ISA: slices.Max(parallel.Levels())} }

// must returns a value that a test cannot go on without.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func cube(dim int, radius float64) [][2]float64 {
	return slices.Repeat([][2]float64{{-radius, radius}}, dim)
}

func cubePoints(dim int, radius, spacing float64) []float64 {
	return must(Lattice(cube(dim, radius), slices.Repeat([]float64{1}, dim), spacing, nil))
}

func cubeGrid(dim int, radius float64, vertices int) grid.Grid {
	return must(grid.Cover(cube(dim, radius), slices.Repeat([]int{vertices}, dim)))
}

func examplePoints(t testing.TB, name string) (points []float64) {
	t.Helper()
	file := must(os.Open("../../../../examples/" + name + "/points.csv"))
	defer func() { _ = file.Close() }()
	for _, record := range must(csv.NewReader(file).ReadAll())[1:] {
		for _, field := range record {
			points = append(points, must(strconv.ParseFloat(field, 64)))
		}
	}
	return points
}

func valueAt(f *Function, x []float64) []float64 {
	out := make([]float64, f.Width)
	f.At(x, out)
	return out
}

// relativeError returns the largest difference, as a share of the largest entry of want.
func relativeError(got, want []float64) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	difference, size := 0.0, math.SmallestNonzeroFloat64
	for i := range want {
		difference, size = max(difference, math.Abs(got[i]-want[i])), max(size, math.Abs(want[i]))
	}
	return difference / size
}

func checkClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if e := relativeError(got, want); !(e <= tolerance) {
		t.Errorf("%s: relative error %g: got %v, want %v", what, e, got[:min(len(got), 9)], want[:min(len(want), 9)])
	}
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func fitMetric(ctx context.Context, pool parallel.Pool, p Problem, rhs []float64) (*Function, error) {
	s, err := Assemble(ctx, pool, p, rhs)
	if err != nil {
		return nil, err
	}
	return s.Solve(ctx, pool)
}
