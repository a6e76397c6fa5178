package spec

import (
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

type parameter struct {
	entry *value
	// lo and hi are one node unless the parameter is a range.
	lo, hi *formula.Node

	resolved  bool
	enclosure interval.Interval
	// varies is true of a range, and of whatever depends on one.
	varies bool
}

func (r *reader) readParameters() error {
	entries := r.root.get("parameters").entries()
	for _, entry := range entries {
		lo, hi, err := r.ends(entry)
		if err != nil {
			return err
		}
		r.parameters[entry.key] = &parameter{entry: entry, lo: lo, hi: hi}
	}
	for _, entry := range entries {
		if err := r.resolve(entry.key, nil); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) parameterValue(name string) interval.Interval { return r.parameters[name].enclosure }

// ends reads a formula, or a range as an array or as a string.
func (r *reader) ends(v *value) (lo, hi *formula.Node, err error) {
	if v.kind == unstable.Array {
		items, err := r.array(v, 2, "the two ends of a range, [lo, hi]")
		if err != nil {
			return nil, nil, err
		}
		lo, err = r.formula(items[0])
		if err == nil {
			hi, err = r.formula(items[1])
		}
		return lo, hi, err
	}
	text, err := r.formulaText(v)
	if err != nil {
		return nil, nil, err
	}
	lo, hi, err = formula.ParseRange(text, r.names)
	if err != nil {
		return nil, nil, r.errInFormula(v, err)
	}
	return lo, hi, nil
}

// resolve adds a parameter to the spec after all that it uses. waiting holds
// the chain of parameters that led to it.
func (r *reader) resolve(name string, waiting []string) error {
	all := r.parameters
	p := all[name]
	if p.resolved {
		return nil
	}
	waiting = append(waiting, name)
	if first := slices.Index(waiting, name); first < len(waiting)-1 {
		return r.errorAt(p.entry.offset, "%s is defined through itself (%s); give one of these a value", name, strings.Join(waiting[first:], " uses "))
	}
	isRange := p.lo != p.hi
	p.varies = isRange
	for _, used := range appendNames(appendNames(nil, p.lo), p.hi) {
		if all[used] == nil {
			return r.errorAt(p.entry.offset, "the parameter %s uses the %s %s; move it under [definitions]", name, r.declared[used].role, used)
		}
		if err := r.resolve(used, waiting); err != nil {
			return err
		}
		if isRange && all[used].varies {
			return r.errorAt(p.entry.offset, "an end of the range %s uses %s, which varies over a range; give it fixed ends", name, used)
		}
		p.varies = p.varies || all[used].varies
	}
	return r.bind(p)
}

// bind checks the value of p and adds it to the spec.
func (r *reader) bind(p *parameter) error {
	name, text := p.entry.key, p.lo.String()
	lo := p.lo.Enclose(r.parameterValue)
	hi := lo
	if p.hi != p.lo {
		hi, text = p.hi.Enclose(r.parameterValue), "["+text+", "+p.hi.String()+"]"
	}
	if !lo.Finite() || !hi.Finite() {
		return r.errorAt(p.entry.offset, "%s = %.80s is undefined or overflows; give it a finite value", name, text)
	}
	if lo.Lo > hi.Hi {
		return r.errorAt(p.entry.offset, "the range %s = %.80s is reversed; put the lower end first", name, text)
	}
	p.resolved, p.enclosure = true, interval.Interval{Lo: min(lo.Lo, hi.Lo), Hi: max(lo.Hi, hi.Hi)}
	r.spec.Parameters = append(r.spec.Parameters, system.Binding{Name: name, Formula: text})
	return nil
}
