package sbml

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"example.com/contragen/gen/internal/spec"
	"example.com/contragen/runtime/formula"
)

// writer lays out a spec.
type writer struct {
	*draft
	text strings.Builder
	// totals holds the parameter for the total of each law.
	totals []*quantity
	err    error
}

// write returns the text of the spec, and what it says.
func (d *draft) write() ([]byte, *spec.Spec, error) {
	w := writer{draft: d}
	// The totals belong to this choice of states, so they are not added to the model.
	scratch := model{byName: maps.Clone(d.byName)}
	for _, e := range d.eliminated {
		total := scratch.add("total_"+e.variable.name, e.variable.source, "")
		total.formula = e.total(d.model)
		w.totals = append(w.totals, total)
	}
	w.heading()
	w.equations()
	w.definitions()
	w.parameters()
	w.requirement()
	w.domain()
	if w.err != nil {
		return nil, nil, w.err
	}
	text := []byte(w.text.String())
	s, err := spec.Parse(d.path+" as imported", text, func(string) ([]byte, error) { return nil, fs.ErrNotExist })
	if err != nil {
		return nil, nil, d.beyondSpec(err)
	}
	return text, s, nil
}

// oneLine makes any text safe in a comment or a message.
func oneLine(text string, limit int) string {
	words := strings.FieldsFunc(text, func(c rune) bool { return unicode.IsSpace(c) || !unicode.IsGraphic(c) })
	characters := []rune(strings.Join(words, " "))
	if len(characters) > limit {
		characters = append(characters[:limit-1], '…')
	}
	return string(characters)
}

var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// quoted writes printable text as a TOML string.
func quoted(text string) string { return `"` + escaper.Replace(text) + `"` }

func decimalText(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func (w *writer) line(text, remark string) {
	remark = oneLine(remark, 400)
	if remark != "" {
		text += "  # " + remark
	}
	w.text.WriteString(text + "\n")
}

func (w *writer) comment(text string) { w.text.WriteString("# " + oneLine(text, 1000) + "\n") }

// perState writes an array with one line for each state.
func (w *writer) perState(opening, closing string, item func(i int, q *quantity) (text, remark string)) {
	w.line(opening, "")
	for i, q := range w.states {
		text, remark := item(i, q)
		w.line("  "+text+",", remark)
	}
	w.line(closing, "")
}

func (w *writer) heading() {
	file := filepath.Base(w.path)
	w.comment("Imported from " + file + " by contragen. It is yours to edit.")
	for _, n := range w.notices {
		w.comment(fmt.Sprintf("Line %d: %s.", n.line, n.text))
	}
	if w.simulation != nil && w.warning() != "" {
		w.comment("Note: " + w.warning() + ".")
	}
	const longest = 100
	name := cmp.Or(oneLine(w.source.get("name"), longest), oneLine(w.source.get("id"), longest),
		oneLine(strings.TrimSuffix(file, filepath.Ext(file)), longest), "model")
	w.line("\nname = "+quoted(name)+"\n", "")
}

func (w *writer) equations() {
	w.perState("variables = [", "]", func(_ int, q *quantity) (string, string) { return quoted(q.name), q.remark })
	w.perState("f = [", "]", func(_ int, q *quantity) (string, string) { return quoted(q.derivative().String()), q.name + "'" })
	if len(w.eliminated) > 0 {
		var list []string
		for _, e := range w.eliminated {
			list = append(list, quoted(e.variable.name))
		}
		w.line("eliminated = ["+strings.Join(list, ", ")+"]", "")
	}
	if w.simulation != nil && w.simulation.Fate == rests {
		w.line("", "")
		w.comment("Where a simulation from the initial state comes to rest.")
		w.perState("equilibrium_near = [", "]", func(i int, q *quantity) (string, string) {
			return decimalText(rounded(w.simulation.End[i], 8)), q.name
		})
	}
}

// group writes name = value for each quantity that passes, under a title.
func (w *writer) group(title string, quantities []*quantity, passes func(*quantity) bool) {
	for _, q := range quantities {
		if q.formula == nil || w.leftOut[q] || !passes(q) {
			continue
		}
		if title != "" {
			w.comment(title)
			title = ""
		}
		value := q.formula
		if q.role == parameter {
			value = w.withoutFixed(value, q)
		}
		text := value.String()
		if !decimalPattern.MatchString(text) {
			text = quoted(text)
		}
		w.line(q.name+" = "+text, q.remark)
	}
}

// withoutFixed writes out the fixed values in a formula of parameters, which may not use definitions.
func (w *writer) withoutFixed(n *formula.Node, owner *quantity) *formula.Node {
	written := w.inline(n, fixed)
	if written == nil {
		w.err = owner.source.refuse("the formula for %s has more than the limit of %d numbers, names and operations", owner.name, maxNodes)
		return n
	}
	return written
}

func anything(*quantity) bool { return true }

func isReaction(q *quantity) bool { return q.source.Local == "reaction" }

func (w *writer) definitions() {
	var laws []*quantity
	for i, e := range w.eliminated {
		laws = append(laws, &quantity{name: e.variable.name, role: definition, formula: e.value(named(w.totals[i].name)), remark: e.variable.remark})
	}
	w.line("\n[definitions]", "")
	w.group("Conservation laws, each solved for the quantity that it eliminates.", laws, anything)
	w.group("Rates of reactions.", w.having(definition), isReaction)
	w.group("Rules.", w.having(definition), func(q *quantity) bool { return !isReaction(q) })
	w.group("The reduction above is true only for these values. To change one, edit the SBML file and import it again.", w.having(fixed), anything)
}

func (w *writer) parameters() {
	isStart, used := map[*quantity]bool{}, map[*quantity]bool{}
	for _, q := range w.quantities {
		isStart[q.start] = true
	}
	var roots []*formula.Node
	for _, q := range slices.Concat(w.having(parameter, fixed), w.totals) {
		if !isStart[q] && q.formula != nil {
			roots = append(roots, q.formula)
		}
	}
	for _, q := range w.states {
		roots = append(roots, named(q.start.name))
	}
	for _, q := range w.reached(roots...) {
		used[q] = true
	}
	all := w.having(parameter)
	isCompartment := func(q *quantity) bool { return q.source.Local == "compartment" }
	w.line("\n[parameters]", "")
	w.group("Sizes of compartments.", all, func(q *quantity) bool { return !isStart[q] && isCompartment(q) })
	w.group("Species that do not change.", all, func(q *quantity) bool { return !isStart[q] && isSpecies(q) })
	w.group("Constants.", all, func(q *quantity) bool { return !isStart[q] && !isSpecies(q) && !isCompartment(q) })
	w.group("Initial values.", all, func(q *quantity) bool { return isStart[q] && used[q] })
	w.group("Totals of the conservation laws.", w.totals, anything)
}

func (w *writer) requirement() {
	w.line("\n[require]", "")
	w.comment("The initial state, which must be proved to converge.")
	w.perState("states = [[", "]]", func(_ int, q *quantity) (string, string) {
		return quoted(w.withoutFixed(named(q.start.name), q).String()), ""
	})
}

func (w *writer) domain() {
	w.line("\n[domain]", "")
	w.comment("The range of a simulation from the initial state, with a margin.")
	w.perState("box = [", "]", func(i int, q *quantity) (string, string) {
		return "[" + decimalText(w.box[i][0]) + ", " + decimalText(w.box[i][1]) + "]", q.name
	})
}
