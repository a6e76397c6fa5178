package sbml

import (
	"regexp"
	"strings"

	"example.com/contragen/runtime/formula"
)

var decimalPattern = regexp.MustCompile(`^([+-]?)((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)$`)

// decimal reads a number of e exactly.
func decimal(e *element, text string) (*formula.Node, error) {
	match := decimalPattern.FindStringSubmatch(text)
	if match == nil {
		return nil, e.refuse("%.40q is not a finite number; write one such as 0.5 or 1e-3", text)
	}
	n, err := formula.Parse(match[2], nil)
	if err != nil {
		return nil, e.refuse("%v", err)
	}
	if match[1] == "-" {
		return negative(n), nil
	}
	return n, nil
}

// literal reads a <cn>.
func literal(e *element) (*formula.Node, error) {
	parts := strings.Split(e.text, "\x00")
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	separated := len(parts) == 2 && e.child("sep") != nil
	switch kind, base := e.get("type"), e.get("base"); {
	case base != "" && base != "10":
		return nil, e.refuse("the base is %.20q; write the number in base 10", base)
	case len(parts) == 1 && (kind == "" || kind == "real" || kind == "integer" || kind == "double"):
		return decimal(e, parts[0])
	case separated && kind == "e-notation":
		return decimal(e, parts[0]+"e"+parts[1])
	case separated && kind == "rational":
		return ratio(e, parts[0], parts[1])
	}
	return nil, e.refuse("a number is real or integer, or else e-notation or rational with one <sep/>")
}

func ratio(e *element, numerator, denominator string) (*formula.Node, error) {
	a, err := decimal(e, numerator)
	if err != nil {
		return nil, err
	}
	b, err := decimal(e, denominator)
	if err != nil {
		return nil, err
	}
	if equals(b, 0) {
		return nil, e.refuse("the denominator is 0")
	}
	return number(a.Value.Quo(a.Value, b.Value)), nil
}
