package sbml

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"example.com/contragen/runtime/formula"
)

// maxWork bounds the nodes that are made for one model, function calls expanded.
const maxWork = 2_000_000

// scope says what the identifiers of a formula mean.
type scope struct {
	// bound holds a reaction's local parameters, or a function's arguments.
	bound map[string]*formula.Node
	// calls lists the functions that are being expanded.
	calls []string
}

// inTermsOfX holds the functions of one argument, as formulas of x.
var inTermsOfX = map[string]string{
	"abs": "abs(x)", "exp": "exp(x)", "ln": "log(x)",
	"sin": "sin(x)", "cos": "cos(x)", "tan": "tan(x)", "sec": "1/cos(x)", "csc": "1/sin(x)", "cot": "cos(x)/sin(x)",
	"sinh": "sinh(x)", "cosh": "cosh(x)", "tanh": "tanh(x)", "sech": "1/cosh(x)", "csch": "1/sinh(x)", "coth": "1/tanh(x)",
	"arctan": "atan(x)", "arccot": "atan(1/x)",
	"arcsin": "2*atan(x/(1 + sqrt(1 - x^2)))", "arccos": "pi/2 - 2*atan(x/(1 + sqrt(1 - x^2)))",
	"arccsc": "2*atan(1/x/(1 + sqrt(1 - 1/x^2)))", "arcsec": "pi/2 - 2*atan(1/x/(1 + sqrt(1 - 1/x^2)))",
	"arcsinh": "log(x + sqrt(x^2 + 1))", "arccosh": "log(x + sqrt(x^2 - 1))", "arctanh": "log((1 + x)/(1 - x))/2",
	"arccsch": "log(1/x + sqrt(1/x^2 + 1))", "arcsech": "log(1/x + sqrt(1/x^2 - 1))", "arccoth": "log((x + 1)/(x - 1))/2",
}

var jumps = strings.Fields("floor ceiling factorial quotient rem lt leq gt geq eq neq and or xor not implies")

// mathOf reads the formula of a rule, an assignment or a kinetic law. It returns nil if there is none.
func (r *reader) mathOf(e *element, s scope) (*formula.Node, error) {
	math := e.child("math")
	if text, ok := e.lookup("formula"); ok && math == nil {
		tree, err := parseInfix(e, text)
		if err != nil {
			return nil, err
		}
		return r.convert(tree, s)
	}
	if math == nil || len(math.children) == 0 && strings.TrimSpace(math.text) == "" {
		return nil, nil
	}
	return r.convert(math, s)
}

// convert translates MathML.
func (r *reader) convert(e *element, s scope) (*formula.Node, error) {
	n, err := r.convertElement(e, s)
	if err != nil {
		return nil, err
	}
	return n, r.charge(e, n)
}

// charge refuses a formula that is too long, or one too many.
func (r *reader) charge(e *element, n *formula.Node) error {
	count := size(n, maxNodes)
	r.work += count
	switch {
	case count > maxNodes:
		return e.refuse("with its functions written out, the formula has more than the limit of %d numbers, names and operations", maxNodes)
	case r.work > maxWork:
		return r.source.refuse("its formulas are too long in all; the limit is %d steps of translation", maxWork)
	}
	return nil
}

func (r *reader) convertElement(e *element, s scope) (*formula.Node, error) {
	switch e.Local {
	case "math", "semantics", "logbase", "degree", "otherwise":
		if len(e.children) != 1 {
			return nil, e.refuse("it must hold one formula, and holds %d", len(e.children))
		}
		return r.convertElement(e.children[0], s)
	case "cn":
		return literal(e)
	case "ci":
		return r.identifier(e, s)
	case "pi":
		return operation(formula.Pi), nil
	case "exponentiale":
		return call("exp", integer(1)), nil
	case "piecewise":
		return r.piecewise(e, s)
	case "apply":
		if len(e.children) == 0 {
			return nil, e.refuse("it is empty")
		}
		return r.apply(e.children[0], e.children[1:], s)
	case "csymbol":
		if symbolOf(e) == "avogadro" {
			return decimal(e, "6.02214179e23")
		}
	}
	return nil, unsupported(e)
}

func symbolOf(e *element) string { return path.Base(e.get("definitionURL")) }

func unsupported(e *element) error {
	switch {
	case e.Local == "csymbol" && symbolOf(e) == "time":
		return e.refuse("explicit time is not supported, because a steady state needs equations that do not change; replace the input by a constant")
	case e.Local == "csymbol":
		return e.refuse("the symbol %.80q is not supported here", e.get("definitionURL"))
	case slices.Contains(jumps, e.Local):
		return e.refuse("its value jumps, and a proof needs continuous rates; use a steep Hill function or tanh")
	}
	return e.refuse("this MathML has no counterpart in a spec's formulas")
}

