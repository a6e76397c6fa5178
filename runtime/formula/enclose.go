package formula

import "example.com/contragen/runtime/interval"

var functions = map[string]func(interval.Interval) interval.Interval{
	"sin":  interval.Interval.Sin,
	"cos":  interval.Interval.Cos,
	"tan":  interval.Interval.Tan,
	"exp":  interval.Interval.Exp,
	"log":  interval.Interval.Log,
	"sqrt": interval.Interval.Sqrt,
	"tanh": interval.Interval.Tanh,
	"sinh": interval.Interval.Sinh,
	"cosh": interval.Interval.Cosh,
	"atan": interval.Interval.Atan,
}

// Enclose returns an interval that holds every value of n while each name
// ranges over value(name). The result is not Finite where n may be undefined.
// value may be nil if n has no names.
func (n *Node) Enclose(value func(name string) interval.Interval) interval.Interval {
	switch n.Kind {
	case Number:
		return interval.FromRat(n.Value)
	case Name:
		return value(n.Text)
	case Pi:
		return interval.Pi()
	case Neg:
		return n.Args[0].Enclose(value).Neg()
	case Call:
		return functions[n.Text](n.Args[0].Enclose(value))
	}
	a, b := n.Args[0].Enclose(value), n.Args[1].Enclose(value)
	switch n.Kind {
	case Add:
		return a.Add(b)
	case Sub:
		return a.Sub(b)
	case Mul:
		return a.Mul(b)
	case Div:
		return a.Div(b)
	default:
		return a.Pow(b)
	}
}
