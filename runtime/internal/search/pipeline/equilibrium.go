package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/search/tune"
)

// chooseEquilibrium lists the equilibria in the box, and takes the stable one
// nearest to equilibrium_near, or else to the middle of the points or the box.
func (r *run) chooseEquilibrium(ctx context.Context) error {
	if tune.HasPoints(r.Spec) {
		// Bad settings are reported before anything else is said.
		if err := r.use(r.Spec); err != nil {
			return err
		}
	}
	if r.findEquilibria(); r.Target != nil {
		return nil
	}
	if r.Pictures && tune.HasPoints(r.Spec) {
		// The outcome only adds to the pictures.
		_ = steps(ctx, r.fitMetric, r.checkMetric)
	}
	return noStableEquilibrium(r.Equilibria)
}

func (r *run) findEquilibria() {
	defer r.phase("equilibria")()
	near := r.preferredPoint()
	r.Equilibria = simulate.Equilibria(r.middle, r.Spec.Box, near)
	r.Target = r.nearestStable(r.Equilibria, near)
	// Where the middle of a range has no stable equilibrium, another part of it takes its place.
	for _, share := range []float64{0.25, 0.75, 0.05, 0.95} {
		if r.Target != nil || r.Model.Ranges() == nil {
			break
		}
		other := r.Model.Narrow(pointIn(r.Model.Ranges(), share))
		equilibria := simulate.Equilibria(other, r.Spec.Box, near)
		if r.Target = r.nearestStable(equilibria, near); r.Target != nil {
			r.middle, r.Equilibria = other, equilibria
		}
	}
}

func (r *run) preferredPoint() []float64 {
	if r.Spec.Near != nil {
		return r.Spec.Near
	}
	mean := make([]float64, r.Model.Dim)
	for i, x := range r.Points {
		mean[i%len(mean)] += x / float64(len(r.Points)/len(mean))
	}
	if r.Points == nil {
		for axis, side := range r.Spec.Box {
			mean[axis] = side[0]/2 + side[1]/2
		}
	}
	return mean
}

func (r *run) nearestStable(equilibria []simulate.Equilibrium, near []float64) (nearest *simulate.Equilibrium) {
	least := math.Inf(1)
	for i, e := range equilibria {
		distance := 0.0
		for axis, side := range r.Spec.Box {
			distance = math.Hypot(distance, (e.Point[axis]-near[axis])/(side[1]-side[0]))
		}
		if e.Stable && distance < least {
			nearest, least = &equilibria[i], distance
		}
	}
	return nearest
}

func noStableEquilibrium(found []simulate.Equilibrium) *Failure {
	if len(found) == 0 {
		return &Failure{Condition: NoStableEquilibrium, Reason: "no equilibrium was found in the box",
			Advice: "Check the equations and the box, or give equilibrium_near."}
	}
	const listed = 3
	var kinds []string
	for _, e := range found[:min(len(found), listed)] {
		kinds = append(kinds, Describe(e))
	}
	if len(found) > listed {
		kinds = append(kinds, fmt.Sprintf("and %d more", len(found)-listed))
	}
	return &Failure{
		Condition: NoStableEquilibrium, Where: found[0].Point,
		Reason: "no exponentially stable equilibrium was found in the box, only: " + strings.Join(kinds, "; "),
		Advice: "A contraction metric exists only where every eigenvalue has a negative real part. Check the signs, the parameters and the box.",
	}
}

// Describe prints an equilibrium with its kind and eigenvalues.
func Describe(e simulate.Equilibrium) string {
	var values []string
	for _, z := range e.Eigenvalues {
		if imag(z) == 0 {
			values = append(values, fmt.Sprintf("%.4g", real(z)+0))
		} else if imag(z) > 0 || !slices.Contains(e.Eigenvalues, complex(real(z), -imag(z))) {
			values = append(values, fmt.Sprintf("%.4g ± %.4gi", real(z)+0, math.Abs(imag(z))))
		}
	}
	return fmt.Sprintf("%s, %s, eigenvalues %s", Point(e.Point), e.Kind(), strings.Join(values, ", "))
}