func (r *reader) identifier(e *element, s scope) (*formula.Node, error) {
	id := strings.TrimSpace(e.text)
	if n := s.bound[id]; n != nil {
		return n, nil
	}
	if q := r.byID[id]; q != nil {
		return named(q.name), nil
	}
	if id == "time" || id == "t" {
		return nil, e.refuse("%q is not declared in the model, and explicit time is not supported", id)
	}
	return nil, e.refuse("%.80q is not declared in the model", id)
}

func (r *reader) apply(operator *element, operands []*element, s scope) (*formula.Node, error) {
	qualifier := map[string]string{"log": "logbase", "root": "degree"}[operator.Local]
	var args []*formula.Node
	for i, operand := range operands {
		isQualifier, needsQualifier := operand.Local == "logbase" || operand.Local == "degree", i == 0 && len(operands) == 2 && qualifier != ""
		if isQualifier != needsQualifier || isQualifier && operand.Local != qualifier {
			return nil, operator.refuse("only <log> takes a <logbase> and only <root> a <degree>, before their one argument")
		}
		arg, err := r.convert(operand, s)
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	switch {
	case operator.Local == "ci":
		return r.expand(operator, args, s)
	case operator.Local == "csymbol" && symbolOf(operator) == "rateOf":
		return r.rateOf(operator, args)
	case len(args) > maxOperands:
		return nil, operator.refuse("it has %d arguments and the limit is %d", len(args), maxOperands)
	}
	return builtin(operator, args)
}

const maxOperands = 1000

func builtin(operator *element, args []*formula.Node) (*formula.Node, error) {
	switch name, count := operator.Local, len(args); {
	case name == "plus":
		return fold(args, 0, plus), nil
	case name == "times":
		return fold(args, 1, times), nil
	case name == "minus" && count == 1:
		return negative(args[0]), nil
	case name == "minus" && count == 2:
		return minus(args[0], args[1]), nil
	case name == "divide" && count == 2:
		return over(args[0], args[1]), nil
	case name == "power" && count == 2:
		return power(args[0], args[1]), nil
	case name == "root" && (count == 1 || count == 2 && equals(args[0], 2)):
		return call("sqrt", args[count-1]), nil
	case name == "root" && count == 2:
		return power(args[1], over(integer(1), args[0])), nil
	case name == "log" && count == 1:
		return over(call("log", args[0]), call("log", integer(10))), nil
	case name == "log" && count == 2:
		return over(call("log", args[1]), call("log", args[0])), nil
	case (name == "min" || name == "max") && count == 1:
		return args[0], nil
	case (name == "min" || name == "max") && count > 1:
		return call(name, args...), nil
	case inTermsOfX[name] != "" && count == 1:
		body, err := formula.Parse(inTermsOfX[name], []string{"x"})
		if err != nil {
			return nil, operator.refuse("%v", err)
		}
		return replace(body, "x", args[0]), nil
	case inTermsOfX[name] != "", slices.Contains(strings.Fields("minus divide power root log min max"), name):
		return nil, operator.refuse("it cannot take %d arguments", count)
	}
	return nil, unsupported(operator)
}

func fold(args []*formula.Node, empty int64, join func(a, b *formula.Node) *formula.Node) *formula.Node {
	if len(args) == 0 {
		return integer(empty)
	}
	result := args[0]
	for _, arg := range args[1:] {
		result = join(result, arg)
	}
	return result
}

// expand writes out a call of a function definition.
func (r *reader) expand(callee *element, args []*formula.Node, s scope) (*formula.Node, error) {
	const maxCalls = 50
	id := strings.TrimSpace(callee.text)
	function := r.functions[id]
	switch {
	case function == nil:
		return nil, callee.refuse("the function %.80q is not defined in the model", id)
	case slices.Contains(s.calls, id):
		return nil, function.refuse("the function calls itself")
	case len(s.calls) == maxCalls:
		return nil, function.refuse("calls of functions nest deeper than the limit of %d", maxCalls)
	}
	lambda := function.child("math")
	for lambda != nil && lambda.Local != "lambda" {
		lambda = cmp.Or(lambda.child("lambda"), lambda.child("semantics"))
	}
	if lambda == nil || len(lambda.children) == 0 {
		return nil, function.refuse("the function has no <lambda> with a formula")
	}
	last := len(lambda.children) - 1
	if last != len(args) {
		return nil, callee.refuse("the function %.80q takes %d arguments and is given %d", id, last, len(args))
	}
	inner := scope{bound: map[string]*formula.Node{}, calls: append(slices.Clip(s.calls), id)}
	for i, bvar := range lambda.children[:last] {
		if bvar.Local != "bvar" || bvar.child("ci") == nil {
			return nil, bvar.refuse("a function's argument must be a <bvar> that holds a <ci>")
		}
		inner.bound[strings.TrimSpace(bvar.child("ci").text)] = args[i]
	}
	if len(inner.bound) != last {
		return nil, function.refuse("two of its arguments have one name")
	}
	return r.convert(lambda.children[last], inner)
}
