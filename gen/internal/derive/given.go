package derive

import (
	"fmt"
	"slices"

	"example.com/contragen/gen/internal/expr"
	"example.com/contragen/gen/internal/spec"
	"example.com/contragen/runtime/interval"
)

// adoptGiven puts each hand-given derivative in the place of the derived one,
// if the two are provably identical.
func (d *deriver) adoptGiven() error {
	if len(d.spec.Derivatives) == 0 {
		return nil
	}
	samples, err := d.samples()
	if err != nil {
		return err
	}
	for _, given := range d.spec.Derivatives {
		e := &d.entries[slices.IndexFunc(d.entries, func(e entry) bool {
			return e.Component == given.Component && slices.Equal(e.Axes, given.Axes)
		})]
		// The guards of the given formula do not matter: it is f that must be smooth.
		value, _ := d.graph.Convert(given.Formula)
		residual, expanded := d.graph.Residual(value, e.value)
		if expanded && residual.IsZero() {
			e.given = value
			continue
		}
		agreements, err := d.compare(given, value, e.value, residual, samples)
		if err != nil {
			return err
		}
		finding := fmt.Sprintf("agrees with the derivative of f at %d points, but could not be proven identical to it", agreements)
		if agreements == 0 {
			finding = "could not be compared with the derivative of f, as no point was found where both are defined"
		}
		d.result.Notices = append(d.result.Notices,
			fmt.Sprintf("%s: %s %s; the derived formula is used", given.Place, given.Key, finding))
	}
	return nil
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
