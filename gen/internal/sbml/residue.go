package sbml

import (
	"crypto/sha3"
	"fmt"
	"math/big"

	"example.com/contragen/runtime/formula"
)

// Identities are looked for by evaluating formulas at pseudorandom points
// modulo a prime (Schwartz and Zippel), where arithmetic is exact and numbers
// cannot grow. What is found in this way is used only once identical proves it.

// modulus is the Mersenne prime 2⁶⁰⁷ - 1.
var modulus = new(big.Int).Sub(new(big.Int).Lsh(big.NewInt(1), 607), big.NewInt(1))

func reduced(x *big.Int) *big.Int { return x.Mod(x, modulus) }

func product(a, b *big.Int) *big.Int { return reduced(new(big.Int).Mul(a, b)) }

// inverse returns nil for 0.
func inverse(a *big.Int) *big.Int { return new(big.Int).ModInverse(a, modulus) }

// rational returns the fraction with the residue x whose terms have at most 280
// bits, or nil. This is Wang's rational reconstruction.
func rational(x *big.Int) *big.Rat {
	const bits = 280
	remainder, next := new(big.Int).Set(modulus), new(big.Int).Set(x)
	before, denominator := big.NewInt(0), big.NewInt(1)
	for next.BitLen() > bits {
		quotient, rest := new(big.Int).QuoRem(remainder, next, new(big.Int))
		remainder, next = next, rest
		before, denominator = denominator, before.Sub(before, quotient.Mul(quotient, denominator))
	}
	if denominator.BitLen() > bits {
		return nil
	}
	return new(big.Rat).SetFrac(next, denominator)
}

// arbitrary returns a residue that depends on its arguments alone, and has no
// algebraic relation to them. It stands for an unknown, or for a function such as exp.
func arbitrary(label string, args ...*big.Int) *big.Int {
	return reduced(new(big.Int).SetBytes(sha3.SumSHAKE256(fmt.Appendf(nil, "%s%x", label, args), 96)))
}

// point gives a residue to every name.
type point struct {
	seed *big.Int
	// meaning returns the formula of a name, or nil for an unknown. If it is nil, all are unknowns.
	meaning func(name string) *formula.Node
	known   map[string]*big.Int
	// dividedByZero is set once a denominator has been 0.
	dividedByZero bool
}

func newPoint(seed int, meaning func(name string) *formula.Node) *point {
	return &point{seed: big.NewInt(int64(seed)), meaning: meaning, known: map[string]*big.Int{}}
}

// of returns the value of n, which the caller must not change.
func (p *point) of(n *formula.Node) *big.Int {
	var args []*big.Int
	for _, arg := range n.Args {
		args = append(args, p.of(arg))
	}
	switch n.Kind {
	case formula.Number:
		return p.quotient(n.Value.Num(), n.Value.Denom())
	case formula.Name:
		return p.ofName(n.Text)
	case formula.Neg:
		return reduced(new(big.Int).Neg(args[0]))
	case formula.Add:
		return reduced(new(big.Int).Add(args[0], args[1]))
	case formula.Sub:
		return reduced(new(big.Int).Sub(args[0], args[1]))
	case formula.Mul:
		return product(args[0], args[1])
	case formula.Div:
		return p.quotient(args[0], args[1])
	case formula.Pow:
		return p.power(args[0], args[1])
	}
	if value, ok := atZero[n.Text]; ok && args[0].Sign() == 0 {
		return big.NewInt(value)
	}
	return arbitrary(n.Text+"()", args...)
}

// dividesByZero reports whether n has a denominator that is 0 whatever the unknowns are.
func dividesByZero(n *formula.Node, meaning func(name string) *formula.Node) bool {
	at := newPoint(0, meaning)
	at.of(n)
	return at.dividedByZero
}

func (p *point) ofName(name string) *big.Int {
	if p.known[name] == nil {
		if p.meaning != nil && p.meaning(name) != nil {
			p.known[name] = p.of(p.meaning(name))
		} else {
			p.known[name] = arbitrary(name, p.seed)
		}
	}
	return p.known[name]
}

func (p *point) quotient(a, b *big.Int) *big.Int {
	reciprocal := inverse(b)
	if reciprocal == nil {
		p.dividedByZero = true
		return arbitrary("/0", a)
	}
	return product(a, reciprocal)
}

func (p *point) power(base, exponent *big.Int) *big.Int {
	const smallBits = 11
	opposite := new(big.Int).Sub(modulus, exponent)
	switch {
	case exponent.BitLen() <= smallBits:
		return new(big.Int).Exp(base, exponent, modulus)
	case opposite.BitLen() <= smallBits:
		return p.quotient(big.NewInt(1), new(big.Int).Exp(base, opposite, modulus))
	case base.Sign() == 0:
		if value := rational(exponent); value != nil && value.Sign() > 0 {
			return base
		}
	}
	return arbitrary("^", base, exponent)
}

// relations returns a basis of the linear relations among the vectors, each as
// one coefficient for each vector. It changes the vectors.
func relations(vectors [][]*big.Int) (basis [][]*big.Int) {
	// Each vector carries the combination that it has become, and Gauss's elimination does the rest.
	rows := make([][]*big.Int, len(vectors))
	for i, vector := range vectors {
		rows[i] = vector
		for range vectors {
			rows[i] = append(rows[i], new(big.Int))
		}
		rows[i][len(vector)+i].SetInt64(1)
	}
	for i, row := range rows {
		length, pivot := len(vectors[i]), 0
		for pivot < length && row[pivot].Sign() == 0 {
			pivot++
		}
		if pivot == length {
			basis = append(basis, row[length:])
			continue
		}
		scale := inverse(row[pivot])
		for _, later := range rows[i+1:] {
			factor := product(later[pivot], scale)
			for j := pivot; j <= length+i; j++ {
				reduced(later[j].Sub(later[j], product(factor, row[j])))
			}
		}
	}
	return basis
}
