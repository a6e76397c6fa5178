package soundness

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"testing"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/fixture/systems"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
	"example.com/contragen/runtime/verifier"
)

// Each check allocates its tiles, and the bisections run thousands of checks. On
// so small a heap the collector would take most of the time.
func TestMain(m *testing.M) {
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(192 << 20)
	systems.Main(m, "line", "plane", "space", "chain", "functions", "traps")
}

// families holds the polynomial systems of 1 to 4 variables.
var families = []*verifier.Verifier{systems.Get("line"), systems.Get("plane"), systems.Get("space"), systems.Get("chain")}

// set gives formulas to parameters.
type set = map[string]string

func bind(t *testing.T, v *verifier.Verifier, values set) *model.Model {
	t.Helper()
	var overrides []system.Binding
	for name, formula := range values {
		overrides = append(overrides, system.Binding{Name: name, Formula: formula})
	}
	m, err := model.Bind(v.Definition(), overrides)
	if err != nil {
		t.Fatal(err)
	}
	return m.Using(false, pool().ISA)
}

func pool() parallel.Pool {
	levels := parallel.Levels()
	return parallel.Pool{Threads: 1, ISA: levels[len(levels)-1]}
}

// variants returns the model with the generic kernels, and with the specialized ones at each level.
func variants(m *model.Model) []*model.Model {
	all := []*model.Model{m.Using(true, system.Portable)}
	for _, isa := range parallel.Levels() {
		all = append(all, m.Using(false, isa))
	}
	return all
}

func describe(m *model.Model) string {
	return fmt.Sprintf("%s %v (generic %v, %v)", m.Definition.Name, m.Bindings(), m.Generic, m.ISA)
}

// effort returns a number of trials, which is smaller in a short run.
func effort(full int) int {
	if testing.Short() {
		return (full + 7) / 8
	}
	return full
}

func uniform(random *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }

// coefficients draws a polynomial system that contracts near 0, with nonlinear
// coefficients up to a size, all multiplied by 10^exponent.
func coefficients(random *rand.Rand, v *verifier.Verifier, size float64, exponent int) set {
	values := set{}
	for _, p := range v.Definition().Parameters {
		value := uniform(random, -0.4, 0.4)
		switch {
		case p.Name[0] == 'b':
			value = uniform(random, -size, size)
		case p.Name[0] == 'c':
			value /= 8
		case p.Name[1] == p.Name[2]:
			value -= 1.5
		}
		values[p.Name] = fmt.Sprintf("%.2fe%d", value, exponent)
	}
	return values
}

// spinning draws a system with fast rotations, whose terms cancel in P Df + Dfᵀ P.
// Its linear coefficients are integers, so no radius of theirs hides a rounding error.
func spinning(random *rand.Rand, v *verifier.Verifier) set {
	values := coefficients(random, v, 1, -20)
	for _, p := range v.Definition().Parameters {
		if name := p.Name; name[0] == 'a' && name[1] == name[2] {
			values[name] = fmt.Sprint(-1 - random.IntN(2))
		} else if name[0] == 'a' && name[1] < name[2] {
			speed := random.Int64N(1<<36) * random.Int64N(2)
			values[name], values[string([]byte{'a', name[2], name[1]})] = fmt.Sprint(speed), fmt.Sprint(-speed)
		}
	}
	return values
}

func polynomials(v *verifier.Verifier, values set) []polynomial {
	d := v.Definition()
	return list(len(d.Equations), func(i int) polynomial { return parsePolynomial(d.Equations[i], d.Variables, values) })
}

func cover(t *testing.T, box [][2]float64, vertices []int) grid.Grid {
	t.Helper()
	g, err := grid.Cover(box, vertices)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// tabulate stores a function of several components at the vertices of a grid.
func tabulate(g grid.Grid, function func(x []float64) []float64) *grid.Values {
	v := &grid.Values{Block: g.Vertices()}
	count := v.Block.Count()
	for offset := range count {
		components := function(g.Point(v.Block.Index(offset)))
		if offset == 0 {
			v.Width, v.Data = len(components), make([]float64, len(components)*count)
		}
		for e, value := range components {
			v.Data[e*count+offset] = value
		}
	}
	return v
}

// diagonal returns the upper triangle of size·I, by rows.
func diagonal(n int, size float64) (packed []float64) {
	for i := range n {
		packed = append(append(packed, size), make([]float64, n-1-i)...)
	}
	return packed
}
