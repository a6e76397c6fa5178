package sbml

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

func withRate(prefix string) string {
	return document(species("A=1"), parameters("k=1 zero=0"), reactions("A -> : "+prefix))
}

func symbol(name string) string {
	return `<csymbol definitionURL="http://www.sbml.org/sbml/symbols/` + name + `"> s </csymbol>$`
}

// independent returns a model of n species that decay.
func independent(n int) string {
	var ids, scheme []string
	for i := range n {
		ids, scheme = append(ids, fmt.Sprintf("x%d=1", i)), append(scheme, fmt.Sprintf("x%d -> : x%[1]d", i))
	}
	return document(species(strings.Join(ids, " ")), reactions(scheme...))
}

// doubling returns a model whose functions each call the one before by the pattern.
func doubling(pattern string) string {
	lines := []string{"f0 = [bvar x] (plus x x)"}
	for i := range 45 {
		lines = append(lines, fmt.Sprintf("f%d = [bvar x] %s", i+1, strings.ReplaceAll(pattern, "@f", fmt.Sprint("@f", i))))
	}
	return document(functions(append(lines, "first = [bvar x] [bvar y] x")...), species("A=1"), reactions("A -> : (@f45 A)"))
}

// refused holds documents, under a pattern for the error after the file's name.
func refused() map[string]string {
	edit := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(decay) }
	const comp = ` xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" `
	return map[string]string{
		`4: <event id="dose">: events`:                           document(species("A=1"), `<listOfEvents><event id="dose"/></listOfEvents>`),
		`3: <algebraicRule>: algebraic rules`:                    document(`<listOfRules><algebraicRule/></listOfRules>`),
		`4: <reaction id="r1">: fast reactions`:                  edit(`id="r1"`, `id="r1" fast="1"`),
		`5: <csymbol>: explicit time`:                            withRate("[piecewise [piece 1 (lt " + symbol("time") + " 3)] [otherwise 0]]"),
		`5: <csymbol>: delays`:                                   withRate("(" + symbol("delay") + " A 1)"),
		`4: <csymbol>: explicit time is not`:                     document(species("A=1"), rules("A = "+symbol("time"))),
		`4: <csymbol>: explicit time`:                            document(species("A=1")+parameters("x=1"), rules("c = "+symbol("time"), "x' = (minus A x)")),
		`1: <sbml>: the SBML package comp`:                       edit(" level", comp+`comp:required="true" level`),
		`3: <listOfSubmodels>: .* package comp`:                  document(`<comp:listOfSubmodels` + comp + `/>`),
		`3: <species id="x32">: .* too many states: 33 after`:    independent(33),
		`3: <species id="x128">: .* too many states: 129 before`: independent(129),

		`5: <floor>: its value jumps`:          withRate("(floor A)"),
		`5: <piecewise>: it is not provably`:   withRate("[piecewise [piece 1 (lt A 3)] [otherwise 0]]"),
		`5: <piecewise>: .* so it may jump`:    withRate("[piecewise [piece (times k A) (lt A 3)] [otherwise 3]]"),
		`5: <piecewise>: .* may jump, and`:     withRate("[piecewise [piece (divide A (minus (exp A) 1)) (gt A 0)] [otherwise 0]]"),
		`5: <piecewise>: it has no value`:      withRate("[piecewise [piece A (lt A 3)] [piece 3 (gt A 3)]]"),
		`5: <apply>: a condition`:              withRate("[piecewise [piece A (eq A 3)] [otherwise 3]]"),
		`5: <ci>: "B" is not declared`:         withRate("B"),
		`5: <ci>: the function "g" is not`:     withRate("(@g A)"),
		`5: <divide>: it cannot take 3`:        withRate("(divide A 1 2)"),
		`5: <log>: only <log> takes`:           withRate("(log 2 A)"),
		`5: <root>: only <log> takes`:          withRate("(root [logbase 3] A)"),
		`5: <cn>: the base is "2"`:             withRate(`<cn base="2">10</cn>$`),
		`5: <cn>: the denominator is 0`:        withRate(`<cn type="rational">1<sep/>0</cn>$`),
		`5: <cn>: .*1e400`:                     withRate("1e999999999"),
		`5: <infinity>: this MathML`:           withRate("<infinity/>$"),
		`5: <reaction id="r1">: .* by zero`:    withRate("(divide A zero)"),
		`5: <reaction id="r1">: .* r1 uses r1`: withRate("r1"),
		`1: <model id="m">: .* exponent`:       withRate("(power A 5000)"),

		`3: <species id="A">: "1,5" is not a finite number`:          edit(`tration="1"`, `tration="1,5"`),
		`3: <species id="A">: "INF" is not a finite number`:          edit(`tration="1"`, `tration="INF"`),
		`3: <species id="A">: A_0 = 1e400 is undefined`:              edit(`tration="1"`, `tration="1e400"`),
		`3: <species id="A">: it has no value at time 0`:             edit(`initialConcentration="1"`, ""),
		`3: <species id="A">: it has both`:                           edit(`id="A"`, `id="A" initialAmount="2"`),
		`3: <species id="A">: SBML has no attribute "boundary"`:      edit(`id="A"`, `id="A" boundary="true"`),
		`3: <species id="A">: constant is "yes"`:                     edit(`id="A"`, `id="A" constant="yes"`),
		`3: <species id="A">: the attribute id is given twice`:       edit(`id="A"`, `id="A" id="B"`),
		`3: <species id="c">: the id is taken .* line 2`:             edit(`id="A"`, `id="c"`),
		`3: <species id="A\+1">: it needs an id`:                     edit(`id="A"`, `id="A+1"`),
		`2: <compartment id="c">: it has no size`:                    edit(`size="1"`, ""),
		`4: <speciesReference species="A">: a reaction changes A`:    edit(`id="A"`, `id="A" constant="true"`),
		`4: <speciesReference species="A">: it has no stoichiometry`: edit(`level="2"`, `level="3"`),
		`4: <reaction id="r1">: it has no <kineticLaw>`:              edit(mathML("A"), ""),
		`4: <rateRule variable="A">: A is set twice`:                 document(species("A=1"), rules("A = 1", "A' = 1")),
		`3: <listOfThings>: SBML has no such element`:                document("<listOfThings/>"),
		`4: <listOfSpecies>: <model> may hold only one`:              document(species("A=1"), species("B=1")),
		`1: <model id="m">: no reaction or rate rule`:                document(species("A=1")),
		`3: <functionDefinition id="f">: the function calls itself`:  document(functions("f = [bvar x] (@f x)"), species("A=1"), reactions("A -> : (@f A)")),

		`3: <apply>: .* limit of 20000`:                      doubling("(@f (@f x))"),
		`1: <model id="m">: its formulas are too long`:       strings.ReplaceAll(doubling("(@Z (@f x) (@f x))"), ">Z<", ">first<"),
		`3: <p>: elements nest deeper than the limit`:        document("<notes>" + strings.Repeat("<p>", 300)),
		`3: <a>: .* limit of 200000 elements`:                document(strings.Repeat("<a/>", maxElements)),
		`1: the file is larger than the limit of 32 MiB`:     strings.Repeat(" ", maxBytes+1),
		`1: <!DOCTYPE>: entities`:                            `<!DOCTYPE sbml [<!ENTITY a "1">]>` + edit(`"1"`, `"&a;"`),
		`2: .* invalid character entity &a;`:                 edit(`"1"`, `"&a;"`),
		`4: the file is not well-formed XML: unexpected EOF`: decay[:len(decay)-30],
		`6: <sbml>: a second document`:                       decay + decay,
		`1: <html>: the file is not SBML`:                    "<html/>",
		`1: <sbml>: the level is "4"`:                        edit(`level="2"`, `level="4"`),
		`1: the file holds no XML element`:                   "",
		`1: the file is an archive`:                          "PK\x03\x04",
	}
}

