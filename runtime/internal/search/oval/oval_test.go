package oval_test

import (
	"errors"
	"math"
	"testing"

	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/internal/search/oval"
)

func TestHardEquilibriaGetATrapWithAQuarterOfTheRate(t *testing.T) {
	for name, c := range map[string]struct {
		f          []string
		parameters string
		at         []float64
		abscissa   float64
	}{
		"stiff and slanted": {[]string{"-x + 1e8*(y - sin(x))", "-y - 2e8*(y - sin(x))"}, "", []float64{0, 0}, 1},
		"badly scaled":      {[]string{"-x + 1e12*y", "-1e-12*x - y + 1e12*y^2"}, "", []float64{0, 0}, 1},
		"a Jordan block":    {[]string{"-x + 100*y", "-y + 100*z", "-z + x^2"}, "", []float64{0, 0, 0}, 1},
		"lightly damped":    {[]string{"y", "-sin(x) - 2e-6*y"}, "", []float64{0, 0}, 1e-6},
		"a kink through it": {[]string{"y", "-x - 2*y + 0.3*abs(x)"}, "", []float64{0, 0}, 0.45},
		"a power at 0":      {[]string{"-x + y^p", "-y"}, "p = 1.5", []float64{0, 0}, 1},
		"a moving one":      {[]string{"a - x - x*y", "k*(x - y)"}, "a = [1.9, 2.1]\nk = [900, 1100]", []float64{1, 1}, 3},
	} {
		s := setting.Of(t, c.f, 0, 2, c.parameters)
		t.Run(name, func(t *testing.T) {
			_, proved := setting.Trap(t, s, c.at)
			facts := proved.Facts()
			if facts.Rate < c.abscissa/4 || !(facts.InvariantVolume > 0) {
				t.Errorf("rate %v, volume %v", facts.Rate, facts.InvariantVolume)
			}
		})
	}
}

func TestARateThatIsAskedForIsKeptOrRefused(t *testing.T) {
	s := setting.Of(t, []string{"y", "-2*x - 3*y + x^2"}, -1, 1, "")
	e, err := oval.Find(t.Context(), s, []float64{0, 0}, 0.95)
	if err != nil {
		t.Fatal(err)
	}
	proved, err := e.Establish(t.Context(), s)
	if err != nil || math.Abs(proved.Facts().Rate-0.975) > 0.025 {
		t.Errorf("a rate of 0.95 was not kept: %v", err)
	}
	_, err = oval.Find(t.Context(), s, []float64{0, 0}, 1.01)
	if err == nil {
		t.Error("a rate above the linearisation's was found")
	}
	_, err = oval.Find(t.Context(), s, []float64{2, 0}, 0)
	if !errors.Is(err, oval.ErrUnstable) {
		t.Errorf("a saddle gave %v", err)
	}
}
