package sbml

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// suiteCase is a semantic case of the SBML test suite.
type suiteCase struct {
	path     string
	settings map[string][]string
	header   []string
	times    []float64
	rows     [][]float64
}

func readCase(folder string) suiteCase {
	find := func(pattern string) string { return must(filepath.Glob(filepath.Join(folder, pattern)))[0] }
	c := suiteCase{path: find("*.xml"), settings: map[string][]string{}}
	for line := range strings.Lines(string(must(os.ReadFile(find("*-settings.txt"))))) {
		key, value, _ := strings.Cut(line, ":")
		c.settings[key] = strings.Fields(strings.ReplaceAll(value, ",", " "))
	}
	records := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(find("*-results.csv"))))).ReadAll())
	c.header = strings.Fields(strings.Join(records[0][1:], " "))
	for _, record := range records[1:] {
		var row []float64
		for _, field := range record {
			row = append(row, must(strconv.ParseFloat(strings.TrimSpace(field), 64)))
		}
		c.times, c.rows = append(c.times, row[0]), append(c.rows, row[1:])
	}
	return c
}

// column returns the formula of a column. The case says whether it wants a species' amount or its concentration.
func (c suiteCase) column(id string) string {
	model := must(parseXML(must(os.ReadFile(c.path)))).child("model")
	find := func(list, id string) *element {
		for _, e := range model.list(list) {
			if e.get("id", "name") == id {
				return e
			}
		}
		return nil
	}
	e := find("listOfSpecies", id)
	if e == nil || find("listOfCompartments", e.get("compartment")).get("size", "spatialDimensions") == "0" {
		return id
	}
	switch isAmount := e.isTrue("hasOnlySubstanceUnits"); {
	case !isAmount && slices.Contains(c.settings["amount"], id):
		return id + "*" + e.get("compartment")
	case isAmount && slices.Contains(c.settings["concentration"], id):
		return id + "/" + e.get("compartment")
	}
	return id
}

// compare checks a spec against the expected time course. It may lack only what the notices say is left out.
func (c suiteCase) compare(t *testing.T, r *Result) {
	w := readBack(r.Text)
	states := course(t, r.Spec, w.start(), c.times, nil)
	absolute, relative := must(strconv.ParseFloat(c.settings["absolute"][0], 64)), must(strconv.ParseFloat(c.settings["relative"][0], 64))
	for j, id := range c.header {
		if !slices.Contains(w.names, id) {
			if !regexp.MustCompile(`: ` + id + ` (only accumulates|is left out)`).MatchString(strings.Join(r.Notices, "\n")) {
				t.Errorf("%s was dropped without a notice", id)
			}
			continue
		}
		column := c.column(id)
		for i, row := range c.rows {
			if got := w.at(states[i], column); !(math.Abs(got-row[j]) <= absolute+relative*math.Abs(row[j])) {
				t.Fatalf("at time %g, %s is %g and should be %g:\n%s", c.times[i], column, got, row[j], r.Text)
			}
		}
	}
}

// unreduced writes the spec of a model with all its variables.
func unreduced(path string) *Result {
	m := must(read(must(os.ReadFile(path))))
	d := draft{reduction: &reduction{model: m, states: m.having(variable)}, path: path}
	d.box = slices.Repeat([][2]float64{{0, 1}}, len(d.states))
	text, s, err := d.write()
	return &Result{Text: text, Spec: must(s, err)}
}

func TestSuiteTimeCourses(t *testing.T) {
	unsupported := map[string]string{}
	for line := range strings.Lines(string(must(os.ReadFile(shared(t, "test-suite/unsupported.tsv"))))) {
		id, feature, _ := strings.Cut(strings.TrimSpace(line), "\t")
		unsupported[id] = feature
	}
	folders := must(filepath.Glob(shared(t, "test-suite") + "/[0-9]*"))
	if len(folders) != 130 {
		t.Fatalf("there are %d cases", len(folders))
	}
	for _, folder := range folders {
		id := filepath.Base(folder)
		t.Run(id, func(t *testing.T) {
			c := readCase(folder)
			r, err := Load(t.Context(), c.path)
			switch feature := unsupported[id]; {
			case feature != "":
				if err == nil || !regexp.MustCompile(`\.xml:\d+: <\w+.*>: .*`+feature).MatchString(err.Error()) {
					t.Errorf("it should be refused for its %s, and gives %v", feature, err)
				}
			case err != nil:
				t.Error(err)
			default:
				c.compare(t, r)
				if strings.Contains(string(r.Text), "only accumulates") {
					c.compare(t, unreduced(c.path))
				}
			}
		})
	}
}

func TestBioModels(t *testing.T) {
	var listed map[string]struct {
		States      int
		Laws        int `json:"conservation_laws"`
		Fate        string
		Equilibrium map[string]float64
	}
	if err := json.Unmarshal(must(os.ReadFile(shared(t, "biomodels.json"))), &listed); err != nil || len(listed) == 0 {
		t.Fatal(len(listed), err)
	}
	for file, want := range listed {
		t.Run(file, func(t *testing.T) {
			r, w := imported(t, string(must(os.ReadFile(shared(t, "biomodels/"+file)))))
			if len(w.Variables) != want.States || len(w.Eliminated) != want.Laws {
				t.Errorf("%d states and %d laws, want %d and %d", len(w.Variables), len(w.Eliminated), want.States, want.Laws)
			}
			if strings.Contains(strings.Join(r.Notices, "\n"), "use --all") != (want.Fate == "orbit") || (w.Near != nil) != (want.Fate == "equilibrium") {
				t.Fatalf("its fate should be an %s: %q", want.Fate, r.Notices)
			}
			largest := 0.0
			for _, x := range want.Equilibrium {
				largest = max(largest, math.Abs(x))
			}
			for id, x := range want.Equilibrium {
				// The spec has 8 digits of the states, and eliminated species are their differences.
				if got := w.at(w.Near, id); !(math.Abs(got-x) <= 1e-5*math.Abs(x)+1e-12*max(largest, 1e-6)) {
					t.Errorf("%s rests at %g, want %g", id, got, x)
				}
			}
		})
	}
}
