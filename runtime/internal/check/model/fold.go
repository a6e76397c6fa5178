package model

import (
	"math/big"

	"example.com/contragen/runtime/formula"
)

// maxFoldBits bounds the numbers that folding works on.
const maxFoldBits = 4096

// fold does the arithmetic on plain numbers in a formula, exactly, so that 4/5 becomes 0.8.
func fold(n *formula.Node) *formula.Node {
	folded := &formula.Node{Kind: n.Kind, Text: n.Text, Value: n.Value}
	var numbers []*big.Rat
	for _, arg := range n.Args {
		arg = fold(arg)
		folded.Args = append(folded.Args, arg)
		if arg.Kind == formula.Number && bitLength(arg.Value) <= maxFoldBits {
			numbers = append(numbers, arg.Value)
		}
	}
	if len(numbers) == 0 || len(numbers) < len(n.Args) {
		return folded
	}
	if value := exactly(n.Kind, numbers[0], numbers[len(numbers)-1]); value != nil {
		return &formula.Node{Kind: formula.Number, Value: value}
	}
	return folded
}

func bitLength(r *big.Rat) int { return max(r.Num().BitLen(), r.Denom().BitLen()) }

// exactly returns the result of an operation, or nil unless it is surely a rational number of modest length.
func exactly(kind formula.Kind, a, b *big.Rat) *big.Rat {
	switch result := new(big.Rat); {
	case kind == formula.Neg:
		return result.Neg(a)
	case kind == formula.Add:
		return result.Add(a, b)
	case kind == formula.Sub:
		return result.Sub(a, b)
	case kind == formula.Mul:
		return result.Mul(a, b)
	case kind == formula.Div && b.Sign() != 0:
		return result.Quo(a, b)
	case kind == formula.Pow && a.Sign() != 0 && b.IsInt() && b.Num().CmpAbs(big.NewInt(int64(maxFoldBits/bitLength(a)))) <= 0:
		k := new(big.Int).Abs(b.Num())
		result.SetFrac(new(big.Int).Exp(a.Num(), k, nil), new(big.Int).Exp(a.Denom(), k, nil))
		if b.Sign() < 0 {
			result.Inv(result)
		}
		return result
	}
	return nil
}
