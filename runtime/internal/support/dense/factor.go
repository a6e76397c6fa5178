package dense

import (
	"cmp"
	"math"
	"slices"
)

// Solve returns m⁻¹·right, by Gaussian elimination with scaled rows and partial
// pivoting. If m is singular, some entries are not finite.
func (m Matrix) Solve(right Matrix) Matrix {
	n := len(m)
	work := New(n, n+len(right[0]))
	for i, row := range work {
		scale := 1 / m[i:i+1].Largest()
		AddTo(row[:n], scale, m[i])
		AddTo(row[n:], scale, right[i])
	}
	for k := range work {
		pivot := k
		for i := k + 1; i < n; i++ {
			if math.Abs(work[i][k]) > math.Abs(work[pivot][k]) {
				pivot = i
			}
		}
		work[k], work[pivot] = work[pivot], work[k]
		top, inverse := work[k][k+1:], 1/work[k][k]
		for j := range top {
			top[j] *= inverse
		}
		for _, row := range work[k+1:] {
			AddTo(row[k+1:], -row[k], top)
		}
	}
	for i := n - 1; i >= 0; i-- {
		row := work[i]
		work[i] = row[n:]
		for k := i + 1; k < n; k++ {
			AddTo(work[i], -row[k], work[k])
		}
	}
	return work
}

// Inverse returns m⁻¹. If m is singular, some entries are not finite.
func (m Matrix) Inverse() Matrix { return m.Solve(Identity(len(m))) }

// Root returns the upper triangular U with U·Uᵀ = m (Cholesky's method, from the
// last row up), and false if m does not seem positive definite. It reads only the upper triangle.
func (m Matrix) Root() (Matrix, bool) {
	u := New(len(m), len(m))
	for j := len(m) - 1; j >= 0; j-- {
		done := u[j][j+1:]
		pivot := m[j][j] - Dot(done, done)
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return nil, false
		}
		u[j][j] = math.Sqrt(pivot)
		for i := range j {
			u[i][j] = (m[i][j] - Dot(u[i][j+1:], done)) / u[j][j]
		}
	}
	return u, true
}

// Triangle returns the square upper triangular R with RᵀR = mᵀm, by Givens rotations.
func (m Matrix) Triangle() Matrix {
	r, n := m.Clone(), len(m[0])
	for k := range n {
		for _, row := range r[k+1:] {
			if row[k] != 0 {
				length := math.Hypot(r[k][k], row[k])
				rotate(r[k], row, r[k][k]/length, -row[k]/length)
				row[k] = 0
			}
		}
	}
	return r[:n]
}

func rotate(x, y []float64, cos, sin float64) {
	y = y[:len(x)]
	for j := range x {
		x[j], y[j] = cos*x[j]-sin*y[j], sin*x[j]+cos*y[j]
	}
}

// Eigen returns the eigenvalues of a symmetric matrix in descending order, and an orthogonal matrix
// whose rows are the eigenvectors. Jacobi's method keeps small eigenvalues beside large ones. It
// leaves an entry alone that is below tolerance times the geometric mean of its two diagonal entries.
func (m Matrix) Eigen(tolerance float64) (values []float64, vectors Matrix) {
	const maxSweeps = 30
	a, v := m.Clone(), Identity(len(m))
	for sweep, turned := 0, true; turned && sweep < maxSweeps; sweep++ {
		turned = false
		for p := range a {
			for q := p + 1; q < len(a); q++ {
				first, second, between := a[p][p], a[q][q], a[p][q]
				if !(between*between > tolerance*tolerance*math.Abs(first*second)) {
					continue
				}
				theta := (second - first) / (2 * between)
				tan := math.Copysign(1, theta) / (math.Abs(theta) + math.Hypot(theta, 1))
				cos := 1 / math.Sqrt(1+tan*tan)
				rotate(a[p], a[q], cos, tan*cos)
				rotate(v[p], v[q], cos, tan*cos)
				a[p][p], a[q][q], a[p][q], a[q][p] = first-tan*between, second+tan*between, 0, 0
				for k, row := range a {
					row[p], row[q] = a[p][k], a[q][k]
				}
				turned = true
			}
		}
	}
	order := make([]int, len(a))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(a[j][j], a[i][i]) })
	for _, i := range order {
		values, vectors = append(values, a[i][i]), append(vectors, v[i])
	}
	return values, vectors
}

// Gramian returns the Y with m·Y + Y·mᵀ + forcing = 0, and false if m does not seem Hurwitz.
// It is Roberts's iteration for the matrix sign, with Higham's scaling.
func (m Matrix) Gramian(forcing Matrix) (Matrix, bool) {
	const maxRounds = 60
	for range maxRounds {
		distance := m.Shifted(1).Largest()
		if math.IsNaN(distance) {
			break
		}
		if distance < 1e-4 {
			// The last round needs no inverse: with m = E - I, Y is (W + sym(E·W))/2 up to E².
			return forcing.Plus(1, m.Shifted(1).Mul(forcing)).Symmetric().Scaled(0.5), true
		}
		inverse := m.Inverse()
		scale := math.Sqrt(inverse.Largest() / m.Largest())
		m = m.Scaled(scale/2).Plus(0.5/scale, inverse)
		forcing = forcing.Scaled(scale/2).Plus(0.5/scale, inverse.Around(forcing))
	}
	return nil, false
}
