package simulate

import (
	"math"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// stub gives kernels for a field in complex arithmetic, where a complex step yields the exact Jacobian.
type stub struct {
	system.Kernels
	f      func(x, f []complex128)
	z, out [len(primes)]complex128
}

func (s *stub) Field(x, f []float64) {
	for r := range x {
		s.z[r] = complex(x[r], 0)
	}
	s.f(s.z[:], s.out[:])
	for r := range f {
		f[r] = real(s.out[r])
	}
}

func (s *stub) Jacobian(x, f, df []float64) {
	s.Field(x, f)
	for c := range x {
		s.z[c] = complex(x[c], 0x1p-200)
		s.f(s.z[:], s.out[:])
		s.z[c] = complex(x[c], 0)
		for r := range f {
			df[r*len(x)+c] = imag(s.out[r]) * 0x1p200
		}
	}
}

type field = func(x, f []complex128)

// build returns a model that has kernels, but no tape.
func build(dim int, f field) *model.Model {
	return &model.Model{Dim: dim, Definition: &system.Definition{
		Specialized: func([]interval.Interval, system.ISA) system.Kernels { return &stub{f: f} },
	}}
}

// These are exact to first order in the imaginary part, which is all that a complex step needs.
func sin(z complex128) complex128 {
	s, c := math.Sincos(real(z))
	return complex(s, c*imag(z))
}
func exp(z complex128) complex128 { return complex(math.Exp(real(z)), math.Exp(real(z))*imag(z)) }
func log(z complex128) complex128 { return complex(math.Log(real(z)), imag(z)/real(z)) }

func vanDerPol(mu complex128) field {
	return func(x, f []complex128) { f[0], f[1] = -x[1], x[0]-mu*(1-x[0]*x[0])*x[1] }
}

func twoMachines(x, f []complex128) {
	f[0], f[1] = x[1], -x[1]/2-(sin(x[0]+math.Pi/3)-sin(math.Pi/3))
}

func speedControl(x, f []complex128) {
	f[0], f[1] = x[1], -x[1]-x[0]-6*x[0]*x[0]*(x[1]+x[0]+1)
}

func cylinder(x, f []complex128) {
	radial, turn := x[0]*x[0]+x[1]*x[1]-1, x[2]*x[2]+1
	f[0], f[1], f[2] = x[0]*radial-x[1]*turn, x[1]*radial+x[0]*turn, 10*x[2]*(x[2]*x[2]-1)
}

// rescaled is van der Pol with μ = 1, in the variables (1e-3·x + 5, 100·y - 1e6) and a slow time.
func rescaled(x, f []complex128) {
	a, b := (x[0]-5)*1e3, (x[1]+1e6)/100
	f[0], f[1] = -b*1e-3*1e-7, (a-(1-a*a)*b)*100*1e-7
}

var rescaledBox = [][2]float64{{5 - 2.5e-3, 5 + 2.5e-3}, {-1e6 - 350, -1e6 + 350}}

// polar turns at unit speed, with r' = r·growth(r²).
func polar(growth func(complex128) complex128) field {
	return func(x, f []complex128) {
		g := growth(x[0]*x[0] + x[1]*x[1])
		f[0], f[1] = g*x[0]-x[1], g*x[1]+x[0]
	}
}

func cube(dim int, half float64) (box [][2]float64) {
	for range dim {
		box = append(box, [2]float64{-half, half})
	}
	return box
}
