package spec

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/contragen/runtime/system"
)

const (
	maxWendland = 32
	maxSteps    = 1e15
)

func (r *reader) readMetric() error {
	table, s := r.root.get("metric"), &r.spec.Settings
	return cmp.Or(
		r.readFit(&s.Metric, table),
		optional(&s.RHS, table.get("rhs"), r.positiveDefinite),
		optional(&s.Rate, table.get("rate"), r.positive),
		optional(&s.GrowMetric, table.get("grow"), r.boolean),
	)
}

func (r *reader) readLyapunov() error {
	table, s := r.root.get("lyapunov"), &r.spec.Settings
	return cmp.Or(r.readFit(&s.Lyapunov, table), optional(&s.Delta, table.get("delta"), r.positive))
}

func (r *reader) readBasin() error {
	return optional(&r.spec.Settings.GrowthSteps, r.root.get("basin").get("steps"), func(v *value) (int, error) {
		return r.integer(v, 1, maxSteps)
	})
}

func (r *reader) readFit(fit *system.Fit, table *value) error {
	return cmp.Or(
		optional(&fit.Wendland, table.get("wendland"), r.wendland),
		optional(&fit.C, table.get("c"), r.positive),
		optional(&fit.Box, table.get("box"), r.innerBox),
		optional(&fit.Vertices, table.get("vertices"), r.vertices),
	)
}

// wendland reads (l, k) for a kernel that is smooth enough, and positive
// definite in this dimension.
func (r *reader) wendland(v *value) (indices [2]int, err error) {
	items, err := r.array(v, 2, "the two indices, [l, k]")
	if err != nil {
		return indices, err
	}
	for i, item := range items {
		indices[i], err = r.integer(item, 0, maxWendland)
		if err != nil {
			return indices, err
		}
	}
	n, l, k := len(r.spec.Variables), indices[0], indices[1]
	leastK := 3 - n%2
	switch leastL := n/2 + k + 1; {
	case k < leastK:
		err = r.errorAt(items[1].offset, "%s has k = %d, and dimension %d needs k >= %d to be smooth enough; write [%d, %[4]d]", v.label, k, n, leastK, max(l, n/2+leastK+1))
	case leastL > maxWendland:
		err = r.errorAt(items[1].offset, "%s has k = %d, which needs l >= %d, and the limit is %d; lower k", v.label, k, leastL, maxWendland)
	case l < leastL:
		err = r.errorAt(items[0].offset, "%s has l = %d, and dimension %d needs l >= floor(n/2) + k + 1 = %d; write [%[4]d, %d]", v.label, l, n, leastL, k)
	}
	return indices, err
}

// positiveDefinite reads a symmetric positive definite matrix, and returns it by rows.
func (r *reader) positiveDefinite(v *value) ([]float64, error) {
	rows, err := matrix(r, v, r.number)
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		for j := range i {
			if row[j] != rows[j][i] {
				return nil, r.errorAt(v.items[i].items[j].offset, "%s is not symmetric, with %g here and %g in row %d; make them equal", v.label, row[j], rows[j][i], j+1)
			}
		}
	}
	flat := slices.Concat(rows...)
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(len(rows), flat)) || !(factor.Cond() < 1e15) {
		return nil, r.errorAt(v.offset, "%s is singular or not positive definite; enlarge its diagonal, or remove it to use the identity", v.label)
	}
	return flat, nil
}
