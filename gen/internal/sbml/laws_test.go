package sbml

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
)

// rate returns the derivative of a formula along the spec's flow, by central differences.
func (w *written) rate(state []float64, text string) float64 {
	const h = 1e-6
	ahead, behind := slices.Clone(state), slices.Clone(state)
	for i, f := range w.F {
		ahead[i] += h * w.at(state, f)
		behind[i] -= h * w.at(state, f)
	}
	return (w.at(ahead, text) - w.at(behind, text)) / (2 * h)
}

func TestLaws(t *testing.T) {
	nucleus := strings.NewReplacer(`<compartment id="c" size="1"/>`, `<compartment id="c" size="4"/><compartment id="n" size="0.5"/>`, `"B" compartment="c"`, `"B" compartment="n"`)
	for name, c := range map[string]struct {
		model                     string
		states, eliminated, fixed string
	}{
		"the one that ends large is eliminated": {
			document(species("A=1 B=0"), parameters("k=1000"), reactions("A -> B : (times k A)", "B -> A : B")), "A", "B", ""},
		"stoichiometry 2 and a catalyst": {
			document(species("A=3 B=0 E=2"), reactions("A A E -> B E : (times A A E)", "B -> A A : (times 100 B)")), "B", "A", ""},
		"two compartments": {
			nucleus.Replace(document(species("A=1 B=2"), reactions("A -> B : (minus A B)"))), "B", "A", ""},
		"rate rules with complementary fractions": {
			document(species("A=1 B=2"), parameters("K=2"), rules("A' = (minus (divide B (plus K B)) A)", "B' = (plus A (divide K (plus B K)) -1)")), "A", "B", ""},
		"proportional rates": {
			document(species("A=1 B=0 C=0"), parameters("k=3 j=0.7 v=2"), reactions("A -> B : (times v k A)", "A -> C : (times v j A)")), "A", "B C", "j k"},
		"a rate constant of 0": {
			document(species("A=1 B=2"), parameters("k=3 leak=0"), reactions("A -> B : (times k (minus A (times 0.1 B)))", "B -> : (times k leak (exp B))")), "A", "B", "leak"},
		"an enzyme that is absent for ever": {
			document(species("A=1 B=2 E=0"), parameters("k=0"), reactions("-> E : k", "A -> : (times E A)", "A -> B : (minus A (times 0.1 B))")), "A", "B", "E k"},
		"a derived parameter": {
			document(species("A=1 B=5"), parameters("k=3 j=0 i=0"),
				`<listOfInitialAssignments><initialAssignment symbol="j">`+mathML("(times 2 k)")+`</initialAssignment><initialAssignment symbol="i">`+mathML("j")+`</initialAssignment></listOfInitialAssignments>`,
				rules("A' = (times k (minus B A))", "B' = (times j (minus A B))")), "B", "A", "j"},
		"functions of an absent signal": {
			document(species("A=1 B=2"), parameters("s=0 K=2 n=2.5"), reactions("A -> B : (minus A (times 0.1 B))", "B -> : (times B (plus (power (divide s K) n) (tanh s)))")), "A", "B", "n s"},
		"a product whose backward rate constant is 0": {
			document(species("A=1 B=2"), parameters("k=2 back=0"), reactions("-> A : k", "A -> B : (minus (times k A) (times back B))")), "A", "", "back"},
		"nearly a law": {
			document(species("A=1 B=2"), rules("A' = (minus B A)", "B' = (minus A (times 1.00000000000000000001 B))")), "A B", "", ""},
		"a chain that accumulates, and a law that goes with it": {
			document(species("A=1 B=0 C=0 D=0"), reactions("A -> B : A", "A -> C : (times A A)", "-> D : B")), "A", "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			r, w := imported(t, c.model)
			full := must(read([]byte(c.model)))
			var fixed []string
			for _, name := range slices.Sorted(maps.Keys(w.Definitions)) {
				if full.byName[name].role != definition && !slices.Contains(w.Eliminated, name) {
					fixed = append(fixed, name)
				}
			}
			if got := strings.Join(slices.Concat(w.Variables, []string{"|"}, w.Eliminated, []string{"|"}, fixed), " "); got != strings.Join(strings.Fields(c.states+" | "+c.eliminated+" | "+c.fixed), " ") {
				t.Fatalf("the states, eliminated and fixed are %s:\n%s", got, r.Text)
			}
			if c.fixed != "" {
				wantAll(t, strings.Join(r.Notices, "\n"), "--set cannot change")
			}
			// Whatever --set can change is changed. Each eliminated species must still start and move as in the model.
			for i, name := range slices.Sorted(maps.Keys(w.Parameters)) {
				if !strings.HasPrefix(name, "total_") {
					w.set(name, decimalText(1.3+float64(i)/7))
				}
			}
			state := w.start()
			for _, name := range w.Eliminated {
				q := full.byName[name]
				if got, want := w.at(state, name), w.at(state, q.start.name); math.Abs(got-want) > 1e-12 {
					t.Errorf("%s starts at %g, want %g", name, got, want)
				}
				if got, want := w.rate(state, name), w.at(state, q.derivative().String()); !(math.Abs(got-want) <= 1e-6*math.Abs(want)) {
					t.Errorf("%s changes at the rate %g, want %g", name, got, want)
				}
			}
		})
	}
}

func TestTotalsFollowTheInitialValues(t *testing.T) {
	r, w := imported(t, document(species("A=1 B=3"), reactions("A -> B : (minus (times 3 A) B)")))
	end := course(t, r.Spec, w.start(), []float64{50}, map[string]string{"B_0": "7"})[0]
	if !slices.Equal(w.Variables, []string{"A"}) || math.Abs(end[0]-2) > 1e-8 {
		t.Errorf("%v ends at %v, want a quarter of 8", w.Variables, end)
	}
}
