package orbit

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
)

func TestFactsAgainstClosedForms(t *testing.T) {
	definition := fixture.Define(t, rings)
	sharp := establish(t, forge(circle(1, 0), 1, 64, 0.1), setting(t, definition, "")).Facts()
	// The slope of r - r³ is at most 1 - 3·0.9², and the ring has the area 0.4π.
	if !sharp.Period.Contains(2*math.Pi) || sharp.Period.Hi-sharp.Period.Lo > 1e-10 || sharp.Rate > 1.43 || sharp.Rate < 0.8 ||
		sharp.OuterVolume > 0.4*math.Pi || sharp.OuterVolume < 0.39*math.Pi {
		t.Errorf("the unit circle has %+v", sharp)
	}
	half := setting(t, definition, "")
	half.Domain = [][2]float64{{0, 2}, {-2, 2}}
	if volume := establish(t, forge(circle(1, 0), 1, 64, 0.1), half).Facts().OuterVolume; volume > 0.2*math.Pi || volume < 0.18*math.Pi {
		t.Errorf("half of the ring has the area %g", volume)
	}

	// A poor path must give wide enclosures, not wrong ones.
	for _, c := range []struct {
		parameters string
		path       curve
		radii      []float64
		periods    []float64
	}{
		{"shear=1", circle(0.99, 0), []float64{1}, []float64{2 * math.Pi}},
		{"shear=-1", circle(1.01, 0.3), []float64{1}, []float64{2 * math.Pi}},
		{"brake=0.3", circle(1, 0), []float64{1}, []float64{2 * math.Pi / math.Sqrt(0.91)}},
		{"a=[-0.02,0.02] shear=1", circle(1, 0), []float64{math.Sqrt(1.02)}, []float64{2 * math.Pi / 1.02, 2 * math.Pi / 0.98}},
	} {
		facts := establish(t, forge(c.path, 1, 256, 0.05), setting(t, definition, c.parameters)).Facts()
		for _, period := range c.periods {
			if !facts.Period.Contains(period) || !facts.Enclosure[0].Contains(c.radii[0]) || !facts.Enclosure[1].Contains(-c.radii[0]) {
				t.Errorf("%s: the period %g or the radius %g is not in %+v", c.parameters, period, c.radii[0], facts)
			}
		}
	}
}

func TestVolumeAllowsForSectionsThatSwell(t *testing.T) {
	const pieces = 8
	// The sections are longest in the middle of each piece, and have the mean length 1.
	swelling := func(angle float64) (x, frame []float64) {
		x, frame = circle(1, 0)(angle)
		length := 1 - 0.1*math.Cos(pieces*angle)
		return x, []float64{length * frame[0], length * frame[1]}
	}
	proved, area := establish(t, forge(swelling, 1, pieces, 1e-3), setting(t, fixture.Define(t, rings), "")), 0.0
	for _, g := range proved.segments {
		area += 2 * g.radius * 2 * math.Pi / pieces
	}
	if volume := proved.Facts().InvariantVolume; volume > area || volume < area/2 {
		t.Errorf("the ring has the area %g, and %g is claimed", area, volume)
	}
}

