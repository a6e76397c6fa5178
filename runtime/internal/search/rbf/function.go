package rbf

import (
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/system"
)

// Function is a fitted metric or Lyapunov-like function. With d = z_k - z, each component is
//
//	Constant + uᵀ Quadratic u + Σ_k ψ0(‖d‖) a_k + ψ1(‖d‖) ⟨d, c f_k⟩ b_k.
type Function struct {
	Dim int
	// Width is the number of components: 1, or a metric's entries in the order of system.Packed.
	Width int
	Shape Shape
	// Spacing is the typical distance in u between centres, or 0 for a single one.
	Spacing float64
	// Shift is the share by which the diagonal of the collocation matrix was raised.
	Shift float64
	// Origin and Scale define u = (x - Origin)/Scale.
	Origin, Scale []float64
	// Points holds the centres in x, and Field holds f_k, the field in u there.
	Points, Field []float64
	// Coefficients holds the pair a_k, b_k for each centre and component.
	Coefficients []float64
	// Constant has Width entries. Quadratic is a matrix by rows, for Width 1. Either may be empty.
	Constant, Quadratic []float64
}

// Centres returns the collocation points that were used, in the original coordinates.
func (f *Function) Centres() []float64 { return slices.Clone(f.Points) }

// At writes the Width components at x. It agrees with direct evaluation on a grid up to rounding.
func (f *Function) At(x, out []float64) {
	n, psi := f.Dim, f.Shape.wendland()
	var u, stretch [system.MaxGridDimension]float64
	for r, scale := range f.Scale {
		u[r], stretch[r] = (x[r]-f.Origin[r])/scale, f.Shape.C/scale
	}
	out = out[:f.Width]
	clear(out)
	copy(out, f.Constant)
	out[0] += f.quadratic(u[:n])
	for k := range len(f.Points) / n {
		squared, along := 0.0, 0.0
		for r, centre := range f.Points[k*n:][:n] {
			d := (centre - x[r]) * stretch[r]
			squared += d * d
			along += d * f.Field[k*n+r]
		}
		if squared >= 1 {
			continue
		}
		psi0, psi1, _ := psi.at(squared)
		pairs := f.Coefficients[2*k*f.Width:]
		for c := range out {
			out[c] += psi0*pairs[2*c] + psi1*along*f.Shape.C*pairs[2*c+1]
		}
	}
}

// quadratic returns uᵀ Quadratic u.
func (f *Function) quadratic(u []float64) (sum float64) {
	if len(f.Quadratic) == 0 {
		return 0
	}
	for r, ur := range u {
		sum += float64(ur * dot(u, f.Quadratic[r*f.Dim:]))
	}
	return sum
}

func (f *Function) hasTrend() bool { return len(f.Constant)+len(f.Quadratic) > 0 }

// namedArray is a field of a Function, and the length that it must have.
type namedArray struct {
	name     string
	values   *[]float64
	length   int
	optional bool
}

func (f *Function) namedArrays() []namedArray {
	count := len(f.Points) / max(f.Dim, 1)
	return []namedArray{
		{"origin", &f.Origin, f.Dim, false},
		{"scale", &f.Scale, f.Dim, false},
		{"points", &f.Points, max(count, 1) * f.Dim, false},
		{"field", &f.Field, count * f.Dim, false},
		{"coefficients", &f.Coefficients, 2 * count * f.Width, false},
		{"constant", &f.Constant, f.Width, true},
		{"quadratic", &f.Quadratic, f.Dim * f.Dim, true},
	}
}

// Arrays returns all but Dim and Width as named arrays, none of them empty.
// The array "kernel" holds l, k, c, the spacing and the shift.
func (f *Function) Arrays() map[string][]float64 {
	arrays := map[string][]float64{"kernel": {float64(f.Shape.L), float64(f.Shape.K), f.Shape.C, f.Spacing, f.Shift}}
	for _, array := range f.namedArrays() {
		if len(*array.values) > 0 {
			arrays[array.name] = *array.values
		}
	}
	return arrays
}

// FromArrays is the inverse of Arrays. It trusts nothing.
func FromArrays(dim, width int, arrays map[string][]float64) (*Function, error) {
	kernel := arrays["kernel"]
	isOrder := func(v float64) bool { return v == math.Trunc(v) && math.Abs(v) < 1e6 }
	if len(kernel) != 5 || !isOrder(kernel[0]) || !isOrder(kernel[1]) {
		return nil, fmt.Errorf("the RBF array %q must hold the integers l and k, then c, the spacing and the shift", "kernel")
	}
	f := &Function{Dim: dim, Width: width, Shape: Shape{int(kernel[0]), int(kernel[1]), kernel[2]}, Spacing: kernel[3], Shift: kernel[4]}
	for _, array := range f.namedArrays() {
		*array.values = slices.Clone(arrays[array.name])
	}
	if err := f.validate(); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Function) validate() error {
	if err := f.Shape.Validate(f.Dim); err != nil {
		return err
	}
	if f.Width != 1 && f.Width != system.Entries(f.Dim) {
		return fmt.Errorf("an RBF function of dimension %d cannot have %d components", f.Dim, f.Width)
	}
	if f.Width > 1 && len(f.Quadratic) > 0 {
		return fmt.Errorf("a metric has no RBF array %q", "quadratic")
	}
	if !moderate([]float64{f.Shape.C, f.Spacing, f.Shift}) || f.Spacing < 0 || f.Shift < 0 {
		return fmt.Errorf("the RBF function's c = %g, spacing %g or shift %g is out of range", f.Shape.C, f.Spacing, f.Shift)
	}
	for _, array := range f.namedArrays() {
		values := *array.values
		if len(values) != array.length && (len(values) > 0 || !array.optional) {
			return fmt.Errorf("the RBF array %q has %d values, not %d", array.name, len(values), array.length)
		}
		if !moderate(values) {
			return fmt.Errorf("the RBF array %q has a value that is not finite or is above %g", array.name, largest)
		}
	}
	if count := len(f.Points) / f.Dim; count > MaxPoints {
		return fmt.Errorf("the RBF function has %d centres, and the limit is %d", count, MaxPoints)
	}
	if err := checkScale(f.Scale, f.Dim); err != nil {
		return err
	}
	return checkCentres(cloud{f.Dim, f.Points}, f.Origin, f.Scale, f.Shape.C)
}
