package theorem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// state returns the certificate of all that is proved, with short decimals that are true as they are printed.
func (t *Theorem) state() *certificate.Certificate {
	d := t.whole.Model.Definition
	c := &certificate.Certificate{
		System: certificate.System{Name: d.Name, Hash: d.Hash, Generator: d.Generator, Written: t.whole.Model.Written()},
		Domain: t.whole.Domain,
	}
	for _, v := range t.shared {
		c.Shared = append(c.Shared, certificate.Volumes{Invariant: Down(v.Invariant), Basin: Down(v.Basin)})
	}
	for _, p := range t.pieces {
		stored := certificate.Piece{Ranges: p.setting.Model.Ranges()}
		for _, a := range p.parts {
			attractor := a.evidence
			attractor.Claim = a.claim(t.whole.Domain)
			stored.Attractors = append(stored.Attractors, attractor)
		}
		c.Pieces = append(c.Pieces, stored)
	}
	return c
}

func (a *part) claim(domain [][2]float64) certificate.Claim {
	facts, volumes := a.trap.Facts(), a.volumes()
	claim := certificate.Claim{
		Volumes:     certificate.Volumes{Invariant: Down(volumes.Invariant), Basin: Down(volumes.Basin)},
		OuterVolume: Down(facts.OuterVolume), Rate: decimalBelow(facts.Rate, 3), Margin: decimalBelow(facts.Margin, 3),
	}
	for r, side := range facts.Enclosure {
		claim.Enclosure = append(claim.Enclosure, outward(side, 1e-15*(domain[r][1]-domain[r][0])))
	}
	if a.isOrbit() {
		claim.Period = outward(facts.Period, 0)
	}
	found := facts.Robustness
	stated := trap.Robustness{Overshoot: decimalAbove(found.Overshoot, 3), Rate: decimalBelow(found.Rate, 3), Disturbance: decimalBelow(found.Disturbance, 3)}
	for _, side := range found.Near {
		stated.Near = append(stated.Near, inward(side))
	}
	if stated.Rate > 0 && supportsRobustness(stated, found) == nil {
		claim.Robustness = stated
	}
	return claim
}

// supports checks every figure of a certificate whose evidence gave t. A claim is
// printed as a decimal, half an ulp from its float, so it must hold strictly.
func (t *Theorem) supports(c *certificate.Certificate) error {
	if len(c.Shared) != len(t.shared) {
		return errors.New("it does not have one claim for each attractor")
	}
	for i, p := range t.pieces {
		for j, a := range p.parts {
			if err := a.supports(c.Pieces[i].Attractors[j].Claim); err != nil {
				return err
			}
		}
	}
	for j, found := range t.shared {
		if err := supportsVolumes(c.Shared[j], found); err != nil {
			return err
		}
	}
	return nil
}

func (a *part) supports(claim certificate.Claim) error {
	facts := a.trap.Facts()
	if !slices.EqualFunc(facts.Enclosure, claim.Enclosure, strictlyInside) {
		return fmt.Errorf("it claims that the %s is in %v, but the evidence puts it in %v", kindOf(claim), claim.Enclosure, facts.Enclosure)
	}
	if a.isOrbit() && !(claim.Period.Lo > 0 && strictlyInside(facts.Period, claim.Period)) || !a.isOrbit() && claim.Period != facts.Period {
		return fmt.Errorf("it claims a period in %v, but the evidence puts it in %v", claim.Period, facts.Period)
	}
	return cmp.Or(
		lowerBound("rate", claim.Rate, facts.Rate),
		lowerBound("margin", claim.Margin, facts.Margin),
		lowerBound("volume of the outer set", claim.OuterVolume, facts.OuterVolume),
		supportsVolumes(claim.Volumes, a.volumes()),
		supportsRobustness(claim.Robustness, facts.Robustness))
}

func supportsVolumes(claimed, found certificate.Volumes) error {
	return cmp.Or(lowerBound("volume of K", claimed.Invariant, found.Invariant), lowerBound("volume of the basin", claimed.Basin, found.Basin))
}

func supportsRobustness(claimed, found trap.Robustness) error {
	if claimed.Near == nil && claimed.Overshoot == 0 && claimed.Rate == 0 && claimed.Disturbance == 0 {
		return nil
	}
	if claimed.Near == nil || !slices.EqualFunc(claimed.Near, found.Near, strictlyInside) {
		return fmt.Errorf("it claims an overshoot on %v, but the evidence proves one only on %v", claimed.Near, found.Near)
	}
	if !(found.Overshoot < claimed.Overshoot && claimed.Overshoot <= math.MaxFloat64) {
		return fmt.Errorf("it claims %g for the overshoot, but the evidence proves only %g", claimed.Overshoot, found.Overshoot)
	}
	return cmp.Or(lowerBound("rate near the equilibrium", claimed.Rate, found.Rate), lowerBound("disturbance", claimed.Disturbance, found.Disturbance))
}

func lowerBound(name string, claimed, found float64) error {
	if claimed == 0 || claimed > 0 && claimed < found {
		return nil
	}
	return fmt.Errorf("it claims %g for the %s, but the evidence proves only %g", claimed, name, Down(found))
}

func strictlyInside(inner, outer interval.Interval) bool {
	return inner.Finite() && outer.Finite() && outer.Lo < inner.Lo && inner.Hi < outer.Hi
}
