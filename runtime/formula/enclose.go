package formula

import (
	"math"

	"example.com/contragen/runtime/interval"
)

// function is one that a formula may call.
type function struct {
	// usage shows its arguments, of which it takes from least to most.
	usage       string
	least, most int
	// reserved is true if nothing else may have its name.
	reserved bool
	enclose  func(args []interval.Interval) interval.Interval
}

var functions = map[string]*function{
	"sin":  reserved(interval.Interval.Sin),
	"cos":  reserved(interval.Interval.Cos),
	"tan":  reserved(interval.Interval.Tan),
	"exp":  reserved(interval.Interval.Exp),
	"log":  reserved(interval.Interval.Log),
	"sqrt": reserved(interval.Interval.Sqrt),
	"tanh": reserved(interval.Interval.Tanh),
	"sinh": reserved(interval.Interval.Sinh),
	"cosh": reserved(interval.Interval.Cosh),
	"atan": reserved(interval.Interval.Atan),

	"abs":     unary(interval.Interval.Abs),
	"relu":    unary(func(x interval.Interval) interval.Interval { return x.Max(interval.Point(0)) }),
	"sat":     unary(func(x interval.Interval) interval.Interval { return clip(x, interval.Point(-1), interval.Point(1)) }),
	"sigmoid": unary(sigmoid),
	"min":     extreme(smaller),
	"max":     extreme(interval.Interval.Max),
	"clip": {usage: "x, lo, hi", least: 3, most: 3, enclose: func(args []interval.Interval) interval.Interval {
		return clip(args[0], args[1], args[2])
	}},
}

func unary(f func(interval.Interval) interval.Interval) *function {
	return &function{usage: "x", least: 1, most: 1, enclose: func(args []interval.Interval) interval.Interval { return f(args[0]) }}
}

func reserved(f func(interval.Interval) interval.Interval) *function {
	result := unary(f)
	result.reserved = true
	return result
}

func extreme(choose func(a, b interval.Interval) interval.Interval) *function {
	return &function{usage: "a, b", least: 2, most: math.MaxInt, enclose: func(args []interval.Interval) interval.Interval {
		result := args[0]
		for _, arg := range args[1:] {
			result = choose(result, arg)
		}
		return result
	}}
}

func smaller(a, b interval.Interval) interval.Interval { return a.Neg().Max(b.Neg()).Neg() }

func clip(x, lo, hi interval.Interval) interval.Interval { return smaller(x.Max(lo), hi) }

func sigmoid(x interval.Interval) interval.Interval {
	return interval.Point(1).Div(interval.Point(1).Add(x.Neg().Exp()))
}

// power is Pow, with 0ᵖ = 0 for every p > 0. Such a power increases with its base.
func power(x, p interval.Interval) interval.Interval {
	zero := interval.Point(0)
	switch {
	case x.Lo != 0 || !(p.Lo > 0) || !x.Finite() || !p.Finite():
		return x.Pow(p)
	case x.Hi == 0:
		return zero
	}
	return interval.Point(x.Hi).Pow(p).Hull(zero)
}

// Enclose returns an interval that holds every value of n while each name
// ranges over value(name). The result is not Finite where n may be undefined,
// and a node of an unknown kind or function is undefined everywhere.
// value may be nil if n has no names.
func (n *Node) Enclose(value func(name string) interval.Interval) interval.Interval {
	arg := func(i int) interval.Interval { return n.Args[i].Enclose(value) }
	switch n.Kind {
	case Number:
		return interval.FromRat(n.Value)
	case Name:
		return value(n.Text)
	case Pi:
		return interval.Pi()
	case Neg:
		return arg(0).Neg()
	case Add:
		return arg(0).Add(arg(1))
	case Sub:
		return arg(0).Sub(arg(1))
	case Mul:
		return arg(0).Mul(arg(1))
	case Div:
		return arg(0).Div(arg(1))
	case Pow:
		return power(arg(0), arg(1))
	case Call:
		args := make([]interval.Interval, len(n.Args))
		for i := range args {
			args[i] = arg(i)
		}
		if f := functions[n.Text]; f != nil && f.least <= len(args) && len(args) <= f.most {
			return f.enclose(args)
		}
	}
	return interval.Undefined()
}
