package derive

import (
	"fmt"

	"example.com/contragen/gen/internal/expr"
	"example.com/contragen/gen/internal/spec"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// adoptGiven puts each hand-given derivative in the place of the derived one,
// if the two are provably identical, and it is defined wherever f is.
func (d *deriver) adoptGiven() error {
	if len(d.spec.Derivatives) == 0 {
		return nil
	}
	samples, err := d.samples()
	if err != nil {
		return err
	}
	for _, given := range d.spec.Derivatives {
		finding, err := d.adopt(given, samples)
		if err != nil {
			return err
		}
		if finding != "" {
			d.result.Notices = append(d.result.Notices, fmt.Sprintf("%s: %s %s; the derived formula is used", given.Place, given.Key, finding))
		}
	}
	return nil
}

// adopt adopts one derivative, or else says why not.
func (d *deriver) adopt(given spec.Derivative, samples []sample) (finding string, err error) {
	derived, converted := d.f[given.Component], d.graph.Convert(given.Formula)
	if derived.UsesNetwork() {
		return "is not checked, as that equation has a network", nil
	}
	for _, axis := range given.Axes {
		if err := d.checkWork(); err != nil {
			return "is not checked, as " + err.Error(), nil
		}
		derived = d.along[axis].Of(derived)
	}
	residual, expanded := d.graph.Residual(converted.Value, derived)
	if expanded && residual.IsZero() && !converted.Value.UsesNetwork() {
		if !d.graph.Implies(d.guards, converted.Guards) {
			return "is right, but as written it may be undefined where f is defined", nil
		}
		d.given[fmt.Sprint(system.Partial{Component: given.Component, Axes: given.Axes})] = converted.Value
		return "", nil
	}
	agreements, err := d.compare(given, converted.Value, derived, residual, samples)
	if agreements == 0 {
		return "could not be compared with the derivative of f, as no point was found where both are defined", err
	}
	return fmt.Sprintf("agrees with the derivative of f at %d points, but could not be proven identical to it", agreements), err
}

// compare returns the number of samples at which value and derived agree, or
// an error for the first at which they provably differ. residual may be nil.
func (d *deriver) compare(given spec.Derivative, value, derived, residual *expr.Node, samples []sample) (agreements int, err error) {
	for _, s := range samples {
		a, b := s.Enclose(value), s.Enclose(derived)
		if !a.Finite() || !b.Finite() {
			continue
		}
		switch {
		case a.Hi < b.Lo || b.Hi < a.Lo:
			return 0, d.mismatch(given, derived, s, a, b, "")
		case residual != nil && s.Enclose(residual).Nonzero().Finite():
			return 0, d.mismatch(given, derived, s, a, b,
				" (they differ by less than rounding, but a decimal means exactly that decimal)")
		}
		agreements++
	}
	return agreements, nil
}

func (d *deriver) mismatch(given spec.Derivative, derived *expr.Node, at sample, a, b interval.Interval, remark string) error {
	fix := "correct it, or leave it out to have it derived"
	if text := d.graph.Text(derived, shownSize); text != "" {
		fix = fmt.Sprintf("write %q, or leave it out to have it derived", text)
	}
	return fmt.Errorf("%s: %s is not the derivative of f: at %s it is %.16g, but the derivative is %.16g%s; %s",
		given.Place, given.Key, at.text, a.Mid(), b.Mid(), remark, fix)
}