func TestRefusals(t *testing.T) {
	for pattern, text := range refused() {
		_, err := Import(t.Context(), "m.xml", []byte(text))
		if err == nil || !regexp.MustCompile(`^m\.xml:`+pattern).MatchString(err.Error()) {
			t.Errorf("want %s, got %.300v", pattern, err)
		}
	}
}

func TestTheMostStatesAreAccepted(t *testing.T) {
	if _, w := imported(t, independent(32)); len(w.Variables) != 32 {
		t.Errorf("there are %d states", len(w.Variables))
	}
}

func FuzzImport(f *testing.F) {
	f.Add(must(os.ReadFile(example)))
	f.Add([]byte(withRate("[piecewise [piece (times k (minus A 1)) (gt A 1)] [otherwise 0]]")))
	f.Add([]byte(document(functions("f = [bvar x] (exp x)"), species("A=1 B=2 C=0"), rules("c' = (minus 1 c)", "C = ("+symbol("rateOf")+" A)"), reactions("A -> B : (@f A)"))))
	f.Add([]byte(`<sbml level="1"><model><listOfParameters><parameter name="x" value="1"/></listOfParameters><listOfRules><parameterRule name="x" type="rate" formula="1-pow(x,2)^3"/></listOfRules></model></sbml>`))
	for _, text := range refused() {
		if len(text) < 1000 {
			f.Add([]byte(text))
		}
	}
	placed := regexp.MustCompile(`^m\.xml:\d+: [^\n\x1b]+$`)
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := Import(t.Context(), "m.xml", data)
		if err != nil && !placed.MatchString(err.Error()) {
			t.Errorf("the error has no place, or is not one line: %q", err)
		}
		if err == nil && (len(r.Spec.Variables) == 0 || len(r.Spec.Settings.Box) != len(r.Spec.Variables)) {
			t.Errorf("the spec is\n%s", r.Text)
		}
	})
}
