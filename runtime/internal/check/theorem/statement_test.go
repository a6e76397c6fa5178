package theorem_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/fixture"
	"example.com/contragen/runtime/internal/fixture/setting"
	"example.com/contragen/runtime/interval"
)

// wells has the attractors -1 and 1, whose basins meet at a.
func wells(t *testing.T, a string) trap.Setting {
	t.Helper()
	return setting.For(t, fixture.Define(t, `variables = ["x"]
f = ["(x - a)*(1 - x^2)"]
parameters.a = `+a+`
domain.box = [[-2, 2]]
require.states = [[-0.5]]
`))
}

// attractor returns evidence for the trap at an equilibrium, and for states that flow into it.
func attractor(t *testing.T, s trap.Setting, equilibrium float64, states ...float64) (a certificate.Attractor) {
	t.Helper()
	a.Trap, _ = setting.Trap(t, s, []float64{equilibrium})
	for _, x := range states {
		a.Required = append(a.Required, required.Evidence{Box: []interval.Interval{interval.Point(x)}})
	}
	return a
}

// establish proves evidence on a domain.
func establish(t *testing.T, s trap.Setting, domain [2]float64, pieces ...certificate.Piece) (*theorem.Theorem, error) {
	t.Helper()
	about := certificate.System{Hash: s.Model.Definition.Hash, Written: s.Model.Written()}
	return theorem.Establish(t.Context(), s, &certificate.Certificate{System: about, Domain: [][2]float64{domain}, Pieces: pieces})
}

func piece(attractors ...certificate.Attractor) certificate.Piece {
	return certificate.Piece{Attractors: attractors}
}

// A certificate chooses its own box and its own required states, and a reader would take them for the spec's.
func TestTheStatementSaysWhatTheCertificateChose(t *testing.T) {
	s := wells(t, "0")
	right := attractor(t, s, 1, 0.5)
	for _, left := range []certificate.Attractor{attractor(t, s, -1, -0.9), attractor(t, s, -1, -0.5)} {
		proved, err := establish(t, s, [2]float64{0.99, 1.01}, piece(left, right))
		if err != nil {
			t.Fatal(err)
		}
		text, unmet := strings.Join(proved.Statement(), "\n"), left.Required[0].Box[0].Lo != -0.5
		if !strings.Contains(text, "99.99% of the box\n    with x in [0.99, 1.01]") {
			t.Errorf("the box is not named in\n%s", text)
		}
		if strings.Contains(text, "Not proved: 1 of the states") != unmet {
			t.Errorf("with the state %v the theorem is\n%s", left.Required[0].Box, text)
		}
	}
}

func TestAttractorsMustDiffer(t *testing.T) {
	s := wells(t, "0")
	left, right := attractor(t, s, -1), attractor(t, s, 1)
	proved, err := establish(t, s, [2]float64{-2, 2}, piece(left, right))
	if err != nil || proved.AttractorOf([]float64{-1}) != 0 || proved.AttractorOf([]float64{1}) != 1 || proved.InBasin([]float64{0}) {
		t.Fatalf("two wells are not told apart: %v", err)
	}
	_, err = establish(t, s, [2]float64{-2, 2}, piece(right, left, attractor(t, s, 1)))
	if err == nil || !strings.Contains(err.Error(), "1 and 3 are not shown to differ") {
		t.Errorf("one well twice gives %v", err)
	}
}

func TestAStateCountsOnlyIfEveryPieceSendsItToTheSameAttractor(t *testing.T) {
	s := wells(t, "[-0.125, 0.125]")
	left, right := attractor(t, s, -1, -0.5), attractor(t, s, 1)
	for _, swapped := range []bool{false, true} {
		lower, upper := piece(left, right), piece(left, right)
		if swapped {
			upper = piece(right, left)
		}
		lower.Ranges, upper.Ranges = []interval.Interval{{Lo: -0.125}}, []interval.Interval{{Hi: 0.125}}
		proved, err := establish(t, s, [2]float64{-2, 2}, lower, upper)
		if err != nil {
			t.Fatal(err)
		}
		for name, claimed := range map[string]bool{
			"a state": proved.InBasin([]float64{1}), "K": proved.InInvariantSet([]float64{1}), "a required state": len(proved.Required()) > 0,
			"a volume": proved.Total().Basin > 0, "a volume of K": proved.Total().Invariant > 0, "a share": proved.Assigned() > 0,
			"a narrow enclosure": !proved.Weakest(0).Enclosure[0].Contains(1),
		} {
			if claimed == swapped {
				t.Errorf("%s is claimed: %v, with the attractors swapped: %v", name, claimed, swapped)
			}
		}
	}
}

func TestATheoremSurvivesItsFile(t *testing.T) {
	s := wells(t, "0")
	proved, err := establish(t, s, [2]float64{-2, 2}, piece(attractor(t, s, -1, -0.5), attractor(t, s, 1)))
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	err = proved.Certificate.Write(&file)
	if err != nil {
		t.Fatal(err)
	}
	stored, err := certificate.ReadFrom("file", bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		t.Fatal(err)
	}
	checked, err := theorem.Check(t.Context(), s, stored)
	if err != nil || !slices.Equal(checked.Statement(), proved.Statement()) {
		t.Errorf("the file does not give the same theorem: %v", err)
	}
}