func TestAnOrbitOnAKinkInManyDimensions(t *testing.T) {
	const n = 10
	// The radius obeys r′ = r·(kink·|q| - q), with q = r² - 1. The other states follow q, and the last has the rate lift.
	variables, f := `"x", "y"`, `"x*rate - y", "y*rate + x"`
	for k := 2; k < n; k++ {
		variables += fmt.Sprintf(`, "u%d"`, k)
		f += fmt.Sprintf(`, "%s*u%d + (x^2 + y^2 - 1)/20"`, map[bool]string{true: "lift", false: "-1"}[k == n-1], k)
	}
	f = strings.ReplaceAll(f, "rate", "(kink*abs(x^2 + y^2 - 1) - (x^2 + y^2 - 1))")
	definition := fixture.Define(t, fmt.Sprintf("variables = [%s]\nf = [%s]\n[parameters]\nkink = 0.25\nlift = -1\n[domain]\nbox = [%s]\n",
		variables, f, strings.Repeat("[-2, 2],", n)))
	flat := func(angle float64) (x, frame []float64) {
		x, frame = make([]float64, n), make([]float64, n*(n-1))
		x[1], x[0] = math.Sincos(angle)
		frame[0], frame[n-1] = x[0], x[1]
		for k := 2; k < n; k++ {
			frame[k*(n-1)+k-1] = 1
		}
		return x, frame
	}
	e := forge(flat, 1, 32, 1e-3)
	facts := establish(t, e, setting(t, definition, "")).Facts()
	if !facts.Period.Contains(2*math.Pi) || facts.Period.Hi-facts.Period.Lo > 1e-6 || facts.Rate > 1 || facts.Rate < 0.2 {
		t.Errorf("the unit circle has %+v", facts)
	}
	for _, parameters := range []string{"kink=1", "kink=-1", "lift=1e-3"} {
		_, err := e.Establish(t.Context(), setting(t, definition, parameters))
		if err == nil {
			t.Errorf("with %s the orbit is not stable, but passes", parameters)
		}
	}
}

func TestFalseOrbitsAreRefused(t *testing.T) {
	const apart, leaks, once = "approach each other", "stay in", "only once"
	definition := fixture.Define(t, rings)
	for _, c := range []struct {
		name, parameters string
		loops, radius    float64
		complaint        string
	}{
		{"a centre", "b=0", 1, 1e-3, apart},
		{"a very slow spiral", "a=-1e-12 b=0", 1, 1e-3, apart},
		{"a very slow spiral that contracts", "a=-1e-6 b=-1e-6", 1, 1e-5, leaks},
		{"an unstable orbit", "b=1e-3", 1, 1e-3, apart},
		{"a half-stable orbit", "b=0 c=1", 1, 1e-6, apart},
		{"two orbits in one tube", "b=-1e-4 c=0.03 d=-2", 1, 0.01, apart},
		{"an orbit beside the tube", "a=0.03", 1, 0.01, leaks},
		{"a range that holds an unstable orbit", "b=[-1,0.01]", 1, 1e-3, apart},
		{"two loops", "", 2, 0.01, once},
		{"three loops", "", 3, 0.01, once},
		{"five loops", "", 5, 0.01, once},
		{"a loop that does not close", "", 1.1, 0.01, ""},
		{"the wrong way round", "", -1, 0.01, errBackwards.Error()},
		{"an equilibrium on the path", "brake=1", 1, 0.01, errBackwards.Error()},
		{"the equilibrium inside the tube", "b=-1e-3", 1, 1.01, ""},
		{"a pole in the tube", "pole=1.005", 1, 0.01, errUndefined.Error()},
	} {
		_, err := forge(circle(1, 0), c.loops, 60, c.radius).Establish(t.Context(), setting(t, definition, c.parameters))
		if err == nil || !strings.Contains(err.Error(), c.complaint) {
			t.Errorf("%s: the error is %v, want %q", c.name, err, c.complaint)
		}
	}
	_, err := forge(circle(1, math.Pi/2), 1, 60, 0.01).Establish(t.Context(), setting(t, definition, ""))
	if err == nil || !strings.Contains(err.Error(), errSections.Error()) {
		t.Errorf("sections along the path: the error is %v", err)
	}

	definition = fixture.Define(t, coupled)
	establish(t, forge(ribbon(0), 1, 64, 0.01), setting(t, definition, ""))
	_, err = forge(ribbon(0), 1, 64, 1e-6).Establish(t.Context(), setting(t, definition, "lift=0.01"))
	if err == nil || !strings.Contains(err.Error(), apart) {
		t.Errorf("a saddle orbit: the error is %v", err)
	}
	both := func(angle float64) (x, frame []float64) {
		sin, cos := math.Sincos(angle)
		return []float64{cos, sin, cos, sin}, []float64{cos, 0, -sin, sin, 0, cos, 0, cos, sin, 0, sin, -cos}
	}
	_, err = forge(both, 1, 32, 1e-6).Establish(t.Context(), setting(t, fixture.Define(t, torus), ""))
	if err == nil || !strings.Contains(err.Error(), apart) {
		t.Errorf("a torus: the error is %v", err)
	}
}

