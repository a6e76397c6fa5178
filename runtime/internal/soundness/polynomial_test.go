package soundness

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

type rat = *big.Rat

func whole(i int) rat     { return big.NewRat(int64(i), 1) }
func exact(x float64) rat { return new(big.Rat).SetFloat64(x) }
func add(a, b rat) rat    { return new(big.Rat).Add(a, b) }
func sub(a, b rat) rat    { return new(big.Rat).Sub(a, b) }
func quo(a, b rat) rat    { return new(big.Rat).Quo(a, b) }
func abs(a rat) rat       { return new(big.Rat).Abs(a) }

func mul(factors ...rat) rat {
	if slices.ContainsFunc(factors, func(a rat) bool { return a.Sign() == 0 }) {
		return new(big.Rat)
	}
	product := factors[0]
	for _, factor := range factors[1:] {
		product = new(big.Rat).Mul(product, factor)
	}
	return product
}

func larger(a, b rat) rat {
	if a.Cmp(b) > 0 {
		return a
	}
	return b
}

// sum returns term(0) + … + term(n-1).
func sum(n int, term func(i int) rat) rat {
	total := new(big.Rat)
	for i := range n {
		if value := term(i); value.Sign() != 0 {
			total.Add(total, value)
		}
	}
	return total
}

// list returns entry(0), …, entry(n-1).
func list[T any](n int, entry func(i int) T) []T {
	entries := make([]T, n)
	for i := range entries {
		entries[i] = entry(i)
	}
	return entries
}

func decimal(text string) rat {
	value, ok := new(big.Rat).SetString(text)
	if !ok {
		panic("not a number: " + text)
	}
	return value
}

// monomial is a coefficient times a power of each variable.
type monomial struct {
	coefficient rat
	powers      []int
}

type polynomial []monomial

// parsePolynomial reads a sum of terms like "b*x*y^2", where b is one of the values.
func parsePolynomial(text string, variables []string, values map[string]string) (p polynomial) {
	for term := range strings.SplitSeq(text, " + ") {
		factors := strings.Split(term, "*")
		m := monomial{decimal(values[factors[0]]), make([]int, len(variables))}
		for _, factor := range factors[1:] {
			name, exponent, _ := strings.Cut(factor, "^")
			power, _ := strconv.Atoi(exponent)
			m.powers[slices.Index(variables, name)] += max(power, 1)
		}
		p = append(p, m)
	}
	return p
}

// along differentiates along each of the axes.
func (p polynomial) along(axes ...int) polynomial {
	for _, axis := range axes {
		var derivative polynomial
		for _, m := range p {
			if m.powers[axis] > 0 {
				powers := slices.Clone(m.powers)
				powers[axis]--
				derivative = append(derivative, monomial{mul(m.coefficient, whole(m.powers[axis])), powers})
			}
		}
		p = derivative
	}
	return p
}

func (p polynomial) at(x []rat) rat {
	return sum(len(p), func(i int) rat {
		value := p[i].coefficient
		for r, power := range p[i].powers {
			for range power {
				value = mul(value, x[r])
			}
		}
		return value
	})
}

// rounded returns p as a function in floating point.
func (p polynomial) rounded() func(x []float64) float64 {
	coefficients := list(len(p), func(i int) float64 { c, _ := p[i].coefficient.Float64(); return c })
	return func(x []float64) (total float64) {
		for i, value := range coefficients {
			for r, power := range p[i].powers {
				for range power {
					value *= x[r]
				}
			}
			total += value
		}
		return total
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