func TestCloseOrbitsAreDistinctAndOneOrbitIsNot(t *testing.T) {
	// The orbits at q = 0 and q = 0.01 are stable, and the one at q = 0.005 between them is not.
	s := setting(t, fixture.Define(t, rings), "b=-0.05 c=15 d=-1000")
	inner, outer := establish(t, forge(circle(1, 0), 1, 128, 1e-4), s), establish(t, forge(circle(math.Sqrt(1.01), 0), 1, 128, 1e-4), s)
	later := func(angle float64) (x, frame []float64) { return circle(1+1e-5, 0.2)(angle + 1) }
	again := establish(t, forge(later, 1, 150, 1e-4), s)
	if !Distinct(inner, outer) || !Distinct(outer, again) || Distinct(inner, again) || Distinct(again, again) || Distinct(inner, nil) {
		t.Error("the inner and outer orbits must differ, and each must not differ from itself")
	}
}

// A piece that doubles |z| must narrow the tube before it, also across the loop's end.
func TestRadiiLeaveRoomForGrowth(t *testing.T) {
	made := func(gain float64, factors ...float64) *tube {
		result := new(tube)
		for _, factor := range factors {
			result.segments = append(result.segments, segment{factor: interval.Point(factor), gain: interval.Point(gain)})
		}
		return result
	}
	fitted := made(0.1, 2, 0.1, 1)
	entry, invariant := fitted.fitRadii([]float64{1, 1, 1})
	for i, want := range []float64{0.45, 0.35, 0.35} {
		if got := fitted.segments[i].radius; !invariant || entry > 0.45 || got > want || got < want-1e-9 {
			t.Errorf("piece %d has the radius %g, want %g", i, got, want)
		}
	}
	if _, invariant = made(0.1, 0.95).fitRadii([]float64{1}); invariant {
		t.Error("a loop that takes 1 to 1.05 is invariant")
	}
}

func TestStoredAndDamagedEvidence(t *testing.T) {
	e, s := forge(circle(1, 0), 1, 16, 0.01), setting(t, fixture.Define(t, rings), "")
	load := func(e *Evidence, dim int) (*Evidence, error) {
		path := filepath.Join(t.TempDir(), "orbit.npz")
		var content bytes.Buffer
		w := npz.NewWriter(&content)
		e.Store(w, "a/")
		err := errors.Join(w.Close(), os.WriteFile(path, content.Bytes(), 0o666))
		if err != nil {
			t.Fatal(err)
		}
		r, err := npz.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		return Load(r, "a/", dim), r.Close()
	}
	loaded, err := load(e, 2)
	if err != nil || !reflect.DeepEqual(loaded, e) {
		t.Errorf("the evidence changed in storage: %v", err)
	}
	establish(t, loaded, s)
	_, err = load(e, 3)
	if err == nil {
		t.Error("it loads in another dimension")
	}
	for array := range 4 {
		for _, x := range []float64{math.NaN(), math.Inf(1), math.MaxFloat64, -1e150, 0} {
			damaged := forge(circle(1, 0), 1, 16, 0.01)
			arrays := [...]*[]float64{&damaged.Durations, &damaged.Radii, &damaged.Path, &damaged.Frames}
			(*arrays[array])[0] = x
			_, err = damaged.Establish(t.Context(), s)
			*arrays[array] = (*arrays[array])[1:]
			_, short := damaged.Establish(t.Context(), s)
			if err == nil || short == nil {
				t.Errorf("array %d passes with %g (%v), or when it is short (%v)", array, x, err, short)
			}
		}
	}
	_, err = new(Evidence).Establish(t.Context(), s)
	if err == nil {
		t.Error("no evidence passes")
	}
}
